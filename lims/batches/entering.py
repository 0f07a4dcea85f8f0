"""What is entered once for a batch, and each meter's own readings in its grid."""

import datetime
import re
import time
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from calibration.core.paths import value_at
from lims.accounts.models import User
from lims.batches.common import Common, Values, as_draft, values_of
from lims.batches.errands import errand, lend_a_hand
from lims.batches.models import Batch, Call
from lims.catalogue.models import Setup
from lims.catalogue.services import apply_setup
from lims.core.access import Permission, require
from lims.core.errors import Invalid, Refusal
from lims.core.locking import writing
from lims.core.saving import current
from lims.entry.services import Proposal, particular_value, save_typing
from lims.jobs.history import CIRCUMSTANCES, COPIED, authors_of
from lims.jobs.models import Job
from lims.jobs.readings import (
    MOST_CHANGES,
    Change,
    Source,
    change_readings,
    check_reason,
    checked_value,
)
from lims.jobs.tasks import calculate_job

METERS = "meters"
_OWN = re.compile(rf"{METERS}\.([0-9]{{1,18}})\.(.+)")
# What a request has not reached by then, the page sends again.
_PATIENCE_SECONDS = 3


def own_path(job_id: int, path: str) -> str:
    """Where the batch's form has a value of one meter."""
    return f"{METERS}.{job_id}.{path}".rstrip(".")


@dataclass
class Saved:
    """The changes that were not applied, by the form's paths."""

    conflicts: list[str] = field(default_factory=list)
    unexplained: list[str] = field(default_factory=list)
    refusals: dict[str, str] = field(default_factory=dict)
    later: list[str] = field(default_factory=list)


def save_form(actor: User, batch: Batch, changes: Sequence[Change]) -> Saved:
    """Sending a change again is harmless, as it is for one job."""
    require(actor, Permission.ENTER_READINGS)
    if len(changes) > MOST_CHANGES:
        raise Invalid(_("At most %(count)d values can change at once.") % {"count": MOST_CHANGES})
    until, saved = time.monotonic() + _PATIENCE_SECONDS, Saved()
    own: dict[int, list[Change]] = defaultdict(list)
    for change in changes:
        if found := _OWN.fullmatch(change.path):
            own[int(found[1])].append(replace(change, path=found[2]))
    if shared := [each for each in changes if not _OWN.fullmatch(each.path)]:
        saved = share_values(actor, batch, shared)
        lend_a_hand(batch)
    common = Common(current(batch)) if own else None
    for position, (job_id, typed) in enumerate(own.items()):
        paths = [own_path(job_id, each.path) for each in typed]
        if position and time.monotonic() > until:
            saved.later += paths
        elif common:
            try:
                _save_own(actor, common, job_id, typed, saved)
            except Refusal as refusal:
                saved.refusals |= dict.fromkeys(paths, str(refusal))
    return saved


def _save_own(actor: User, common: Common, job_id: int, typed: list[Change], saved: Saved) -> None:
    with writing():
        job = common.batch.jobs.filter(pk=job_id).first()
        if job is None:
            raise Refusal(_("This job is not in the batch."))
        if not all(common.sharing.is_own(each.path) for each in typed):
            raise Invalid(_("This is not one of each meter's own readings."))
        if not all(common.sharing.fits(common.draft, job.record, each.path) for each in typed):
            # The batch's points may be on their way to it.
            if not common.batch.waiting.filter(member__job=job).exists():
                raise Refusal(misfit())
            saved.later += [own_path(job_id, each.path) for each in typed]
            return
        outcome = change_readings(actor, job, typed)
    saved.conflicts += [own_path(job_id, each.path) for each in outcome.conflicts]
    saved.unexplained += [own_path(job_id, each.path) for each in outcome.unexplained]


def misfit() -> str:
    return _("Its points or units are not the batch's, so some values belong on its own page.")


def share_values(
    actor: User, batch: Batch, changes: Sequence[Change], source: str = Source.TYPED
) -> Saved:
    """Each unsigned job that still has a change's old value gets its new one, and no other does."""
    require(actor, Permission.ENTER_READINGS)
    saved, accepted, now = Saved(), [], timezone.now()
    with writing():
        batch = current(batch)
        common = _with_unsigned_jobs(batch)
        values = dict(common.values)
        for change in changes:
            path, old, new = change.path, values.get(change.path), _checked(common, change)
            if new == old:
                continue
            if old != change.old:
                saved.conflicts.append(path)
            elif old and path in common.entered and not change.reason.strip():
                saved.unexplained.append(path)
            else:
                values[path] = batch.typed[path] = new or ""
                at = (change.entered_at or now).isoformat()
                accepted.append([path, old, new, change.reason, at])
        if accepted:
            batch.revision += 1
            batch.save()
            given = {path: value for path, value in values.items() if value}
            jobs: dict[int, dict[str, Any]] = {job.pk: {} for job in common.unsigned}
            _typed.send(actor, batch, jobs, changes=accepted, common=given, source=source)
    return saved


def _with_unsigned_jobs(batch: Batch) -> Common:
    common = Common(batch)
    if not common.unsigned:
        raise Refusal(all_signed())
    return common


def all_signed() -> str:
    return _("This batch has no unsigned job, so nothing can be entered.")


def _checked(common: Common, change: Change) -> str | None:
    if not common.is_shared(change.path):
        raise Invalid(_("The batch's jobs do not share this field."), field=change.path)
    if change.path not in CIRCUMSTANCES:
        return checked_value(common.sharing.root, change)
    check_reason(change.reason)
    return str(particular_value(change) or "") or None


@errand("typed", merges=True)
def _typed(actor: User, job: Job, calls: Sequence[Call]) -> list[str]:
    batch, values, troubles = calls[0].member.batch, values_of(job), list[str]()
    merged: list[tuple[str, list[Change]]] = []
    for details in (call.errand.details for call in calls):
        changes = [
            Change(path, old, new, reason, datetime.datetime.fromisoformat(at))
            for path, old, new, reason, at in details["changes"]
        ]
        if not merged or merged[-1][0] != details["source"]:
            merged.append((details["source"], []))
        merged[-1][1].extend(_fitting(batch, details["common"], values, changes))
    for source, changes in merged:
        troubles += _write(actor, job, changes, source)
    # One that has kept a value of its own now has a doubt.
    calculate_job.enqueue(job_id=job.pk)
    return troubles


def _fitting(batch: Batch, common: Values, values: Values, changes: list[Change]) -> list[Change]:
    """Those that this job can take, which then go into `values` too."""
    due = [each for each in changes if values.get(each.path) == each.old]
    theirs, ours = as_draft(common), as_draft(values | {each.path: each.new for each in due})
    fitting = [each for each in due if batch.sharing.fits(theirs, ours, each.path)]
    for each in fitting:
        values.pop(each.path, None)
        values.update({each.path: each.new} if each.new else {})
    return fitting


def _write(actor: User, job: Job, changes: list[Change], source: str) -> Iterator[str]:
    """A date that one job cannot have does not cost it the readings that came with it."""
    readings = [each for each in changes if each.path not in CIRCUMSTANCES]
    outcomes = [change_readings(actor, job, readings, source)]
    for change in (each for each in changes if each.path in CIRCUMSTANCES):
        try:
            with transaction.atomic():
                outcomes.append(save_typing(actor, job, [change]))
        except Invalid as refusal:
            yield f"{change.new}: {refusal}"
    if any(each.unexplained for each in outcomes):
        yield _("This changes readings that are already entered. Give the reason.")


def propose_for_all(actor: User, batch: Batch) -> Proposal:
    """Only in rows that are still blank. Raises RecordError, naming what is still needed."""
    if batch.declaration.propose is None:
        raise Refusal(_("This procedure proposes no points."))
    common = _with_unsigned_jobs(batch)
    proposed = {p: v for p, v in batch.declaration.propose(common.draft).items() if v}
    rows = {path: path.rpartition(".")[0] for path in proposed if common.is_shared(path)}
    blank = [path for path in rows if not value_at(common.draft, rows[path])]
    share_values(actor, batch, [Change(p, None, proposed[p]) for p in blank], Source.PROPOSED)
    lend_a_hand(batch)
    return Proposal(blank, len(set(rows.values()) - {rows[path] for path in blank}))


def replaceable(common: Common, job: Job) -> list[str]:
    return [path for path in common.differing(job) if not common.sharing.gives_meaning(path)]


def give_values(actor: User, batch: Batch, job_ids: Collection[int], reason: str = "") -> None:
    """Fill these jobs' blanks with the batch's values. With a reason, replace their own too.

    Whoever entered those values has then had a hand in these jobs as well.
    """
    require(actor, Permission.ENTER_READINGS)
    check_reason(reason)
    with writing():
        common = _with_unsigned_jobs(current(batch))
        calls: dict[int, dict[str, Any]] = {}
        for job in (each for each in common.unsigned if each.pk in job_ids):
            paths = common.lacking(job) + (replaceable(common, job) if reason.strip() else [])
            calls[job.pk] = {"old": {path: common.of_job[job.pk].get(path) for path in paths}}
        if not calls:
            raise Invalid(_("Tick at least one job."), field="jobs")
        paths = list({path for call in calls.values() for path in call["old"]})
        authors = authors_of(batch.jobs, paths)
        _given.send(actor, batch, calls, common=common.values, reason=reason, authors=authors)
    lend_a_hand(batch)


@errand("given")
def _given(actor: User, job: Job, calls: Sequence[Call]) -> list[str]:
    batch, details = calls[0].member.batch, calls[0].errand.details
    olds: Mapping[str, str | None] = calls[0].details["old"]
    changes = [Change(p, old, details["common"][p], details["reason"]) for p, old in olds.items()]
    fitting = _fitting(batch, details["common"], values_of(job), changes)
    troubles = list(_write(actor, job, fitting, Source.TYPED))
    if fitting:
        COPIED.record(actor, job, name=batch.number, authors=details["authors"])
    return troubles + [misfit()] * (len(fitting) < len(changes))


def use_setup(actor: User, batch: Batch, setup: Setup, reason: str = "") -> None:
    """A job that names other standards keeps them, unless there is a reason."""
    require(actor, Permission.ENTER_READINGS)
    check_reason(reason)
    if setup.procedure != batch.procedure or setup.is_retired:
        raise Invalid(_("This set-up cannot be used for this batch."), field="setup")
    jobs: dict[int, dict[str, Any]] = {job.pk: {} for job in _with_unsigned_jobs(batch).unsigned}
    _set_up.send(actor, batch, jobs, setup=setup.pk, reason=reason)
    lend_a_hand(batch)


@errand("setup")
def _set_up(actor: User, job: Job, calls: Sequence[Call]) -> list[str]:
    details = calls[0].errand.details
    setup = Setup.objects.get(pk=details["setup"])
    try:
        return apply_setup(actor, setup, [job], with_place=True, reason=details["reason"])
    except Refusal as refusal:
        # The page names the jobs, and says once what holds for many.
        raise Refusal(str(refusal).replace(f"{job}: ", "")) from None
