"""Which rows belong together: the runs of a point, the points of a master meter."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from calibration.core.text import Text
from calibration.core.validation import quote
from calibration.tables.body import Line, Value
from calibration.tables.fields import Field
from calibration.tables.places import Report

_UNCLEAR = Text(
    "The rows above repeat their {label}, but this one has none, so it is unclear where it "
    "belongs. Fill it in.",
    "上方各行都填写了“{label}”，该行却未填写，无法判断其归属，请补填。",
)
_RETURNS = Text(
    "{value} already had rows, from row {row}. Put them together, or, if this is another, "
    "number the groups in a column headed “{ordinal}”.",
    "{value} 已在第 {row} 行出现。请将这些行排在一起；如属另一组，请增加“{ordinal}”列加以区分。",
)
_DIFFERS = Text(
    "This differs from {value} in row {row}, though one value serves the whole group.",
    "与第 {row} 行的 {value} 不一致，同一组只能有一个值。",
)


@dataclass
class Group:
    values: dict[Field, Value] = field(default_factory=dict)
    lines: list[Line] = field(default_factory=list)
    # How many of its rows write what identifies it: one, or all.
    named: int = 0
    numbers: list[int] = field(default_factory=list)


def same(field: Field, first: object, second: object) -> bool:
    """160 and 160.0 are the same point."""
    try:
        return float(str(first)) == float(str(second)) if field.is_numeric else first == second
    except ValueError:
        return False


@dataclass
class Grouper:
    """A group's `keys` stand once above its rows, in a merged cell, or on each of its rows.

    `fields` are all that the group shares. `row_number` counts the rows inside a group.
    """

    keys: Sequence[Field]
    fields: Sequence[Field]
    ordinal: Field
    row_number: Field
    report: Report

    def group(self, lines: Sequence[Line]) -> list[Group]:
        groups: list[Group] = []
        unnamed: list[Line] = []
        for line in lines:
            written = self._written(line)
            if not groups or (written and self._starts(line, written, groups[-1], bool(unnamed))):
                if groups:
                    self._check_unnamed(groups[-1], unnamed)
                groups.append(Group(self._inherited(written, groups[-1]) if groups else {}))
            unnamed = [] if written else [*unnamed[:1], line]
            self._add(groups[-1], line, bool(written))
        if groups:
            self._check_unnamed(groups[-1], unnamed)
        return self._reunited(groups)

    def _written(self, line: Line) -> dict[Field, Value]:
        return {key: value for key in self.keys if (value := line.get(key)) and not value.merged}

    def _starts(self, line: Line, written: dict[Field, Value], group: Group, gap: bool) -> bool:
        for key, value in written.items():
            if key not in group.values or not same(key, value.text, group.values[key].text):
                return True
        if self.ordinal in written:
            return False
        if number := line.get(self.row_number):
            if number.text == "1" and 1 in group.numbers and group.numbers[-1] > 1:
                return True
            if (
                group.numbers
                and int(number.text) == group.numbers[-1] + 1 == len(group.numbers) + 1
            ):
                return False
        # Written once above its rows, the same value written again is the same point repeated.
        return gap and group.named == 1 and len(written) == len(self.keys)

    def _inherited(self, written: dict[Field, Value], previous: Group) -> dict[Field, Value]:
        """As in an outline, a blank to the left of what changes is as it was above."""
        first = min(value.place.column for value in written.values())
        keys = (key for key in self.keys if key in previous.values and key not in written)
        return {key: value for key in keys if (value := previous.values[key]).place.column < first}

    def _add(self, group: Group, line: Line, named: bool) -> None:
        group.lines.append(line)
        group.named += named
        if number := line.get(self.row_number):
            group.numbers.append(int(number.text))
        for each in self.fields:
            if value := line.get(each):
                first = group.values.setdefault(each, value)
                if not same(each, value.text, first.text):
                    text = _DIFFERS.format(value=quote(first.text), row=first.place.row)
                    self.report.error("group", value.place, text, each.key)

    def _check_unnamed(self, group: Group, unnamed: list[Line]) -> None:
        key = next((each for each in self.keys if each in group.values), None)
        if key and unnamed and group.named > 1 and not unnamed[0].get(key):
            counted_on = group.numbers == list(range(1, len(group.lines) + 1))
            if not counted_on:
                place = group.values[key].place.in_row(unnamed[0].number)
                self.report.error("group", place, _UNCLEAR.format(label=key.label), key.key)

    def _reunited(self, groups: list[Group]) -> list[Group]:
        """A rig may go round the points once for each run. It may also return to a point."""
        numbers = [number for each in groups for number in each.numbers]
        restarts = len(set(numbers)) < len(numbers)
        in_turn = all(len(each.lines) == 1 for each in groups)
        kept: list[Group] = []
        latest: dict[tuple[object, ...], Group] = {}
        for group in groups:
            earlier = latest.get(identity := self._identity(group))
            if earlier and restarts and self.ordinal not in self.keys:
                joins = not set(earlier.numbers) & set(group.numbers)
            else:
                joins = bool(earlier) and (in_turn or self.ordinal in self.keys)
                if earlier and not joins and group.named == len(group.lines):
                    self._refuse_return(group, earlier)
            if earlier and joins:
                for line in group.lines:
                    self._add(earlier, line, named=True)
            else:
                latest[identity] = group
                kept.append(group)
        return kept

    def _identity(self, group: Group) -> tuple[object, ...]:
        values = ((key, group.values.get(key)) for key in self.keys)
        return tuple(v and (float(v.text) if key.is_numeric else v.text) for key, v in values)

    def _refuse_return(self, group: Group, earlier: Group) -> None:
        for key in self.keys[:1]:
            if value := group.values.get(key):
                text = _RETURNS.format(
                    value=quote(value.text), row=earlier.lines[0].number, ordinal=self.ordinal.label
                )
                self.report.error("group", value.place, text, key.key)
