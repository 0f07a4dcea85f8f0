from typing import Any

from django.dispatch import receiver

from lims.core import events
from lims.handover import notices
from lims.issued.models import Certificate
from lims.jobs.models import Job, State
from lims.orders.models import Order


@receiver(events.certificate_issued)
def tell_of_issue(certificate: Certificate, **_: Any) -> None:
    notices.note_issue(certificate)


@receiver(events.job_state_changed)
def stop_waiting_for(job: Job, **_: Any) -> None:
    """An issue is followed by its own event, which adds the certificate first."""
    if not job.is_open and job.state != State.ISSUED:
        for order in Order.objects.filter(items__job=job):
            notices.tell_if_finished(order)
