"""The entry page's writes, made of the job's own services."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from calibration.core.paths import leaves
from lims.accounts.models import User
from lims.core.access import Permission, require
from lims.core.errors import Invalid, Refusal
from lims.core.locking import writing
from lims.core.saving import current
from lims.jobs.history import CIRCUMSTANCES
from lims.jobs.models import Job
from lims.jobs.readings import Change, Outcome, Source, change_readings, entered_paths
from lims.jobs.services import update_job


@dataclass(frozen=True)
class Proposal:
    filled: list[str]
    rows_kept: int


def particulars_of(job: Job) -> dict[str, str]:
    values = {path: getattr(job, name) for path, name in CIRCUMSTANCES.items()}
    return {path: str(value) for path, value in values.items() if value}


def save_typing(actor: User, job: Job, changes: Sequence[Change]) -> Outcome:
    """As `change_readings`, with the date and the place compared and set in the same way."""
    with writing():
        outcome = change_readings(actor, job, [c for c in changes if c.path not in CIRCUMSTANCES])
        job = outcome.job
        for change in (each for each in changes if each.path in CIRCUMSTANCES):
            stored = particulars_of(job).get(change.path)
            if stored == change.new:
                continue
            if stored != change.old:
                outcome.conflicts.append(change)
            elif stored and not change.reason.strip():
                outcome.unexplained.append(change)
            else:
                job = _set_particular(actor, job, change)
    return Outcome(job, outcome.conflicts, outcome.unexplained)


def particular_value(change: Change) -> Any:
    """The new date or place, as far as it can be checked without its job."""
    name = CIRCUMSTANCES[change.path]
    try:
        form_field = Job._meta.get_field(name).formfield()  # type: ignore[union-attr]
        value = form_field.clean(change.new) or ("" if name == "place" else None)  # type: ignore[union-attr]
        Job(**{name: value}).clean()
    except ValidationError as error:
        raise Invalid(*error.messages, field=change.path) from None
    return value


def _set_particular(actor: User, job: Job, change: Change) -> Job:
    values = {CIRCUMSTANCES[change.path]: particular_value(change)}
    try:
        return update_job(actor, job, values, reason=change.reason)
    except Invalid as refusal:
        raise Invalid(str(refusal), field=change.path) from None


def propose_points(actor: User, job: Job) -> Proposal:
    """Fill in the specification's points, in every row where nobody has entered anything.

    Raises RecordError, naming what the procedure still needs to know.
    """
    require(actor, Permission.ENTER_READINGS)
    if job.declaration.propose is None:
        raise Refusal(_("This procedure proposes no points."))
    proposed = job.declaration.propose(job.record)
    with writing():
        job = current(job)
        values = dict(leaves(job.record))
        readings = entered_paths(job) & set(values)
        points = job.changes.filter(source=Source.PROPOSED, path__startswith="points.")
        earlier = points.values_list("path", flat=True)
        wanted = {**dict.fromkeys(earlier), **proposed}
        rows = {path: f"{path.rpartition('.')[0]}." for path in wanted}
        kept = {row for row in rows.values() if any(path.startswith(row) for path in readings)}
        changes = [
            Change(path, values.get(path), value)
            for path, value in wanted.items()
            if rows[path] not in kept
        ]
        change_readings(actor, job, changes, Source.PROPOSED)
    filled = [change.path for change in changes if change.new]
    return Proposal(filled, len(kept & {rows[path] for path in proposed}))
