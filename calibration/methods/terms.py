"""A formula once it is checked: a tree of terms, whose leaves are constants and quantities."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from enum import IntEnum
from typing import Any, Literal

from calibration.core.text import Text
from calibration.methods.dimensions import NO_DIMENSION, Dimension


class Level(IntEnum):
    """Whether there is one value for the record, for each point or for each run."""

    RECORD = 0
    POINT = 1
    RUN = 2


@dataclass(frozen=True)
class Sort:
    """`scale` is °C, K or % for a number that is known to be written so."""

    kind: Literal["number", "truth", "text", "accuracy"] = "number"
    dimension: Dimension = field(default_factory=lambda: NO_DIMENSION)
    scale: str = ""
    choices: tuple[str, ...] = ()

    @property
    def of_difference(self) -> "Sort":
        """Which is the same in °C and in K."""
        return self if self.scale == "%" else replace(self, scale="")


NUMBER, TRUTH = Sort(), Sort("truth")


@dataclass(frozen=True, eq=False)
class Term:
    """`value` is a constant's, the Quantity of a name, the Function applied, or a Lookup."""

    operation: Literal[
        "constant", "name", "apply", "gather", "if", "table", "either", "given", "and", "or"
    ]
    sort: Sort
    level: Level = Level.RECORD
    arguments: tuple["Term", ...] = ()
    value: Any = None
    depth: int = 1

    def names(self) -> Iterator["Quantity"]:
        """Those written in the formula itself."""
        if self.operation == "name":
            yield self.value
        for argument in self.arguments:
            yield from argument.names()

    def numbers(self, seen: set["Term"]) -> Iterator["Term"]:
        """Each term that its value is calculated from, through the formulas that it uses."""
        if self.sort.kind == "number" and self not in seen:
            seen.add(self)
            yield self
            inner = [self.value.term] if self.operation == "name" else self.arguments
            yield from (each for part in filter(None, inner) for each in part.numbers(seen))

    def applies(self, *functions: str) -> bool:
        return self.operation == "apply" and self.value.name in functions


@dataclass(frozen=True)
class Lookup:
    """Of a table: its name, the quantities that pick a row, and each row's value as written."""

    label: Text
    columns: list["Quantity"]
    written: dict[Term, str]


@dataclass(eq=False)
class Quantity:
    """A field of the record, which lies in `group`, or a formula, which has a `term`.

    `key` is its name in the record or the result. Its unit is `unit`, or the value of `unit_from`.
    """

    name: str
    line: int
    sort: Sort
    level: Level
    label: Text
    key: str = ""
    unit: str = ""
    unit_from: "Quantity | None" = None
    group: str = ""
    term: Term | None = None
    written: str = ""
    when: Term | None = None
    is_required: bool = False
    decimals: "int | Quantity | None" = None
    digits: int = 5

    @property
    def pattern(self) -> str:
        """A field's path, with * for an index."""
        return f"{self.group}.{self.key}"

    @property
    def as_term(self) -> Term:
        depth = 1 + max((each.depth for each in (self.term, self.when) if each), default=0)
        return Term("name", self.sort, self.level, value=self, depth=depth)
