"""Opening, describing and cancelling jobs. See also `readings` and `signing`."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from calibration.core.procedure import Procedure
from calibration.registry import current_procedures
from lims.accounts.models import User
from lims.audit.log import Action
from lims.audit.services import CHANGED, create_entries, save_entry
from lims.core.access import Permission, require
from lims.core.errors import Invalid, Refusal, require_reason
from lims.core.events import job_state_changed, jobs_opened
from lims.core.files import store
from lims.core.hashing import sha256
from lims.core.locking import writing
from lims.core.models import Counter
from lims.core.procedures import NO_PROCEDURE
from lims.core.saving import check_entry, current
from lims.instruments.models import Instrument
from lims.jobs.evaluation import current_evaluation
from lims.jobs.history import CIRCUMSTANCES, CIRCUMSTANCES_CORRECTED, CONFIRMED
from lims.jobs.models import Attachment, Job, JobStandard, State
from lims.jobs.readings import check_reason, sync_standards
from lims.jobs.signing import take_step
from lims.jobs.tasks import calculate_job
from lims.jobs.workflow import Step, obstacles, refuse_if_any
from lims.standards.models import Standard

CANCELLED = Action("job.cancelled", _("Cancelled"))
ATTACHED = Action("job.attached", _("File attached"))

# These are not printed, so they can change after a signature.
SCHEDULE = ("assignee", "due_on", "external_id")
PARTICULARS = (
    "client",
    "received_on",
    "calibrated_on",
    "place",
    "decision_rule",
    "agreed_interval_months",
    "justification",
)


def open_job(actor: User, instrument: Instrument, values: Mapping[str, Any] | None = None) -> Job:
    """`values` are of SCHEDULE and PARTICULARS, and `procedure` if not the instrument's own."""
    return open_jobs(actor, [instrument], values)[0]


def open_jobs(
    actor: User,
    instruments: Sequence[Instrument],
    values: Mapping[str, Any] | None = None,
    procedure_of: Mapping[int, str] | None = None,
) -> list[Job]:
    """`open_job` for each of one client's instruments, in a few queries."""
    require(actor, Permission.EDIT)
    values, own = dict(values or {}), procedure_of or {}
    chosen, procedures = values.pop("procedure", ""), {"": NO_PROCEDURE, **current_procedures()}
    with writing():
        rows = Instrument.objects.prefetch_related("client", "catalogue_model")
        stored = rows.in_bulk([each.pk for each in instruments])
        jobs = [
            _new_job(each, procedures.get(own.get(each.pk) or chosen or each.procedure), number)
            for each, number in zip(
                (stored[each.pk] for each in instruments), _numbers(len(instruments)), strict=True
            )
        ]
        create_entries(actor, [(job, _only_editable(values)) for job in jobs])
        jobs_opened.send(Job, jobs=jobs, actor=actor)
    return jobs


def open_amendment(actor: User, original: Job, reason: str) -> Job:
    """An unsigned copy of an issued job. The caller has checked its certificate."""
    job = Job(amends=original, amendment_reason=reason)
    for name in ("instrument", "procedure", "edition", "record", *PARTICULARS):
        setattr(job, name, getattr(original, name))
    with writing():
        (job.number,) = _numbers(1)
        job = save_entry(actor, job, {})
        sync_standards(job)
        job_state_changed.send(Job, job=job, previous=None, actor=actor)
        JobStandard.objects.bulk_create(
            JobStandard(job=job, standard_id=use.standard_id)
            for use in original.uses.filter(path="").order_by("pk")
        )
    return job


def update_job(
    actor: User,
    job: Job,
    values: Mapping[str, Any],
    other_standards: Iterable[Standard] | None = None,
    reason: str = "",
) -> Job:
    """`other_standards` are those used besides the ones that the record names.

    Changing a date or a place of calibration that is already entered takes a `reason`.
    """
    require(actor, Permission.EDIT)
    with writing():
        job = current(job)
        changed = {name: v for name, v in _only_editable(values).items() if getattr(job, name) != v}
        if set(changed) - set(SCHEDULE) or other_standards is not None:
            refuse_if_any(obstacles(actor, job, Step.EDIT))
        elif set(changed) - {"external_id"} and not job.is_open:
            raise Refusal(_("This job is closed."))
        if "client" in changed and current(changed["client"]).is_retired:
            raise Invalid(_("This client is retired."), field="client")
        corrected = {
            path: [str(getattr(job, name)), str(changed[name] or "")]
            for path, name in CIRCUMSTANCES.items()
            if name in changed and getattr(job, name)
        }
        job = save_entry(actor, job, changed)
        if corrected:
            check_reason(reason)
            if not reason.strip():
                message = _("This corrects the date or the place of calibration. Give the reason.")
                raise Invalid(message, field="reason")
            CIRCUMSTANCES_CORRECTED.record(actor, job, reason=reason.strip(), corrected=corrected)
        if other_standards is not None:
            _set_other_standards(actor, job, list(other_standards))
        if job.state == State.IN_PROGRESS:
            calculate_job.enqueue(job_id=job.pk)
    return job


def confirm_doubts(actor: User, job: Job, keys: Collection[str], reason: str) -> Job:
    """A person says in writing that the values behind these doubts are right."""
    require(actor, Permission.SIGN)
    require(actor, Permission.ENTER_READINGS)
    require_reason(reason)
    check_reason(reason)
    with writing():
        job = current(job)
        refuse_if_any(obstacles(actor, job, Step.EDIT))
        evaluation = current_evaluation(job)
        doubts = evaluation.content.doubts if evaluation and evaluation.content else []
        if not keys or set(keys) - {doubt.key for doubt in doubts}:
            raise Refusal(_("The job changed after you opened it. Read its doubts again."))
        for doubt in (each for each in doubts if each.key in keys):
            facts = {"key": doubt.key, "finding": doubt.finding.as_json()}
            CONFIRMED.record(actor, job, reason=reason.strip(), **facts)
        job.save()
        calculate_job.enqueue(job_id=job.pk)
    return job


def cancel_job(actor: User, job: Job, reason: str) -> Job:
    require(actor, Permission.EDIT)
    require_reason(reason)
    with writing():
        job = current(job)
        refuse_if_any(obstacles(actor, job, Step.CANCEL))
        CANCELLED.record(actor, job, reason=reason)
        take_step(actor, job, Step.CANCEL)
    return job


def attach_file(
    actor: User, job: Job, content: bytes, name: str, kind: str, caption: str = ""
) -> Attachment:
    """The same file attached again is the same attachment."""
    require(actor, Permission.EDIT)
    if not content:
        raise Invalid(_("The file is empty."), field="file")
    with writing():
        job = current(job)
        refuse_if_any(obstacles(actor, job, Step.EDIT))
        if twin := job.attachments.filter(file__sha256=sha256(content), kind=kind).first():
            return twin
        file = store(content, name)
        attachment = Attachment(job=job, file=file, kind=kind, caption=caption, user=actor)
        check_entry(attachment)
        attachment.save()
        ATTACHED.record(actor, job, name=file.name, sha256=file.sha256)
    return attachment


def _only_editable(values: Mapping[str, Any]) -> Mapping[str, Any]:
    if unknown := set(values) - {*SCHEDULE, *PARTICULARS}:
        raise Invalid(_("This cannot be set."), field=min(unknown))
    return values


def _numbers(count: int) -> list[str]:
    series = f"J{timezone.localdate().year}"
    first = Counter.take(f"job {series}", count)
    return [f"{series}-{number:05d}" for number in range(first, first + count)]


def _new_job(instrument: Instrument, procedure: Procedure[Any] | None, number: str) -> Job:
    if instrument.is_retired:
        raise Invalid(_("This instrument is retired."), field="instrument")
    if instrument.client.is_retired:
        raise Invalid(_("This client is retired."), field="instrument")
    if procedure is None:
        raise Invalid(_("There is no such procedure, or it is no longer used."), field="procedure")
    return Job(
        number=number,
        client=instrument.client,
        instrument=instrument,
        procedure=procedure.key,
        edition=procedure.specification.edition,
        record=instrument.starting_draft(procedure),
    )


def _set_other_standards(actor: User, job: Job, standards: list[Standard]) -> None:
    uses = job.uses.filter(path="")
    before = [use.standard for use in uses.select_related("standard")]
    if set(before) == set(standards):
        return
    uses.delete()
    JobStandard.objects.bulk_create(JobStandard(job=job, standard=each) for each in standards)
    job.save()
    serials = [[each.serial for each in listed] for listed in (before, standards)]
    CHANGED.record(actor, job, changes={"standards": serials})
