from typing import Any

from django.dispatch import receiver

from lims.core.events import job_state_changed
from lims.core.models import Work
from lims.issued.own_verifications import verifications_of
from lims.issued.tasks import issue
from lims.jobs.models import Job, State
from lims.standards.timeline import supplies_verifications

supplies_verifications(verifications_of)


@receiver(job_state_changed)
def issue_once_approved(job: Job, **_: Any) -> None:
    if job.state == State.APPROVED:
        issue.enqueue(job_id=job.pk)


@receiver(job_state_changed)
def drop_failed_issue(job: Job, previous: str | None, **_: Any) -> None:
    """Once the job is returned, that failure needs nobody's attention."""
    if previous == State.APPROVED:
        failed = Work.objects.filter(key=issue.key(job_id=job.pk), state=Work.State.FAILED)
        failed.update(state=Work.State.DONE)
