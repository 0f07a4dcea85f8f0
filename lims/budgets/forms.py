from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from calibration.core.budget_tables import DISTRIBUTIONS
from calibration.core.options import ExtraComponent
from lims.accounts.models import User
from lims.budgets.services import MOST_COMPONENTS
from lims.budgets.tasks import USUAL_SEED, USUAL_TRIALS
from lims.core.language import bilingual, local
from lims.jobs.forms import SignForm
from uncertainty import Distribution


class CheckForm(forms.Form):
    trials = forms.TypedChoiceField(
        label=_("Trials"),
        coerce=int,
        choices=[(10**5, "100 000"), (10**6, "1 000 000"), (10**7, "10 000 000")],
        initial=USUAL_TRIALS,
    )
    seed = forms.IntegerField(label=_("Seed"), min_value=0, initial=USUAL_SEED)


class ComponentForm(forms.Form):
    """One row. A row left blank is no component."""

    name = forms.CharField(label=_("Name"), max_length=100, required=False)
    name_en = forms.CharField(label=_("English name"), max_length=100, required=False)
    uncertainty = forms.FloatField(
        label=_("Relative standard uncertainty, %"), max_value=100, required=False
    )
    distribution = forms.ChoiceField(
        label=_("Distribution"),
        choices=lambda: [(key.value, local(name)) for key, name in DISTRIBUTIONS.items()],
        initial=Distribution.NORMAL.value,
    )
    freedom = forms.FloatField(label=_("Degrees of freedom"), min_value=0.5, required=False)

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        for field in self.fields.values():
            field.widget.attrs["aria-label"] = field.label
        self.fields["freedom"].widget.attrs["placeholder"] = "∞"

    @staticmethod
    def initial_of(component: ExtraComponent) -> dict[str, Any]:
        label = component.label
        return {
            "name": label.zh,
            "name_en": "" if label.en == label.zh else label.en,
            "uncertainty": component.standard_uncertainty_percent,
            "distribution": component.distribution.value,
            "freedom": component.degrees_of_freedom,
        }

    def clean(self) -> None:
        values = self.cleaned_data
        if self.errors or self._is_blank():
            return
        if not (values["name"] or values["name_en"]):
            self.add_error("name", _("Name the component."))
        if (values["uncertainty"] or 0) <= 0:
            self.add_error("uncertainty", _("Give a value above zero."))
        if values["distribution"] == Distribution.T and values["freedom"] is None:
            self.add_error("freedom", _("A t-distribution needs its degrees of freedom."))

    def component(self) -> ExtraComponent | None:
        values = self.cleaned_data
        if self._is_blank():
            return None
        return ExtraComponent(
            label=bilingual(values["name"], values["name_en"]),
            standard_uncertainty_percent=values["uncertainty"],
            distribution=values["distribution"],
            degrees_of_freedom=values["freedom"],
        )

    def _is_blank(self) -> bool:
        entered = (self.cleaned_data.get(name) for name in ("name", "name_en", "uncertainty"))
        return all(value in (None, "") for value in entered)


ComponentRows = forms.formset_factory(
    ComponentForm, extra=4, max_num=MOST_COMPONENTS, absolute_max=MOST_COMPONENTS
)


class ProposalForm(forms.Form):
    """The reason, and the rows, which are valid or not with it."""

    based_on = forms.IntegerField(
        label=_("Version in force"),
        required=False,
        disabled=True,
        help_text=_("If this changes while you type, your rows lack what the new version changed."),
    )
    reason = forms.CharField(label=_("Reason and evidence"), max_length=2000, widget=forms.Textarea)

    def __init__(self, components: list[ExtraComponent], **options: Any) -> None:
        super().__init__(**options)
        # Bound rows get no initial values, or one left as it was could be skipped as unused.
        initial = None if self.is_bound else [ComponentForm.initial_of(each) for each in components]
        self.rows = ComponentRows(data=options.get("data"), initial=initial)

    def clean(self) -> None:
        if not self.rows.is_valid():
            raise forms.ValidationError([*self.rows.non_form_errors()] or _("Correct the rows."))
        del self.cleaned_data["based_on"]
        self.cleaned_data["components"] = [each for row in self.rows if (each := row.component())]


class ApprovalForm(SignForm):
    """A version never changes, so the password is all that its approval needs."""

    def __init__(self, user: User, **options: Any) -> None:
        super().__init__(user, **options)
        del self.fields["step"], self.fields["content_hash"]
