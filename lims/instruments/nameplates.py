"""What instruments of one model have in common: a nameplate, and the points to calibrate at."""

from collections.abc import Callable
from typing import Any

from calibration.core.outline import Node
from calibration.core.paths import leaves, set_at
from calibration.core.procedure import Draft, Procedure
from calibration.entry.drafts import is_kept, kept_fields, new_draft, unit_of

# Kept fields that are true of one instrument only.
_INDIVIDUAL = {
    "serial",
    "location",
    "certificate",
    "certified",
    "calibration_factor",
    "parameter_changes",
    "meter_sets",
}


def is_point(root: Node, path: str) -> bool:
    """A point's nominal value, which is chosen and not read."""
    keys = path.split(".")
    is_nominal = len(keys) == 3 and keys[0] == "points" and keys[2].startswith("nominal")
    return is_nominal and root.find(path) is not None


def is_of_model(root: Node, path: str) -> bool:
    return is_point(root, path) or (is_kept(root, path) and _INDIVIDUAL.isdisjoint(path.split(".")))


def part_of(root: Node, draft: Draft, belongs: Callable[[Node, str], bool]) -> Draft:
    part: Draft = {}
    for path, value in leaves(draft):
        if belongs(root, path):
            set_at(part, path, value)
    return part


def starting_draft(procedure: Procedure[Any], own: Draft, of_model: Draft) -> Draft:
    """An instrument's `own` nameplate, from its last certificate, outranks its model's whole.

    Mixing the two could put one's figure under the other's unit.
    """
    root = procedure.outline
    draft = new_draft(procedure, own if kept_fields(procedure, own) else of_model)
    as_modelled = new_draft(procedure, of_model)
    for path, value in leaves(part_of(root, of_model, is_point)):
        node = root.find(path)
        if node and unit_of(root, draft, node) == unit_of(root, as_modelled, node):
            set_at(draft, path, value)
    return draft
