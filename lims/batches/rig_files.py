"""One rig file for many meters: read once, previewed, and then written to each job that it fits."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict
from typing import Any

from django.utils.translation import gettext_lazy as _

from calibration import Finding, RecordError
from calibration.core.paths import value_at
from calibration.core.text import Text
from calibration.entry.sharing import POINTS, same
from calibration.tables import Readings, ReadingsFile, read_sheets
from calibration.tables.circumstances import named
from calibration.tables.serials import find_serial, serial_key
from calibration.tables.sheets import Sheet
from lims.accounts.models import User
from lims.audit.log import Action
from lims.batches.common import Common
from lims.batches.doubled import doubled
from lims.batches.errands import errand, run_errands
from lims.batches.models import Batch, Call, RigFile
from lims.batches.services import add_jobs, forget_typed, make_batch
from lims.core.access import Permission, require
from lims.core.errors import Invalid, Refusal
from lims.core.files import store
from lims.core.hashing import sha256
from lims.core.locking import writing
from lims.core.saving import current
from lims.core.work import background
from lims.imports.options import Options
from lims.imports.preview import open_file, preview_of
from lims.imports.services import put_readings, remembered_options
from lims.jobs.models import Job, State
from lims.jobs.readings import check_reason

FILE_IMPORTED = Action("batch.file_imported", _("Rig's file imported"))
# What is found of a job. Only one that matches gets anything from the file.
MATCHES, MISSING, FAULTY, SIGNED = "matches", "missing", "faulty", "signed"

_MOST_LISTED = 5
_NO_SERIALS = Text(
    "The file names no meter by its serial number, so its rows cannot be given to the jobs.",
    "文件中没有出厂编号，无法将各行读数对应到任务。",
)
_SHARED_SERIAL = Text(
    "Several of the batch's instruments answer to {serial}. Import the file on each job's page.",
    "本批次中有多台器具与 {serial} 对应，请分别在各任务页面导入。",
)
_DOUBLED = Text(
    "It has each run twice, so two meters may have been given this serial number. Correct the "
    "file, or import it on the job's page if the rows are all this meter's.",
    "该表的每次测量都出现了两遍，可能有两台表用了同一出厂编号。请更正文件；如确属本表，请在任务页面导入。",
)


def add_file(
    actor: User,
    batch: Batch,
    content: bytes,
    name: str,
    options: Options,
    *,
    at_once: bool = False,
    reason: str = "",
) -> RigFile:
    """It waits for `import_file`, unless it is to be imported `at_once`."""
    require(actor, Permission.ENTER_READINGS)
    check_reason(reason)
    with writing():
        added = RigFile(batch=batch, file=store(content, name), user=actor, reason=reason)
        added.options, added.imports_at_once = asdict(options), at_once
        added.save()
        read_file.enqueue(file_id=added.pk)
    return added


def read_again(actor: User, rig_file: RigFile, reason: str = "") -> RigFile:
    """As a new preview, so that one which somebody has open stays what they saw."""
    batch, content = rig_file.batch, rig_file.file.read()
    options = remembered_options(batch.procedure, open_file(content), rig_file.options["rig"])
    return add_file(actor, batch, content, rig_file.file.name, options, reason=reason)


def posted_before(content: bytes, reason: str, batch: Batch | None) -> Batch | None:
    """A rig that sends its file again must not undo what people have corrected since."""
    twins = RigFile.objects.filter(
        file__sha256=sha256(content), reason=reason, imports_at_once=True
    )
    twins = twins.exclude(state=RigFile.State.READ).filter(**{"batch": batch} if batch else {})
    return Batch.objects.filter(pk__in=twins.values("batch")).order_by("pk").last()


def batch_for(actor: User, matches: Mapping[str, list[Job]]) -> Batch:
    """The batch that these jobs are in, which the others among them join, or else a new one."""
    if shared := [serial for serial, jobs in matches.items() if len(jobs) > 1]:
        message = _("Several unsigned jobs answer to %(serials)s. Name the order or the batch.")
        raise Refusal(message % {"serials": ", ".join(shared[:_MOST_LISTED])})
    jobs = [each[0] for each in matches.values()]
    batches = list(Batch.objects.filter(members__job__in=jobs).distinct())
    if len(batches) > 1:
        raise Refusal(_("These meters are in several batches. Name one."))
    return add_jobs(actor, batches[0], jobs) if batches else make_batch(actor, jobs)


def match_serials(jobs: Sequence[Job], serials: Sequence[str]) -> dict[str, list[Job]]:
    """The jobs that answer to each of the file's serial numbers."""
    by_key = {serial_key(each): each for each in serials}
    by_number: dict[str, list[str]] = {}
    for key, serial in by_key.items():
        by_number.setdefault(key.lstrip("0"), []).append(serial)
    exact = {serial_key(job.instrument.serial) for job in jobs}
    matches: dict[str, list[Job]] = {}
    for job in jobs:
        key = serial_key(job.instrument.serial)
        found = key and find_serial(key, by_number.get(key.lstrip("0"), []))
        # 123 is not taken for 00123 where another meter is 123.
        if found and (key in by_key or serial_key(found) not in exact):
            matches.setdefault(found, []).append(job)
    return matches


def open_readings(jobs: Sequence[Job], sheets: Sequence[Sheet], options: Options) -> ReadingsFile:
    """One meter's serial number helps to tell which column holds them all."""
    texts = {serial_key(c.text) for s in sheets for row in s.rows.values() for c in row.values()}
    job = next((each for each in jobs if serial_key(each.instrument.serial) in texts), jobs[0])
    return ReadingsFile(
        job.declaration.outline,
        job.record,
        sheets,
        options.columns,
        is_draft=True,
        serial=job.instrument.serial,
    )


@background("batches.read_file", _("Read a rig's file"), retries=(2, 10))
def read_file(file_id: int) -> None:
    rig_file = RigFile.objects.get(pk=file_id)
    if rig_file.state != RigFile.State.READING:
        return
    # A set-up that is still on its way to the jobs would make the preview stale at once.
    if rig_file.batch.waiting.exists():
        run_errands.function(rig_file.batch_id)
    try:
        found, takings = _read(rig_file)
    except RecordError as error:
        found, takings = {"errors": _listed(error.findings)}, {}
    with writing():
        unread = RigFile.objects.filter(pk=file_id, state=RigFile.State.READING)
        is_first = unread.update(state=RigFile.State.READ, found=found, takings=takings)
        if is_first and takings and rig_file.imports_at_once:
            _send(rig_file.user, current(rig_file), rig_file.reason)


def _read(rig_file: RigFile) -> tuple[dict[str, Any], dict[str, Any]]:
    jobs, sheets = Common(rig_file.batch).jobs, read_sheets(rig_file.file.read())
    # An instrument that has come back, or is being amended, has one job too many here.
    again = {job.instrument_id for job in jobs if job.is_open}
    jobs = [job for job in jobs if job.is_open or job.instrument_id not in again]
    if not jobs:
        return {}, {}
    file = open_readings(jobs, sheets, Options(**rig_file.options))
    if not file.serials:
        errors = file.read().errors or [Finding.of("error", "serial", "", "", _NO_SERIALS)]
        raise RecordError(errors)
    matches = match_serials(jobs, file.serials)
    serials = {job.pk: serial for serial, alike in matches.items() for job in alike}
    meters, takings = [], {}
    for job in jobs:
        meter: dict[str, Any] = {"job": job.pk, "number": job.number, "status": MISSING}
        meter["serial"] = job.instrument.serial
        if serial := serials.get(job.pk):
            if job.state != State.IN_PROGRESS:
                meter["status"] = SIGNED
            elif len(matches[serial]) > 1:
                text = _SHARED_SERIAL.format(serial=serial)
                meter |= {"status": FAULTY, "errors": [text.as_json()]}
            elif taking := _read_meter(rig_file, file, job, meter):
                takings[str(job.pk)] = taking
        meters.append(meter)
    for pk in doubled(rig_file.batch.sharing, {pk: each["record"] for pk, each in takings.items()}):
        del takings[pk]
        index = next(at for at, meter in enumerate(meters) if meter["job"] == int(pk))
        known = {name: meters[index][name] for name in ("job", "number", "serial")}
        meters[index] = known | {"status": FAULTY, "errors": [_DOUBLED.as_json()]}
    unknown = [each for each in file.serials if each not in matches]
    names = named(Readings(particulars=file.particulars))
    return {"meters": meters, "unknown": unknown, "named": names}, takings


def _read_meter(
    rig_file: RigFile, file: ReadingsFile, job: Job, meter: dict[str, Any]
) -> dict[str, Any] | None:
    """What importing would write. What the preview shows goes into `meter`."""
    readings = file.read(job.instrument.serial, job.record)
    preview = preview_of(job, readings, file.sheets, rig_file.user)
    if readings.errors:
        meter |= {"status": FAULTY, "errors": _listed(readings.errors)}
        return None
    offered = [where for _path, where, _value in preview.offers]
    meter |= {
        "status": MATCHES,
        "added": preview.added + len(preview.circumstances),
        "changed": preview.changed,
        "needs_reason": preview.needs_reason,
        "differences": [
            [_json(each) for each in row] for row in preview.differences[:_MOST_LISTED]
        ],
        "notes": [each.text.as_json() for each in readings.notes if each.code != "other-meters"],
        "singles": [[where.as_json(), v] for where, v in preview.singles if where not in offered],
        "offers": [[path, where.as_json(), value] for path, where, value in preview.offers],
        "units": [[each.label.as_json(), stated, each.unit] for each, stated in preview.units()],
    }
    return preview.taking | {"seen": [job.revision, job.instrument.serial]}


def _json(text: Text | str) -> Any:
    return text.as_json() if isinstance(text, Text) else text


def _listed(findings: Sequence[Finding]) -> list[dict[str, str]]:
    return [each.text.as_json() for each in findings[:_MOST_LISTED]]


def is_stale(rig_file: RigFile) -> bool:
    """Whether a job that the file fits has changed since the file was read."""
    rows = rig_file.batch.jobs.values_list("pk", "revision", "instrument__serial")
    now = {str(pk): seen for pk, *seen in rows}
    return any(now.get(pk) != taking["seen"] for pk, taking in rig_file.takings.items())


def import_file(
    actor: User, rig_file: RigFile, reason: str = "", declined: Collection[str] = ()
) -> None:
    """Sending it again is harmless. Replacing readings that are entered needs the reason."""
    require(actor, Permission.ENTER_READINGS)
    check_reason(reason)
    with writing():
        rig_file = current(rig_file)
        if rig_file.state == RigFile.State.IMPORTED:
            return
        if not rig_file.takings:
            raise Refusal(_("Nothing was imported."))
        if not reason.strip() and any(m.get("needs_reason") for m in rig_file.found["meters"]):
            message = _("This changes readings that are already entered. Give the reason.")
            raise Invalid(message, field="reason")
        _send(actor, rig_file, reason, declined)


def _send(actor: User, rig_file: RigFile, reason: str, declined: Collection[str] = ()) -> None:
    jobs: Mapping[int, dict[str, Any]] = {int(pk): each for pk, each in rig_file.takings.items()}
    RigFile.objects.filter(pk=rig_file.pk).update(state=RigFile.State.IMPORTED, takings={})
    file = rig_file.file
    FILE_IMPORTED.record(actor, rig_file.batch, name=file.name, sha256=file.sha256, count=len(jobs))
    batch, records = current(rig_file.batch), [each["record"] for each in jobs.values()]
    replaced = [
        path
        for path, typed in batch.typed.items()
        if path.startswith(POINTS) and not all(same(value_at(r, path), typed) for r in records)
    ]
    forget_typed(batch, replaced)
    _imported.send(actor, batch, jobs, rig_file, reason=reason, declined=list(declined))


@errand("imported")
def _imported(actor: User, job: Job, calls: Sequence[Call]) -> None:
    sent, taking = calls[0].errand, calls[0].details
    rig_file = RigFile.objects.select_related("file").defer("found").get(pk=sent.rig_file_id or 0)
    file, options = (rig_file.file.read(), rig_file.file.name), Options(**rig_file.options)
    revision, serial = taking["seen"]
    if serial != job.instrument.serial:
        raise Refusal(_("Its serial number changed after the file was read. Read the file again."))
    put_readings(actor, job, revision, taking, file, options, **sent.details)
