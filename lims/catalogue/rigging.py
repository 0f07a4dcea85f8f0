"""A job's standards and what it says of its rig, taken from one record and put into another."""

from collections.abc import Iterator
from copy import deepcopy
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

from django.utils.translation import gettext as _

from calibration.core.fields import Measures
from calibration.core.outline import Node
from calibration.core.paths import leaves, matching, set_at, value_at
from calibration.core.procedure import Draft
from calibration.core.record import BEFORE
from calibration.entry.drafts import STANDARD, is_kept, unit_of
from lims.catalogue.fitting import Slot, day_of, slots_of, usable_entry, with_histories
from lims.catalogue.models import Setup, SetupStandard
from lims.core.language import local
from lims.core.procedures import entered_value
from lims.jobs.equipment import chosen_standards
from lims.jobs.models import Job
from lims.standards.models import Standard

# Besides accuracies, these parts of a record describe the rig.
_OF_THE_RIG = ("medium", "reference_basis", "reference_unit", "tank", "calibrating_facility")
_RIGS = (Measures.LIQUID_FLOW, Measures.GAS_FLOW, Measures.VOLUME)


@dataclass
class Rigging:
    """A set-up's content, saved or not. Its standards come with their histories."""

    uses: list[SetupStandard]
    entered: dict[str, Any]

    @classmethod
    def of_setup(cls, setup: Setup) -> "Rigging":
        uses = setup.uses.prefetch_related("standard__entries", "standard__status_changes")
        return cls(list(uses), setup.entered)

    @classmethod
    def of_job(cls, job: Job) -> "Rigging":
        root = job.declaration.outline
        chosen = chosen_standards(root, job.record)
        others = list(job.uses.filter(path="").order_by("pk").values_list("standard", flat=True))
        known = with_histories().in_bulk([*chosen.values(), *others])
        served = [
            (slot, known[chosen[slot.path]])
            for slot in slots_of(root, job.record)
            if chosen.get(slot.path) in known
        ]
        uses = [*_as_uses(served), *(SetupStandard(standard=known[pk]) for pk in others)]
        return cls(uses, dict(_entered(root, job.record)))

    @property
    def others(self) -> list[Standard]:
        return [use.standard for use in self.uses if not use.path]

    @property
    def main(self) -> Standard | None:
        """The rig itself, as against its companions."""
        standards = [use.standard for use in self.uses]
        return min(standards, key=lambda each: each.measures not in _RIGS, default=None)


def _as_uses(served: list[tuple[Slot, Standard]]) -> Iterator[SetupStandard]:
    """Neighbouring points with the same standard become one span."""
    for pattern, alike in groupby(served, lambda each: each[0].pattern):
        in_order = sorted(alike, key=lambda each: each[0].nominal or (0, ""))
        for standard, run in groupby(in_order, lambda each: each[1]):
            use = SetupStandard(standard=standard, path=pattern)
            if flows := [slot.nominal for slot, _standard in run if slot.nominal]:
                use.low, use.high, use.unit = flows[0].value, flows[-1].value, flows[0].unit
            yield use


def _entered(root: Node, draft: Draft) -> Iterator[tuple[str, Any]]:
    taken: tuple[str, ...] = ()
    for path, node in root.walk():
        if "*" in path or path.startswith((BEFORE, *taken)) or is_kept(root, path):
            continue
        if node.kind == "accuracy":
            taken += (f"{path}.",)
        is_ours = node.kind == "accuracy" or (
            node.kind != "group" and path.split(".")[0] in _OF_THE_RIG
        )
        value = value_at(draft, path)
        if is_ours and not node.declared.standard and any(leaves(value)):
            yield path, {"value": value, "unit": unit_of(root, draft, node) or ""}


def entered_in_words(root: Node, entered: dict[str, Any]) -> dict[str, tuple[str, str]]:
    """By path, its label and its value."""

    def figures(path: str, saved: dict[str, Any]) -> Iterator[str]:
        for at, text in leaves(saved["value"], path):
            node = root.find(at)
            if node and at != path and node.name != "*":
                unit = node.declared.unit or saved["unit"] * (node.name not in ("k", "class"))
                yield f"{local(node.label)} {text} {unit}".strip()
            else:
                yield entered_value(root, at, text)

    return {
        path: (local(root.locate(path)), ", ".join(figures(path, saved)))
        for path, saved in entered.items()
    }


@dataclass
class Rigged:
    """The record as it would be, and what a person has still to see to."""

    draft: Draft
    notes: list[str] = field(default_factory=list)


def rig(job: Job, draft: Draft, rigging: Rigging) -> Rigged:
    root, rigged = job.declaration.outline, Rigged(deepcopy(draft))
    for path, saved in rigging.entered.items():
        _put_entered(root, rigged, path, saved)
    used, seen = dict.fromkeys(rigging.others), set()
    for slot in list(slots_of(root, rigged.draft)):
        seen.add(slot.pattern)
        uses = [use for use in rigging.uses if use.path == slot.pattern]
        if not uses or not slot.applies:
            continue
        if standard := _serving(job, slot, uses):
            set_at(rigged.draft, slot.path, {STANDARD: str(standard.pk)})
            used[standard] = None
        else:
            text = _("%(where)s: the set-up does not settle which standard serves. Choose it.")
            rigged.notes.append(text % {"where": local(slot.where)})
    if any("*" in use.path and use.path not in seen for use in rigging.uses):
        rigged.notes.append(_("There are no points yet. Enter them, and use the set-up again."))
    # It is entered all the same: leaving it out would let the job be signed without it.
    for standard in (each for each in used if not usable_entry(each, day_of(job))):
        text = _("%(name)s is not in service or not traceable on %(day)s.")
        rigged.notes.append(text % {"name": standard, "day": day_of(job)})
    return rigged


def _put_entered(root: Node, rigged: Rigged, path: str, saved: dict[str, Any]) -> None:
    node, old = root.find(path), value_at(rigged.draft, path)
    if node is None or old == saved["value"]:
        return
    facts = {"where": local(root.locate(path))}
    is_relative = node.kind == "accuracy" and any(
        name.endswith("_percent") for name, _figure in leaves(saved["value"])
    )
    if node.kind == "choice" and old and _has_runs(rigged.draft):
        text = _("%(where)s differs from the set-up's, and stays: readings were entered under it.")
        rigged.notes.append(text % facts)
    elif (
        node.kind == "choice"
        or is_relative
        or saved["unit"] == (unit_of(root, rigged.draft, node) or "")
    ):
        set_at(rigged.draft, path, deepcopy(saved["value"]))
    else:
        rigged.notes.append(_("%(where)s was saved in another unit. Enter it.") % facts)


def _has_runs(draft: Draft) -> bool:
    return any(any(leaves(value_at(draft, path))) for path in matching(draft, "points.*.runs"))


def _serving(job: Job, slot: Slot, uses: list[SetupStandard]) -> Standard | None:
    """At a flow that the set-up has not met, the only one of its standards whose range holds it."""
    flow = slot.nominal
    found = {use.standard for use in uses}
    if flow:
        spanning = {
            use.standard
            for use in uses
            if use.low is not None and flow.is_within(use.low, use.high or use.low, use.unit)
        }
        entries = {each: each.entry_on(day_of(job)) for each in found}
        found = spanning or {s for s, e in entries.items() if e is None or slot.is_covered_by(e)}
    return found.pop() if len(found) == 1 else None
