from collections.abc import Iterator
from typing import Any

from django.db.models import Q
from django.dispatch import receiver
from django.utils.translation import gettext as _

from lims.accounts.models import User
from lims.clients.models import Client
from lims.core.events import job_state_changed, owner_changed
from lims.instruments.models import Instrument
from lims.jobs.models import Job, State
from lims.jobs.workflow import guards_signed_jobs
from lims.orders import corrections, merges  # noqa: F401 - merges holds receivers too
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


@receiver(owner_changed)
def follow_corrected_owner(
    instrument: Instrument,
    previous: Client,
    is_correction: bool,
    reason: str,
    actor: User,
    **others: Any,
) -> None:
    if is_correction:
        corrections.follow_owner(actor, instrument, previous, reason)


@receiver(job_state_changed)
def apply_correction(job: Job, **others: Any) -> None:
    if job.state == State.IN_PROGRESS:
        corrections.take_corrected_client(job)


@guards_signed_jobs
def has_wrong_client(job: Job) -> Iterator[str]:
    for correction, _step in corrections.misdirected(Q(job=job)):
        text = _("Its client was corrected to %(name)s after it was signed. Return the job.")
        yield text % {"name": correction.client}
