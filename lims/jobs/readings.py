"""Every change to a job's record."""

import datetime
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from calibration import RecordError
from calibration.core.fields import MOST_ITEMS
from calibration.core.outline import Node
from calibration.core.paths import differences, set_at, value_at
from calibration.entry.drafts import STANDARD, to_draft
from lims.accounts.models import User
from lims.audit.log import Action
from lims.core.access import Permission, require
from lims.core.errors import Invalid
from lims.core.hashing import canonical_json, sha256
from lims.core.language import local
from lims.core.locking import writing
from lims.core.saving import current
from lims.jobs.equipment import chosen_standards
from lims.jobs.models import Job, JobStandard, ReadingChange
from lims.jobs.tasks import calculate_job
from lims.jobs.workflow import Step, obstacles, refuse_if_any
from lims.standards.models import Standard

ENTERED = Action("job.readings_entered", _("Readings entered"))
CORRECTED = Action("job.readings_corrected", _("Readings corrected"))

MOST_CHANGES = 20_000
LARGEST_DRAFT_CHARACTERS = 1_000_000
LONGEST_REASON = 1000
_SUPPLIED_BY_JOB = ("procedure", "edition", "identity")
_INDEX = re.compile(r"0|[1-9][0-9]{0,3}")
Source = ReadingChange.Source


@dataclass(frozen=True)
class Change:
    """Set the value at `path`, provided that it is still `old`. None is a blank.

    Rows are never removed, only blanked, so a path means the same row to everyone, always.
    """

    path: str
    old: str | None
    new: str | None
    reason: str = ""
    entered_at: datetime.datetime | None = None


@dataclass(frozen=True)
class Outcome:
    """`conflicts` and `unexplained` (corrections with no reason) were not applied; the rest was."""

    job: Job
    conflicts: list[Change]
    unexplained: list[Change]


def change_readings(
    actor: User, job: Job, changes: Sequence[Change], source: str = Source.TYPED
) -> Outcome:
    """Sending a change again is harmless, so a client can retry whatever was not acknowledged."""
    require(actor, Permission.ENTER_READINGS)
    if len(changes) > MOST_CHANGES:
        raise Invalid(_("At most %(count)d values can change at once.") % {"count": MOST_CHANGES})
    with writing():
        job = current(job)
        refuse_if_any(obstacles(actor, job, Step.EDIT))
        outcome, rows, now = Outcome(job, [], []), [], timezone.now()
        entered = entered_paths(job)
        for change in changes:
            new = checked_value(job.declaration.outline, change)
            old = value_at(job.record, change.path)
            if new == old:
                continue
            if old != (change.old or None):
                outcome.conflicts.append(change)
            elif old and change.path in entered and not change.reason.strip():
                outcome.unexplained.append(change)
            else:
                set_at(job.record, change.path, new)
                entered.add(change.path)
                rows.append(_row(actor, job, change, old, new, source, now))
        if rows:
            _save(actor, job, rows)
    return outcome


def replace_record(
    actor: User, job: Job, data: Mapping[str, Any], source: str, reason: str = ""
) -> Job:
    """Make the record `data`, wholly or not at all. Overwriting a reading needs the reason."""
    given = {name: value for name, value in data.items() if name not in _SUPPLIED_BY_JOB}
    try:
        draft = to_draft(job.declaration.outline, given)
    except RecordError as error:
        raise Invalid.of_fields(
            {each.path: [local(each.text)] for each in error.findings}
        ) from None
    with writing():
        changes = [Change(*each, reason) for each in differences(current(job).record, draft)]
        outcome = change_readings(actor, job, changes, source)
        if outcome.unexplained:
            message = _("This changes readings that are already entered. Give the reason.")
            raise Invalid(message, field="reason")
    return outcome.job


def entered_paths(job: Job) -> set[str]:
    """Where someone has entered a value, which only a correction with a reason may change.

    Starting values, last year's configuration and proposed points are nobody's readings yet.
    """
    changes = ReadingChange.objects.filter(job__in=job.lineage()).exclude(source=Source.PROPOSED)
    return set(changes.values_list("path", flat=True))


def digest_of(rows: Iterable[ReadingChange]) -> str:
    """Binds one revision's changes to its entry in the audit chain."""
    facts = [
        [r.path, r.old, r.new, r.reason, r.source, r.user_id, f"{r.entered_at.timestamp():.6f}"]
        for r in rows
    ]
    return sha256(canonical_json(facts))


def sync_standards(job: Job) -> None:
    chosen = chosen_standards(job.declaration.outline, job.record)
    if chosen == dict(job.uses.exclude(path="").values_list("path", "standard")):
        return
    known = set(Standard.objects.filter(pk__in=chosen.values()).values_list("pk", flat=True))
    job.uses.exclude(path="").delete()
    JobStandard.objects.bulk_create(
        JobStandard(job=job, path=path, standard_id=pk)
        for path, pk in chosen.items()
        if pk in known
    )


def check_reason(reason: str) -> None:
    if len(reason) > LONGEST_REASON or "\0" in reason:
        raise Invalid(_("A reason is text of at most 1000 characters."), field="reason")


def checked_value(root: Node, change: Change) -> str | None:
    """The new value in its stored form. Only its place is checked: a typing slip is kept too."""
    check_reason(change.reason)
    keys = change.path.split(".")
    node, leaf = _node_at(root, keys[:-1]), _node_at(root, keys)
    if node and node.declared.standard and keys[-1] == STANDARD:
        leaf = Node(STANDARD, "text", node.declared)
    if leaf is None or not leaf.is_scalar or keys[0] in _SUPPLIED_BY_JOB:
        raise Invalid(_("This record has no such field."), field=change.path[:200])
    try:
        value: str | None = to_draft(leaf, change.new, change.path)
    except RecordError as error:
        raise Invalid(local(error.findings[0].text), field=change.path) from None
    return value


def _node_at(root: Node, keys: list[str]) -> Node | None:
    node: Node | None = root
    for key in keys:
        if node is None:
            break
        most = node.limits.get("max_length", MOST_ITEMS)
        in_range = node.item is None or (_INDEX.fullmatch(key) and int(key) < most)
        node = node.step(key) if in_range else None
    return node


def _row(
    actor: User,
    job: Job,
    change: Change,
    old: str | None,
    new: str | None,
    source: str,
    now: datetime.datetime,
) -> ReadingChange:
    return ReadingChange(
        job=job,
        revision=job.revision + 1,
        path=change.path,
        old=old or "",
        new=new or "",
        reason=change.reason.strip() if old else "",
        source=source,
        user=actor,
        # A tablet's clock may be wrong, but nothing was typed before the job existed.
        entered_at=min(max(change.entered_at or now, job.created_at), now),
        received_at=now,
    )


def _save(actor: User, job: Job, rows: list[ReadingChange]) -> None:
    if len(canonical_json(job.record)) > LARGEST_DRAFT_CHARACTERS:
        raise Invalid(_("A job's record may hold at most a million characters."))
    job.revision += 1
    job.save()
    ReadingChange.objects.bulk_create(rows, batch_size=500)
    sync_standards(job)
    details = {"revision": job.revision, "count": len(rows), "digest": digest_of(rows)}
    if reasons := "; ".join(dict.fromkeys(row.reason for row in rows if row.reason)):
        CORRECTED.record(actor, job, reason=reasons[:LONGEST_REASON], **details)
    else:
        ENTERED.record(actor, job, **details)
    calculate_job.enqueue(job_id=job.pk)
