from typing import Any

from django.dispatch import receiver

from lims.core.events import job_state_changed
from lims.issued.tasks import issue
from lims.jobs.models import Job, State


@receiver(job_state_changed)
def issue_once_approved(job: Job, **_: Any) -> None:
    if job.state == State.APPROVED:
        issue.enqueue(job_id=job.pk)
