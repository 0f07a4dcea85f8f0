"""What merges mean for jobs and certificates."""

from typing import Any

from django.dispatch import receiver
from django.utils.translation import gettext as _

from calibration.entry.drafts import kept_fields
from lims.accounts.models import User
from lims.core import events
from lims.core.saving import current
from lims.instruments.models import Instrument
from lims.issued.consequences import refresh_due_date
from lims.issued.models import Certificate
from lims.jobs.models import Job, State
from lims.merges.services import MOVED, Merge


@receiver(events.merge_planned)
def mind_signatures(merge: Merge, **others: Any) -> None:
    side = merge.duplicate._meta.model_name
    jobs = list(merge.rows(Job))
    if merge.is_undoing:
        jobs = _going_back(merge, jobs, side)
        merge.moving[Job] = [job.pk for job in jobs]
    # Its certificate would print the one entry and be filed under the other.
    if signed := [job for job in jobs if job.is_open and job.state != State.IN_PROGRESS]:
        text = _("These jobs are signed. Issue or return them first: %(jobs)s")
        merge.obstacles.append(text % {"jobs": ", ".join(map(str, signed))})
    if count := sum(job.state == State.ISSUED for job in jobs):
        text = _("Certificates that will be listed under %(name)s, unchanged: %(count)s.")
        merge.notes.append(text % {"name": merge.target, "count": count})


def _going_back(merge: Merge, jobs: list[Job], side: str) -> list[Job]:
    """Amendments begun since go with their originals. What was issued since names the survivor."""
    own = {merge.duplicate.pk, *merge.moving.get(type(merge.duplicate), ())}
    survivors = Job.objects.filter(**{side: merge.survivor})
    issued_to = dict(survivors.values_list("pk", f"certificate__{side}"))
    moved = {job.pk for job in jobs}
    for amendment in survivors.exclude(amends=None).order_by("pk"):
        if amendment.amends_id in moved and amendment.pk not in moved:
            moved.add(amendment.pk)
            jobs.append(amendment)
    staying = [job for job in jobs if issued_to[job.pk] not in (None, *own)]
    if staying:
        text = _(
            "These were issued since, and stay with %(name)s. "
            "Amend or withdraw any that is wrong: %(numbers)s"
        )
        numbers = ", ".join(job.certificate_number for job in staying)
        merge.notes.append(text % {"name": merge.survivor, "numbers": numbers})
    return [job for job in jobs if job not in staying]


@receiver(events.merge_done)
def note_on_certificates(merge: Merge, actor: User, **others: Any) -> None:
    for job in merge.rows(Job):
        if certificate := Certificate.objects.filter(job=job).defer("snapshot_json").first():
            MOVED.record(actor, certificate, name=str(merge.target))


@receiver(events.merge_done, sender=Instrument)
def follow_newest_certificate(merge: Merge, **others: Any) -> None:
    """The due date, and the configuration with which the next job starts."""
    for instrument in (merge.survivor, merge.duplicate)[: 1 + merge.is_undoing]:
        had_certificate = current(instrument).certified_on is not None
        newest, instrument = refresh_due_date(instrument), current(instrument)
        if newest or had_certificate:
            instrument.setup = {}
            if newest:
                procedure = newest.job.declaration
                instrument.set_setup(procedure, kept_fields(procedure, newest.job.record))
            instrument.save()
