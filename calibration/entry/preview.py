"""What can already be said about a record that is still being entered."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np
from pydantic import create_model

from calibration.core.fields import declare
from calibration.core.findings import Finding, RecordError
from calibration.core.options import Options
from calibration.core.outline import Node
from calibration.core.paths import child_path
from calibration.core.procedure import Draft, Procedure
from calibration.core.record import BEFORE, Record
from calibration.core.statements import Result
from calibration.core.validation import parse
from calibration.core.worksheet import Worksheet
from calibration.engine import calculate
from calibration.entry.drafts import Compacted, compact

# A procedure's own checks stop at the first fault, so each of those costs one calculation.
_MOST_ATTEMPTS = 25

Shown = dict[str, list[dict[str, Any]]]


@dataclass
class Preview:
    """All paths are the draft's. Nothing here is ever signed: that takes the whole record.

    shown       the figures for each row or group
    left_out    the rows and optional groups that do not count yet
    waiting     the errors that leaving out cannot mend; empty where there is a result
    calculated  the part that gave a result, and that result, which has the part's own paths
    """

    shown: Shown = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    waiting: list[Finding] = field(default_factory=list)
    calculated: tuple[Compacted, Result] | None = None


def preview(procedure: Procedure[Any], draft: Draft, options: Options) -> Preview:
    """Calculate `draft`, leaving out whichever rows and optional groups stand in the way."""
    root, seen = procedure.outline, Preview()
    omitted: set[str] = set()
    for _ in range(_MOST_ATTEMPTS):
        compacted = compact(root, draft, omitted)
        try:
            calculation = calculate(compacted.data, options, procedure.method)
        except RecordError as error:
            faults = list(map(compacted.relocate, error.findings))
            parts = {each: _dispensable_part(root, each, compacted) for each in faults}
            # Once a group is out, a new fault may be no more than the want of it.
            if all(path.rpartition(".")[2].isdigit() for path in omitted):
                seen.waiting = faults
                news = [each for each in faults if _is_news(each, omitted, seen)]
                seen.findings += news
                seen.left_out += sorted({parts[each] for each in news} - {""})
            if not any(parts.values()):
                break
            omitted |= set(parts.values()) - {""}
        else:
            found = map(compacted.relocate, calculation.findings)
            seen.findings += [f for f in found if not any(_holds(at, f.path) for at in omitted)]
            seen.waiting, seen.shown = [], _placed(calculation.result["shown"], compacted)
            seen.calculated = compacted, calculation.result
            if before := calculation.before_adjustment:
                seen.shown |= _placed(before.result["shown"], compacted, BEFORE)
            return seen
    seen.shown = _placed(_shown_so_far(procedure, compacted.data, options), compacted)
    return seen


def _holds(part: str, path: str) -> bool:
    return f"{path}.".startswith(f"{part}.")


def _is_news(finding: Finding, omitted: set[str], seen: Preview) -> bool:
    """That a point has no runs is no news where its only run has just been left out."""
    return finding not in seen.findings and not any(_holds(finding.path, at) for at in omitted)


def _dispensable_part(root: Node, finding: Finding, compacted: Compacted) -> str:
    """The innermost row or optional group around a fault, or "" where there is none."""
    keys, present = finding.path.split("."), set(compacted.origins.values())
    for end in range(len(keys), 0, -1):
        path = ".".join(keys[:end])
        node, parent = root.find(path), root.find(".".join(keys[: end - 1]))
        if node is None or parent is None or path not in present:
            continue
        is_row = parent.item is not None and parent.limits.get("max_length") != 2
        if is_row or (node.kind == "group" and not node.required):
            return path
    return ""


def _placed(shown: Shown, compacted: Compacted, under: str = "") -> Shown:
    """A figure with no place in the form, such as one of a derived table, is not shown."""
    places = {child_path(under, path).rstrip("."): figures for path, figures in shown.items()}
    return {compacted.origins[at]: each for at, each in places.items() if at in compacted.origins}


def _shown_so_far(procedure: Procedure[Any], data: Mapping[str, Any], options: Options) -> Shown:
    """The figures that the procedure reaches before it needs a table that is not begun.

    A transmitter's errors are wanted while it is still connected, long before any flow point.
    """
    unbegun = tuple(
        name
        for name, node in procedure.outline.children.items()
        if node.item and node.required and name not in data
    )
    sheet, rest = Worksheet(options), {key: data[key] for key in data if key != BEFORE}
    record: Any = procedure.record
    with (
        suppress(ArithmeticError, LookupError, ValueError),
        np.errstate(all="raise", under="ignore"),
    ):
        procedure.calculate(parse(_without(record, unbegun), rest), sheet)
    return sheet.shown


@cache
def _without(record: type[Record], lists: tuple[str, ...]) -> type[Record]:
    empty: dict[str, Any] = {name: (list[str], declare(name, name, default=[])) for name in lists}
    return create_model(record.__name__, __base__=record, **empty) if lists else record
