"""From the standards that a job names to the accuracies that its record needs."""

import datetime
from collections.abc import Iterator, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from django.db.models import Prefetch, prefetch_related_objects
from django.utils import timezone

from calibration.core.findings import Finding
from calibration.core.outline import Node
from calibration.core.paths import leaves, matching, set_at, value_at
from calibration.core.procedure import Draft
from calibration.core.text import Text
from calibration.core.units import UnitError, convert, factor
from calibration.entry.drafts import STANDARD, unit_of
from lims.core.language import bilingual
from lims.jobs.models import Job, JobStandard
from lims.standards.models import Standard, Status, Traceability

_USES = JobStandard.objects.select_related("entry").order_by("pk")
_STANDARDS = Standard.objects.prefetch_related("entries", "status_changes")
_ABSOLUTE = ("expanded", "mpe", "span")
_NOT_CHOSEN = Text(
    "Choose one of the laboratory's standards here: an accuracy alone is not traceable.",
    "请在此选择本实验室的标准器：仅有准确度数值无法溯源。",
)
_UNSUITABLE = Text("This is not a standard of the kind needed here.", "所选标准器不适用于此处。")
_ITSELF = Text("{name} cannot be the standard for itself.", "{name} 不能作为其自身的标准器。")
_OUT_OF_SERVICE = Text("{name} was not in service on {day}.", "{name} 在 {day} 处于停用状态。")
_NOT_TRACEABLE = Text(
    "{name} had no valid traceability certificate on {day}.", "{name} 在 {day} 没有有效的溯源证书。"
)
_ZERO = Text(
    "Certificate {number} of {name} states an accuracy of zero, which no standard has. "
    "Void it on the standard's page, and enter it again with the right figure.",
    "{name} 的溯源证书 {number} 登记的准确度为零，这不可能成立。"
    "请在标准器页面作废该证书，再按正确数值重新登记。",
)
_WRONG_UNIT = Text(
    "The accuracy of {name} is in {unit}, which cannot be converted to {needed}.",
    "{name} 的准确度单位为 {unit}，无法换算为 {needed}。",
)


@dataclass
class Equipped:
    """`draft` has accuracies in place of standards. Each problem is an error with no override."""

    draft: Draft
    entries: dict[int, Traceability] = field(default_factory=dict)
    problems: list[Finding] = field(default_factory=list)

    def refuse(self, code: str, path: str, text: Text) -> None:
        self.problems.append(Finding.of("error", code, path, "", text))


def slots(root: Node, draft: Draft) -> Iterator[tuple[str, Node]]:
    """The filled-in accuracies of a draft that a standard supplies."""
    for pattern, node in root.walk():
        if node.declared.standard:
            for path in matching(draft, pattern):
                if any(leaves(value_at(draft, path))):
                    yield path, node


def chosen_standards(root: Node, draft: Draft) -> dict[str, int]:
    named = {path: value_at(draft, f"{path}.{STANDARD}") for path, _ in slots(root, draft)}
    return {path: int(pk) for path, pk in named.items() if pk and pk.isdecimal() and len(pk) < 19}


def uses_of(job: Job) -> list[JobStandard]:
    """As `standards_of` fetched them; otherwise as they are now."""
    fetched: list[JobStandard] | None = getattr(job, "fetched_uses", None)
    return list(_USES.filter(job=job)) if fetched is None else fetched


def standards_of(jobs: Sequence[Job]) -> dict[int, Standard]:
    """For a page of many jobs: with these, `equip` makes no query of its own."""
    prefetch_related_objects(jobs, Prefetch("uses", _USES, to_attr="fetched_uses"))
    return _STANDARDS.in_bulk({use.standard_id for job in jobs for use in uses_of(job)})


def equip(
    job: Job, draft: Draft | None = None, standards: Mapping[int, Standard] | None = None
) -> Equipped:
    """By the day of calibration; by today, until that is entered."""
    draft = job.record if draft is None else draft
    root, day = job.declaration.outline, job.calibrated_on or timezone.localdate()
    chosen = chosen_standards(root, draft)
    others = [use.standard_id for use in uses_of(job) if not use.path]
    if standards is None:
        standards = _STANDARDS.in_bulk([*chosen.values(), *others])
    equipped = Equipped(deepcopy(draft))
    for path, node in slots(root, draft):
        if value_at(draft, f"{path}.{STANDARD}") is None:
            equipped.refuse("standard-not-chosen", path, _NOT_CHOSEN)
            continue
        standard = standards.get(chosen.get(path, 0))
        set_at(equipped.draft, path, None)
        if standard is None or standard.measures not in node.declared.standard.measures:  # type: ignore[union-attr]
            equipped.refuse("standard-unsuitable", path, _UNSUITABLE)
        elif entry := _usable_entry(equipped, job, standard, path, day):
            _put_accuracy(equipped, path, entry, unit_of(root, draft, node) or "")
    for pk in others:
        _usable_entry(equipped, job, standards[pk], "", day)
    return equipped


def _name(standard: Standard) -> Text:
    name = bilingual(standard.name, standard.name_en)
    return Text("{name} {serial}", "{name} {serial}").format(name=name, serial=standard.serial)


def _usable_entry(
    equipped: Equipped, job: Job, standard: Standard, path: str, day: datetime.date
) -> Traceability | None:
    facts = {"name": _name(standard), "day": day}
    if standard.instrument_id == job.instrument_id:
        equipped.refuse("standard-unsuitable", path, _ITSELF.format(**facts))
    if standard.status_on(day) is not Status.IN_SERVICE:
        equipped.refuse("standard-out-of-service", path, _OUT_OF_SERVICE.format(**facts))
    entry = standard.entry_on(day)
    if entry is None:
        equipped.refuse("standard-not-traceable", path, _NOT_TRACEABLE.format(**facts))
    else:
        equipped.entries[standard.pk] = entry
    if entry and entry.has_zero_accuracy:
        equipped.refuse("standard-zero-accuracy", path, _ZERO.format(number=entry.number, **facts))
        return None
    return entry


def _put_accuracy(equipped: Equipped, path: str, entry: Traceability, unit: str) -> None:
    try:
        set_at(equipped.draft, path, accuracy_in(entry, unit))
    except UnitError:
        text = _WRONG_UNIT.format(name=_name(entry.standard), unit=entry.unit, needed=unit)
        equipped.refuse("standard-unsuitable", path, text)


def accuracy_in(entry: Traceability, unit: str) -> dict[str, Any]:
    """A certificate's accuracy and range, converted to the unit of the field that takes them."""
    accuracy: dict[str, Any] = dict(entry.accuracy)
    try:
        scale = factor(entry.unit, unit)
    except UnitError:
        # A relative accuracy serves in any unit, though its range then cannot be checked.
        if any(name in accuracy for name in _ABSOLUTE):
            raise
        return accuracy
    for name in _ABSOLUTE:
        if name in accuracy and scale != 1:
            accuracy[name] = _digits(float(accuracy[name]) * scale)
    ends = (entry.range_low, entry.range_high)
    return {**accuracy, "range": [_digits(convert(float(end), entry.unit, unit)) for end in ends]}


def _digits(value: float) -> str:
    return f"{Decimal(f'{value:.12g}'):f}"
