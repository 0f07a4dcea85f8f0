from typing import Any

from django import forms
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from calibration.core.numbers import read_number
from calibration.core.units import UNITS
from lims.core.forms import Picker
from lims.standards.models import ZERO_ACCURACY, Standard, Status

# For each way of stating an accuracy: its label, and the further field that it needs.
_FORMS = {
    "expanded_percent": (_("Relative expanded uncertainty, %"), "k"),
    "expanded": (_("Expanded uncertainty, in the unit"), "k"),
    "mpe_percent": (_("Maximum permissible error, % of reading"), None),
    "mpe": (_("Maximum permissible error, in the unit"), None),
    "class": (_("Accuracy class, % of span"), "span"),
}


class DigitsField(forms.CharField):
    """A number that keeps the digits typed."""

    widget = forms.TextInput(attrs={"inputmode": "decimal"})

    def to_python(self, value: Any) -> str:
        text = super().to_python(value) or ""
        number = read_number(text.removeprefix("±"))
        if text and number is None:
            raise forms.ValidationError(_("This is not a number."))
        return "" if number is None else number.digits


class AccuracyForm(forms.Form):
    """Leaves `accuracy` in its cleaned data, in place of its own fields."""

    stated_as = forms.ChoiceField(
        label=_("Accuracy stated as"), choices=[(key, label) for key, (label, _k) in _FORMS.items()]
    )
    figure = DigitsField(label=_("Accuracy"))
    k = DigitsField(
        label=_("Coverage factor k"),
        required=False,
        initial="2",
        help_text=_("For an uncertainty."),
    )
    span = DigitsField(label=_("Span"), required=False, help_text=_("For an accuracy class."))

    @staticmethod
    def initial_of(accuracy: dict[str, str]) -> dict[str, str]:
        key = next(key for key in _FORMS if key in accuracy)
        return {**accuracy, "stated_as": key, "figure": accuracy[key]}

    def clean(self) -> dict[str, Any]:
        values = self.cleaned_data
        own = {name: values.pop(name, "") for name in ("stated_as", "figure", "k", "span")}
        if own["stated_as"] and own["figure"]:
            values["accuracy"] = {own["stated_as"]: own["figure"]}
            if float(own["figure"]) < 0:
                self.add_error("figure", _("This cannot be negative."))
            elif float(own["figure"]) == 0:
                self.add_error("figure", ZERO_ACCURACY)
            if further := _FORMS[own["stated_as"]][1]:
                values["accuracy"][further] = own[further]
                if further not in self.errors and not float(own[further] or 0) > 0:
                    self.add_error(further, _("This accuracy needs a positive number here."))
        return values


class TraceabilityForm(AccuracyForm):
    issuer = forms.CharField(label=_("Issued by"), max_length=200)
    number = forms.CharField(label=_("Certificate number"), max_length=100)
    valid_from = forms.DateField(label=_("Valid from"))
    valid_until = forms.DateField(label=_("Valid until"), help_text=_("This day is included."))
    range_low = DigitsField(label=_("Range from"))
    range_high = DigitsField(label=_("Range to"))
    unit = forms.ChoiceField(label=_("Unit"), choices=[("", "—"), *((u, u) for u in UNITS)])
    file = forms.FileField(label=_("Scan of the certificate"), required=False)
    # The stored DCC that filled the form in, signed so that it names no other file.
    source = forms.CharField(required=False, widget=forms.HiddenInput)
    field_order = [
        "issuer",
        "number",
        "valid_from",
        "valid_until",
        "range_low",
        "range_high",
        "unit",
        "file",
    ]


class DigitalCertificateForm(forms.Form):
    file = forms.FileField(label=_("Digital calibration certificate (XML)"))


class StandardForm(forms.ModelForm):
    class Meta:
        model = Standard
        fields = [
            "name",
            "name_en",
            "measures",
            "serial",
            "manufacturer",
            "model",
            "instrument",
            "external_id",
            "notes",
        ]
        widgets = {"instrument": Picker("instruments:options")}


class StatusForm(forms.Form):
    # With it, a page that was opened before a colleague's suspension cannot lift that unseen.
    last_change = forms.CharField(label=_("Last change of status"), required=False, disabled=True)
    status = forms.ChoiceField(label=_("Status"), choices=[("", "—"), *Status.choices])
    effective_on = forms.DateField(label=_("Effective from"), initial=timezone.localdate)
    reason = forms.CharField(label=_("Reason"), max_length=1000, widget=forms.Textarea)

    @staticmethod
    def stored_of(standard: Standard) -> dict[str, str]:
        last = standard.status_changes.order_by("pk").last()
        facts = (last.effective_on, last.get_status_display(), last.reason) if last else ("—",)
        return {"last_change": " · ".join(map(str, facts))}
