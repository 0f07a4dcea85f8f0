from collections.abc import Iterable
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from certificates.snapshot import Doubt
from lims.accounts.models import User
from lims.core.access import Role
from lims.core.forms import Picker, ReasonForm, RowsField
from lims.core.language import local
from lims.core.procedures import procedure_choices
from lims.jobs.models import Job, State
from lims.jobs.readings import LONGEST_REASON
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
    reason = forms.CharField(
        label=_("Reason for correcting the date or the place"),
        required=False,
        max_length=LONGEST_REASON,
        help_text=_("Only if you change either. The original record prints it."),
    )
    field_order = ["calibrated_on", "place", "reason"]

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
        if not (job.calibrated_on or job.place):
            del self.fields["reason"]
        if job.state != State.IN_PROGRESS:
            self.fields = {name: self.fields[name] for name in SCHEDULE}


class JustificationForm(forms.ModelForm):
    class Meta:
        model = Job
        fields = ["justification"]


class ConfirmationForm(ReasonForm):
    doubts = forms.MultipleChoiceField(
        label=_("Doubts"),
        widget=forms.CheckboxSelectMultiple,
        error_messages={
            "required": _("Tick the doubts that you confirm."),
            "invalid_choice": _("The job changed after you opened it. Read its doubts again."),
        },
    )
    field_order = ["doubts"]

    def __init__(self, doubts: Iterable[Doubt], **options: Any) -> None:
        super().__init__(**options)
        self.fields["doubts"].choices = [  # type: ignore[attr-defined]
            (each.key, f"{local(each.where)} · {local(each.finding.text)}") for each in doubts
        ]


class SignForm(IdentityForm):
    step = forms.ChoiceField(
        choices=[(s.value, s.label) for s in SIGNER_OF], widget=forms.HiddenInput
    )
    content_hash = forms.CharField(widget=forms.HiddenInput)


class AttachmentForm(forms.Form):
    file = forms.FileField(label=_("File"))
    caption = forms.CharField(label=_("Caption"), max_length=200, required=False)
