"""Making a batch, and joining and leaving it."""

from collections.abc import Collection, Iterable, Iterator

from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from calibration.entry.sharing import Sharing, pattern_of
from lims.accounts.models import User
from lims.audit.log import Action
from lims.audit.services import save_entry
from lims.batches import errands
from lims.batches.models import Batch, Member
from lims.core.access import Permission, require
from lims.core.errors import Invalid, Refusal, require_reason
from lims.core.locking import writing
from lims.core.models import Counter
from lims.core.saving import current
from lims.jobs.models import OPEN_STATES, Job
from lims.jobs.readings import check_reason
from lims.jobs.tasks import recheck_jobs

JOINED = Action("batch.joined", _("Jobs joined the batch"))
LEFT = Action("batch.left", _("Job left the batch"))
MOST_JOBS = 1000


def free_jobs() -> QuerySet[Job]:
    """Those that can join a batch."""
    return Job.objects.filter(state__in=OPEN_STATES, membership=None).exclude(procedure="")


def make_batch(actor: User, jobs: Iterable[Job]) -> Batch:
    require(actor, Permission.EDIT)
    jobs = list(jobs)
    if not jobs:
        raise Invalid(_("Tick at least one job."), field="jobs")
    if not jobs[0].procedure:
        raise Invalid(_("There is no such procedure."), field="jobs")
    with writing():
        series = f"B{timezone.localdate().year}"
        batch = Batch(number=f"{series}-{Counter.take(f'batch {series}'):04d}")
        batch.edition = jobs[0].edition
        batch = save_entry(actor, batch, {"procedure": jobs[0].procedure})
        return add_jobs(actor, batch, jobs)


def add_jobs(actor: User, batch: Batch, jobs: Iterable[Job]) -> Batch:
    """All of them or none. One that is in this batch already stays as it is."""
    require(actor, Permission.EDIT)
    ids = list(dict.fromkeys(job.pk for job in jobs))
    with writing():
        rows = Job.objects.select_related("membership__batch").defer("record")
        found = rows.exclude(membership__batch=batch).in_bulk(ids[: MOST_JOBS + 1])
        joining = [found[pk] for pk in ids if pk in found]
        if reasons := list(_obstacles(batch, joining)):
            raise Invalid(*reasons[:10], field="jobs")
        if joining:
            Member.objects.bulk_create(Member(batch=batch, job=job) for job in joining)
            JOINED.record(actor, batch, jobs=[job.number for job in joining])
            if current(batch).typed:
                _recheck(batch)
    return batch


def _obstacles(batch: Batch, joining: list[Job]) -> Iterator[str]:
    if batch.members.count() + len(joining) > MOST_JOBS:
        yield _("A batch holds at most %(count)d jobs.") % {"count": MOST_JOBS}
    instruments = set(batch.jobs.filter(state__in=OPEN_STATES).values_list("instrument", flat=True))
    for job in joining:
        facts = {"job": job}
        if (job.procedure, job.edition) != (batch.procedure, batch.edition):
            yield _("%(job)s is of another procedure or edition than the batch.") % facts
        elif not job.is_open:
            yield _("%(job)s is closed.") % facts
        elif member := getattr(job, "membership", None):
            yield _("%(job)s is in batch %(batch)s already.") % {**facts, "batch": member.batch}
        elif job.instrument_id in instruments:
            yield _("The instrument of %(job)s is in the batch with another job.") % facts
        instruments.add(job.instrument_id)


def remove_job(actor: User, batch: Batch, job: Job, reason: str) -> None:
    """The job keeps all that it has, and goes on by itself or in another batch."""
    require(actor, Permission.EDIT)
    require_reason(reason)
    check_reason(reason)
    with writing():
        # Work that has failed must not keep a job from leaving.
        if batch.waiting.filter(member__job=job).exists() and not errands.has_failed(batch):
            raise Refusal(errands.STILL_WRITING)
        if not batch.members.filter(job=job).delete()[0]:
            raise Refusal(_("This job is not in the batch."))
        LEFT.record(actor, batch, reason=reason.strip(), job=job.number)
        LEFT.record(actor, job, reason=reason.strip(), batch=batch.number)


def choose_own_readings(actor: User, batch: Batch, own: Collection[str]) -> Batch:
    """`own` are of `Sharing.choosable`. No value in any job changes."""
    require(actor, Permission.ENTER_READINGS)
    usual = Sharing(batch.declaration.outline)
    turned = [each for each in usual.choosable if (each in own) != (each in usual.own)]
    with writing():
        batch = current(batch)
        forget_typed(batch, [path for path in batch.typed if pattern_of(path) in own])
        return save_entry(actor, batch, {"turned": turned})


def forget_typed(batch: Batch, paths: Collection[str]) -> None:
    """Of a batch that was read under the lock."""
    batch.typed = {path: value for path, value in batch.typed.items() if path not in paths}
    batch.revision += 1
    batch.save()
    if paths:
        _recheck(batch)


def _recheck(batch: Batch) -> None:
    """Its jobs are held against what was typed for it: see `astray`."""
    recheck_jobs.enqueue(job_ids=list(batch.jobs.values_list("pk", flat=True)))
