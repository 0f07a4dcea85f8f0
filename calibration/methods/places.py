"""Evaluate terms at a place in a record: the whole, one point or one run."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from calibration.core.accuracy import Accuracy
from calibration.core.findings import RecordError
from calibration.core.text import Text, join
from calibration.methods.dimensions import read_unit
from calibration.methods.terms import Level, Lookup, Quantity, Term
from calibration.physics.media import StateError

MOST_STEPS = 2_000_000
_TOO_MUCH = Text(
    "This record takes too much work by this method. Split it, or simplify the formulas.",
    "按此方法计算该记录的运算量过大，请拆分记录或简化公式。",
)
_UNDEFINED = Text(
    "“{label}” (line {line} of the method) cannot be calculated from these values: they lead to "
    "a division by zero, say.",
    "由这些数值无法计算“{label}”（方法第 {line} 行），如出现了除以零。",
)
_NO_ROW = Text(
    "The method's table of “{label}” has no row for {values}.",
    "方法中“{label}”表没有适用于 {values} 的行。",
)


class Absent(Exception):
    """No value: the optional field at `path` is blank or, with no `label`, none applies."""

    def __init__(self, path: str, label: Text | None = None) -> None:
        self.path, self.label = path, label


@dataclass
class Work:
    steps: int = 0

    def spend(self, steps: int) -> None:
        self.steps += steps
        if self.steps > MOST_STEPS:
            raise RecordError.at("too-much-work", "points", _TOO_MUCH)


@dataclass(frozen=True)
class Standard:
    """An accuracy that is stated in a unit of this `size`."""

    accuracy: Accuracy
    size: float

    def limit(self, value: Any) -> Any:
        return self.accuracy.limit(value / self.size) * self.size


class Place:
    """`children` are the points, or the runs that count. Values are in SI, and kept once found."""

    def __init__(self, part: Any, path: str = "", parent: "Place | None" = None) -> None:
        self.part, self.path, self.parent = part, path, parent
        self.level: Level = Level(parent.level + 1) if parent else Level.RECORD
        self.work: Work = parent.work if parent else Work()
        self.children: list[Place] = []
        self.known: dict[Quantity | Term, Any] = {}
        # The decimal places that each stated result prints with.
        self.places: dict[object, int] = {}
        if parent:
            parent.children.append(self)

    @classmethod
    def of_record(cls, record: Any) -> "Place":
        whole = cls(record)
        for index, part in enumerate(record.points):
            point = cls(part, f"points.{index}", whole)
            for number, run in enumerate(part.runs):
                if not run.excluded:
                    cls(run, f"{point.path}.runs.{number}", point)
        return whole

    def up_to(self, level: Level) -> "Place":
        return self.parent.up_to(level) if self.parent and level < self.level else self

    def down_to(self, level: Level) -> Iterator["Place"]:
        if level <= self.level:
            yield self
        else:
            yield from (each for child in self.children for each in child.down_to(level))

    def path_of(self, field: Quantity) -> str:
        return f"{self.up_to(field.level).path or field.group}.{field.key}"

    def entered(self, field: Quantity) -> Any:
        """As it stands in the record."""
        part = self.up_to(field.level).part
        return getattr(part if field.level else getattr(part, field.group), field.key)

    def unit(self, quantity: Quantity) -> str:
        return self.value(quantity.unit_from) if quantity.unit_from else quantity.unit

    def size(self, quantity: Quantity) -> float:
        return read_unit(self.unit(quantity)).size

    def applies(self, when: Term | None) -> bool:
        try:
            return when is None or bool(self.evaluate(when))
        except Absent:
            return False

    def figure(self, quantity: Quantity) -> Any:
        """In its own unit; None where it has no value."""
        try:
            value = self.value(quantity)
        except Absent:
            return None
        if quantity.sort.kind != "number":
            return value
        return self.entered(quantity) if quantity.group else float(value / self.size(quantity))

    def value(self, quantity: Quantity) -> Any:
        place = self.up_to(quantity.level)
        if quantity not in place.known:
            try:
                place.known[quantity] = place._find(quantity)
            except Absent as absent:
                place.known[quantity] = absent
        return _present(place.known[quantity])

    def calculated(self, term: Term, label: Text, line: int) -> Any:
        """As `evaluate`, with a RecordError that names the formula where arithmetic fails."""
        try:
            value = self.evaluate(term)
            if isinstance(value, float) and not math.isfinite(value):
                raise FloatingPointError
        except RecordError:
            raise
        except (ArithmeticError, ValueError):
            text = _UNDEFINED.format(label=label, line=line)
            raise RecordError.at("undefined", self.path or "points", text) from None
        return value

    def _find(self, quantity: Quantity) -> Any:
        if quantity.when and not self.calculated(quantity.when, quantity.label, quantity.line):
            raise Absent(self.path)
        if quantity.term:
            return self.calculated(quantity.term, quantity.label, quantity.line)
        if not quantity.group:
            raise Absent(self.path)
        value = self.entered(quantity)
        if value is None:
            raise Absent(self.path_of(quantity), quantity.label)
        if quantity.sort.kind == "accuracy":
            return Standard(value, self.size(quantity))
        return value * self.size(quantity) if quantity.sort.kind == "number" else value

    def evaluate(self, term: Term) -> Any:
        self.work.spend(1)
        match term.operation:
            case "constant":
                return term.value
            case "name":
                return self.value(term.value)
            case "apply":
                return self._apply(term)
            case "gather":
                return self.up_to(term.level)._gather(term)
            case "given":
                return self.has(term.arguments[0])
            case "and" | "or":
                return self._combine(term)
        return self.evaluate(self.branch(term))

    def has(self, term: Term) -> bool:
        try:
            self.evaluate(term)
        except Absent:
            return False
        return True

    def branch(self, term: Term) -> Term:
        """The argument that if(), either() or a table stands for here."""
        parts = term.arguments
        if term.operation == "if":
            return parts[1] if self.evaluate(parts[0]) else parts[2]
        if term.operation == "either":
            return next((each for each in parts[:-1] if self.has(each)), parts[-1])
        for condition, value in zip(parts[::2], parts[1::2], strict=True):
            if self.evaluate(condition):
                return value
        raise self._no_row(term.value)

    def _no_row(self, table: Lookup) -> RecordError:
        values = []
        for each in table.columns:
            figure = self.figure(each)
            shown = f"{figure:.6g} {self.unit(each)}" if isinstance(figure, float) else figure
            value = "—" if figure is None else str(shown).strip()
            values.append(
                Text("{of} = {value}", "{of} = {value}").format(of=each.label, value=value)
            )
        text = _NO_ROW.format(label=table.label, values=join(values))
        return RecordError.at("no-row-in-table", self.path or "meter", text)

    def _apply(self, term: Term) -> Any:
        self.work.spend(term.value.cost)
        values = [self.evaluate(each) for each in term.arguments]
        if term.value.name == "^":  # Python's own power of a negative number is complex.
            values[0] = np.float64(values[0])
        try:
            return term.value.compute(*values)
        except StateError as error:
            fields = [each for each in term.names() if each.group and each.level == self.level]
            path = self.path_of(fields[0]) if len(fields) == 1 else self.path or "conditions"
            raise RecordError.at(error.code, path, error.text) from None

    def _gather(self, term: Term) -> Any:
        """Every run or point must have a value, except that count() counts those that do."""
        if term not in self.known:
            of, *others = term.arguments
            places = self.children
            if term.value.name == "count":
                places = [p for p in places if p.has(of) and p.evaluate(of) is not False]
            values = [each.evaluate(of) for each in places]
            value = term.value.compute(values, *map(self.evaluate, others))
            number = float(value) if type(value) is int else value
            self.known[term] = Absent(self.path) if value is None else number
        return _present(self.known[term])

    def _combine(self, term: Term) -> bool:
        """One part may settle it, though another has no value."""
        settling, absent = term.operation == "or", None
        for part in term.arguments:
            try:
                if bool(self.evaluate(part)) is settling:
                    return settling
            except Absent as found:
                absent = absent or found
        if absent:
            raise absent
        return not settling


def _present(value: Any) -> Any:
    if isinstance(value, Absent):
        raise Absent(value.path, value.label)
    return value
