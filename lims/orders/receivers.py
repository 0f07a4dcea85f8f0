from typing import Any

from django.dispatch import receiver

from lims.core.events import job_state_changed
from lims.jobs.models import Job, State
from lims.orders.models import OrderItem


@receiver(job_state_changed)
def follow_amendment(job: Job, previous: str | None, **others: Any) -> None:
    """An amendment stands for its original's item, unless it is cancelled."""
    if job.amends is None:
        return
    if previous is None:
        OrderItem.objects.of_job(job).update(amendment=job)
    elif job.state == State.CANCELLED:
        earlier = job.amends if job.amends.amends_id else None
        OrderItem.objects.of_job(job).update(amendment=earlier)
