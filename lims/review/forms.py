import re
from typing import Any, NamedTuple

from django import forms
from django.utils.translation import gettext_lazy as _

from lims.accounts.models import User
from lims.core.forms import ReasonForm
from lims.jobs.forms import calibrators
from lims.jobs.models import Job
from lims.jobs.workflow import SIGNER_OF
from lims.review.selection import MOST_JOBS
from lims.security.forms import IdentityForm

_TOKEN = re.compile(rf"([0-9]{{1,18}})(?::({'|'.join(SIGNER_OF)}):([0-9a-f]{{64}}))?")


class Ticked(NamedTuple):
    """With no step, the page did not offer it for signing."""

    job: Job
    step: str | None
    content_hash: str


class TickedField(forms.Field):
    """Any job, and not only those still in the list: one that has left it is owed a reason."""

    widget = forms.MultipleHiddenInput
    default_error_messages = {"required": _("Tick at least one job.")}

    def to_python(self, value: Any) -> list[Ticked]:
        tokens = [_TOKEN.fullmatch(each) for each in value or ()]
        if len(tokens) > MOST_JOBS or not all(tokens):
            raise forms.ValidationError(_("These are not the page's jobs. Open it again."))
        seen = {int(each[1]): each for each in tokens if each}
        jobs = Job.objects.select_related("instrument").defer("record").in_bulk(seen)
        return [Ticked(jobs[pk], seen[pk][2], seen[pk][3]) for pk in sorted(jobs)]


class SignForm(IdentityForm):
    jobs = TickedField()


class ReturnForm(ReasonForm):
    jobs = TickedField()


class AssignForm(forms.Form):
    jobs = TickedField()
    assignee = forms.ModelChoiceField(User.objects.none(), label=_("Assigned to"))

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.fields["assignee"].queryset = calibrators()  # type: ignore[attr-defined]
