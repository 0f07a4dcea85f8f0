"""What a file gives outside its tables, such as the particulars of a record form."""

import re
from collections.abc import Mapping
from typing import Any, cast

from calibration.core.outline import Node
from calibration.core.paths import leaves
from calibration.core.text import Text
from calibration.entry.drafts import unit_of
from calibration.tables import Readings
from lims.core.procedures import entered_value
from lims.jobs.history import CIRCUMSTANCES
from lims.jobs.models import Job

_STAYS = Text(
    "The file says {theirs}, but the job has {ours}, which stays. If the file is right, "
    "correct the job.",
    "文件中为 {theirs}，任务中为 {ours}，保留任务中的值。如以文件为准，请更正任务。",
)


def single_values(
    root: Node, record: Mapping[str, Any], readings: Readings
) -> list[tuple[Text, str]]:
    """Where each goes, and its value with its unit. The numbers of a list share a line."""
    lines = (line for table in readings.tables for line in table.lines)
    in_tables = {each.place for line in lines for values in line.values.values() for each in values}
    listed: dict[str, list[str]] = {}
    for path, value in leaves({p: v for p, v in readings.values.items() if p in readings.places}):
        if readings.places.get(path) not in in_tables:
            pattern = re.sub(r"(?<=readings)\.\d+|\.\d+$", ".*", path)
            listed.setdefault(pattern, []).append(value)
    order = {path: position for position, (path, _) in enumerate(root.walk())}
    found = []
    for pattern, values in sorted(listed.items(), key=lambda each: order.get(each[0], len(order))):
        node, holder = cast(Node, root.find(pattern)), root.find(pattern.removesuffix(".*"))
        is_range = holder and holder.limits.get("max_length") == 2
        if node.kind in ("choice", "boolean"):
            values = [entered_value(root, pattern, each) for each in values]
        unit = unit_of(root, record, node) or ""
        found.append((root.locate(pattern), f"{(' ~ ' if is_range else ', ').join(values)} {unit}"))
    return found


def take_circumstances(job: Job, readings: Readings) -> dict[str, str]:
    """The file's date and place, where the job has none. A file never overrides a person's."""
    taken = {}
    for path, name in CIRCUMSTANCES.items():
        theirs, ours = readings.values.get(path), getattr(job, name)
        if theirs and not ours:
            taken[path] = theirs
        elif theirs:
            del readings.values[path]
            if theirs != str(ours):
                text = _STAYS.format(theirs=theirs, ours=ours)
                readings.note("kept", readings.places[path], text, path)
    return taken
