from django import forms
from django.utils.translation import gettext_lazy as _

from lims.core.forms import ReasonForm
from lims.scope.models import RANGE_UNITS, ScopeLine


class LineForm(forms.ModelForm):
    unit = forms.ChoiceField(
        label=_("Unit"),
        choices=[(family, [(unit, unit) for unit in units]) for family, units in RANGE_UNITS],
        help_text=_("The line applies only to results in a unit of the same group."),
    )

    class Meta:
        model = ScopeLine
        fields = [
            "procedure",
            "unit",
            "range_low",
            "range_high",
            "cmc_percent",
            "cmc_absolute",
            "reference",
            "valid_from",
            "valid_until",
        ]


class RevisionForm(LineForm):
    reason = ReasonForm.base_fields["reason"]
