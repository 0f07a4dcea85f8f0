"""A record's numbers and accuracies, gathered by the field that declares them."""

from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, NamedTuple

from calibration.core.fields import Part
from calibration.core.numbers import digits_of
from calibration.core.outline import Node, outline
from calibration.core.record import BEFORE


class Entry(NamedTuple):
    """`within` holds the parts around the value, the innermost last.

    `series` is the path of the list that it is repeated in, if any: runs, or a list of numbers.
    """

    path: str
    value: Any
    within: tuple[Part, ...]
    series: str

    def neighbour(self, path: str) -> tuple[Node, Any] | None:
        """The field at `path` of the nearest part that has one, if it is filled in."""
        for part in reversed(self.within):
            if node := outline(type(part)).find(path):
                value: Any = part
                for name in path.split("."):
                    value = getattr(value, name, None)
                return None if value is None else (node, value)
        return None


@dataclass
class Column:
    node: Node
    entries: list[Entry] = field(default_factory=list)

    @property
    def unit(self) -> str:
        """Empty where the record chooses it."""
        declared = self.node.declared
        return "" if declared.unit_from or declared.unit_if else declared.unit


def columns_of(record: Part) -> dict[str, Column]:
    """By path, * standing for an index. Excluded runs and the record as found are left out."""
    columns: dict[str, Column] = {}

    def visit(
        node: Node, value: Any, pattern: str, path: str, within: tuple[Part, ...], series: str
    ) -> None:
        if node.kind in ("number", "integer", "accuracy"):
            if pattern not in columns:
                columns[pattern] = Column(node)
            columns[pattern].entries.append(Entry(path, value, within, series))
        if node.item is not None:
            is_range = node.limits.get("max_length") == 2
            repeats = (node.item.is_scalar and not is_range) or "excluded" in node.item.children
            pattern, series = f"{pattern}.*", path if repeats else ""
            for index, each in enumerate(value):
                visit(node.item, each, pattern, f"{path}.{index}", within, series)
        elif node.children and not vars(value).get("excluded"):
            if pattern:
                pattern, path = f"{pattern}.", f"{path}."
            within = (*within, value)
            for (name, child), each in zip(
                node.children.items(), vars(value).values(), strict=True
            ):
                if each is not None and name != BEFORE and not child.declared.hidden:
                    visit(child, each, pattern + name, path + name, within, series)

    visit(outline(type(record)), record, "", "", (), "")
    return columns


def last_place(values: list[float]) -> float:
    """The value of the finest digit written: 0.01 for 7.3 and 7.25."""
    return 10.0 ** min(int(Decimal(digits_of(each)).as_tuple().exponent) for each in values)
