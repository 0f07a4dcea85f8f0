from typing import Any

from django import forms
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from lims.accounts.models import User
from lims.core.access import Role
from lims.core.forms import Picker, RowsField
from lims.core.hashing import canonical_json, sha256
from lims.core.procedures import procedure_choices
from lims.jobs.models import Job, State
from lims.jobs.services import SCHEDULE
from lims.jobs.workflow import SIGNER_OF
from lims.security.forms import IdentityForm
from lims.standards.models import Standard


def calibrators() -> Any:
    staff = User.objects.filter(kind=User.Kind.STAFF, is_active=True)
    return staff.filter(pk__in=[user.pk for user in staff if Role.CALIBRATOR in user.role_set])


class OpenJobForm(forms.ModelForm):
    procedure = forms.ChoiceField(
        label=_("Procedure"),
        required=False,
        choices=lambda: [("", _("The instrument's own")), *procedure_choices()],
    )
    received_on = forms.DateField(
        label=_("Date received"), required=False, initial=timezone.localdate
    )
    field_order = ["instrument", "procedure"]

    class Meta:
        model = Job
        fields = [
            "instrument",
            "received_on",
            "due_on",
            "assignee",
            "decision_rule",
            "agreed_interval_months",
        ]
        widgets = {"instrument": Picker("instruments:options")}

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.fields["assignee"].queryset = calibrators()  # type: ignore[attr-defined]


class JobForm(forms.ModelForm):
    other_standards = RowsField(
        Standard.objects.order_by("measures", "name"),
        label=_("Other standards used"),
        required=False,
        widget=forms.CheckboxSelectMultiple,
        help_text=_("Those that enter the calculation are chosen with the readings."),
    )
    # Refuses to overwrite what someone else saved after this page was opened.
    seen = forms.CharField(widget=forms.HiddenInput, required=False)

    class Meta:
        model = Job
        fields = [
            "calibrated_on",
            "place",
            "received_on",
            "due_on",
            "assignee",
            "client",
            "decision_rule",
            "agreed_interval_months",
            "external_id",
        ]
        widgets = {"client": Picker("clients:options")}

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        job = self.instance
        self.fields["assignee"].queryset = calibrators()  # type: ignore[attr-defined]
        others = job.uses.filter(path="").order_by("standard")
        self.initial["other_standards"] = list(others.values_list("standard", flat=True))
        self.stored = sha256(canonical_json(self.initial))
        self.initial["seen"] = self.stored
        if job.state != State.IN_PROGRESS:
            self.fields = {name: self.fields[name] for name in (*SCHEDULE, "seen")}

    def clean(self) -> dict[str, Any]:
        values = super().clean() or {}
        if values.pop("seen", "") not in ("", self.stored):
            data: Any = self.data
            self.data = data = data.copy()
            data["seen"] = self.stored
            raise forms.ValidationError(
                _("Someone changed this job meanwhile. See its history, or save again.")
            )
        return values


class JustificationForm(forms.ModelForm):
    class Meta:
        model = Job
        fields = ["justification"]


class SignForm(IdentityForm):
    step = forms.ChoiceField(
        choices=[(s.value, s.label) for s in SIGNER_OF], widget=forms.HiddenInput
    )
    content_hash = forms.CharField(widget=forms.HiddenInput)


class AttachmentForm(forms.Form):
    file = forms.FileField(label=_("File"))
    caption = forms.CharField(label=_("Caption"), max_length=200, required=False)
