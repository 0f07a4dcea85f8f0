"""What instruments of one model have in common: a nameplate, and the points to calibrate at."""

import operator
from collections.abc import Callable, Iterator
from typing import Any

from django.utils.translation import gettext as _

from calibration.core.numbers import read_number
from calibration.core.outline import Node
from calibration.core.paths import leaves, set_at
from calibration.core.procedure import Draft, Procedure
from calibration.entry.drafts import is_kept, kept_fields, new_draft, unit_of
from lims.core.language import local
from lims.core.procedures import entered_value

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
_MEASURED = ("primary.bore_mm", "primary.pipe_diameter_mm")
_LIMITS = {"gt": operator.gt, "ge": operator.ge, "lt": operator.lt, "le": operator.le}


def is_point(root: Node, path: str) -> bool:
    """A point's nominal value, which is chosen and not read."""
    keys = path.split(".")
    is_nominal = len(keys) == 3 and keys[0] == "points" and keys[2].startswith("nominal")
    return is_nominal and root.find(path) is not None


def is_of_model(root: Node, path: str) -> bool:
    return is_point(root, path) or (is_kept(root, path) and _INDIVIDUAL.isdisjoint(path.split(".")))


def is_measured(root: Node, path: str) -> bool:
    """On a nameplate, but often found for each instrument by itself."""
    node = root.find(path)
    return path in _MEASURED or bool(node and node.declared.own)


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


def slips(root: Node, draft: Draft) -> Iterator[str]:
    """A job keeps a mistyped value to be corrected, but a model would pass it to a thousand."""
    for path, text in leaves(draft):
        if (node := root.find(path)) and not _is_possible(node, text):
            facts = {"where": local(root.locate(path)), "value": text[:40]}
            yield _("%(where)s cannot be “%(value)s”.") % facts


def _is_possible(node: Node, text: str) -> bool:
    if node.kind in ("number", "integer"):
        number = read_number(text)
        if number is None or (node.kind == "integer" and not number.is_integer()):
            return False
        return all(test(number, node.limits[n]) for n, test in _LIMITS.items() if n in node.limits)
    choices = ("true", "false") if node.kind == "boolean" else node.choices
    return not choices or text in choices


def in_words(root: Node, draft: Draft) -> list[tuple[str, str]]:
    """Each value with its label, in the order of the form."""
    order = {path: place for place, (path, _node) in enumerate(root.walk())}
    said = []
    for path, value in leaves(draft):
        if node := root.find(path):
            pattern = ".".join("*" if key.isdigit() else key for key in path.split("."))
            unit = node.declared.unit_from and not node.choices and unit_of(root, draft, node)
            text = f"{value} {unit}" if unit else entered_value(root, path, value)
            said.append((order[pattern], local(root.locate(path)), text))
    return [(label, text) for _place, label, text in sorted(said, key=operator.itemgetter(0))]
