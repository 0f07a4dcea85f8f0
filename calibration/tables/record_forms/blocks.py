"""The rows of a form's table, made fit for the ordinary reader."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from calibration.core import units
from calibration.core.numbers import read_number
from calibration.core.text import Text
from calibration.tables.fields import Field, fold
from calibration.tables.headings import Vocabulary
from calibration.tables.places import Place, Report
from calibration.tables.record_forms.appendices import CALCULATED
from calibration.tables.record_forms.labels import plain
from calibration.tables.record_forms.particulars import as_printed
from calibration.tables.sheets import Cell, Row, Sheet
from calibration.tables.values import is_figure

_NAME = re.compile(r"([^(/]*)(.*)", re.DOTALL)
_TAKEN = Text(
    "The heading leaves the unit open. By their size, these values are taken as {unit}.",
    "该列标题未确定单位，根据数值大小按 {unit} 读取。",
)
_AS_SHOWN = Text(
    "The meter shows standard flow, so its points are taken as {unit}.",
    "该流量计显示标况流量，故校准点按 {unit} 读取。",
)
# A loop carries 4 to 20 mA and a little more. No resistance thermometer in use reads so low.
_LOOP_MA = (3.5, 22)
_NEAR_C = 5


def has_readings(row: Row) -> bool:
    """A blank form numbers its rows, and prints 1/m³ among its headings."""
    figures = [c for c in row.values() if is_figure(c) and not units.canonical(c.text)]
    return len(figures) > (len(row) == 1 and row[min(row)].text.isdigit() and min(row) <= 2)


@dataclass
class Table:
    """`columns` are the section's own words for fields. `calculated` gains the headings dropped."""

    sheet: Sheet
    rows: dict[int, Row]
    vocabulary: Vocabulary
    columns: Mapping[str, Sequence[str]]
    report: Report
    calculated: list[str] = field(default_factory=list)

    def readable(self) -> dict[int, Row]:
        """Without the columns of results, and with a field's label in place of each symbol."""
        first = min(number for number, row in self.rows.items() if has_readings(row))
        heads = {n: row for n, row in self.rows.items() if n < first and len(row) > 1}
        named = {self._field(cell.text) for row in heads.values() for cell in row.values()}
        renamed: dict[tuple[int, str], Cell] = {}
        dropped: set[int] = set()
        for number, row in heads.items():
            for index, cell in row.items():
                span = range(index, self.sheet.spans.get((number, index), index) + 1)
                if cell.merged or index in dropped:
                    continue
                place = Place(self.sheet.name, number, index, cell.text)
                if heading := self._heading(place, span, heads.get(number + 1, {}), named):
                    renamed[index, cell.text] = Cell(heading)
                elif self._is_calculated(cell.text):
                    dropped.update(span)
                    self.calculated.append(" ".join(cell.text.split()))
        # Where the runs go across, the results have rows.
        labels = {} if heads else {n: row[min(row)].text for n, row in self.rows.items()}
        results = {n: label for n, label in labels.items() if self._is_calculated(label)}
        self.calculated += ["".join(label.split()) for label in results.values()]
        return {
            number: kept
            for number, row in self.rows.items()
            if number not in results
            if (
                kept := {
                    index: renamed.get((index, cell.text), cell)._replace(merged=cell.merged)
                    for index, cell in row.items()
                    if index not in dropped
                }
            )
        }

    def _field(self, heading: str) -> Field | None:
        match = self.vocabulary.match(heading)
        return match.field if match else None

    def _is_calculated(self, heading: str) -> bool:
        name = re.split(r"[\d(/]", plain(heading))[0]
        is_read = self.vocabulary.match(heading) or self.vocabulary.match(name)
        return bool(re.fullmatch(CALCULATED, fold(heading))) and not is_read

    def _heading(self, place: Place, span: range, below: Row, named: set[Field | None]) -> str:
        """The heading to read instead, if any."""
        name, rest = _NAME.findall(plain(place.heading))[0]
        offered = [each for each in re.split(r"[\s()/]+", rest) if each]
        parts = [below[i] for i in span if i in below and not below[i].merged]
        if self.columns and len(offered) == 1 and any(self._field(each.text) for each in parts):
            return f"({offered[0]})"
        if rest.startswith("/(") and name[-1:].isdigit():
            return f"{name} {rest[1:]}"
        above = self.rows.get(place.row - 1, {}).get(place.column, Cell(""))
        for own, unit in (
            (name, rest.strip("() ")),
            (above.text, plain(place.heading).strip("()")),
        ):
            if (each := self._field(own)) and (ours := as_printed(unit, each)) != unit:
                self.report.note("unit-taken", place, _AS_SHOWN.format(unit=ours))
                return f"{name} ({ours})" if own == name else ours
        keys = self.columns.get(fold(name), ())
        fields = [f for f in map(self.vocabulary.fields.get, keys) if f and f not in named]
        if not fields:
            return ""
        if len(fields) > 1 and not offered:
            offered = [each.unit or "" for each in fields]
        # A unit that stays open is left in the heading, for the reader to ask about.
        written = (len(offered) > 1 and self._unit_of_values(place, offered)) or "/".join(offered)
        unit = units.canonical(written)
        fitting = [each for each in fields if unit in units.alternatives(each.unit or "")]
        return f"{(fitting or fields)[0].label.zh} ({written})"

    def _unit_of_values(self, place: Place, offered: list[str]) -> str:
        """Under mA/Ω or °C/Ω/mV: the unit in the cells, or the only one that their size allows."""
        rows = [row for n, row in self.rows.items() if n > place.row and has_readings(row)]
        rows = [row for row in rows if place.column in row]
        cells = [row[place.column] for row in rows]
        written = {cell.unit or re.sub(r"^[-+\d.\s]*", "", plain(cell.text)) for cell in cells}
        if any(written):
            return max(written) if all(written) else ""
        values = [read_number(cell.text) or 0 for cell in cells]
        points = [read_number(row.get(place.column - 1, Cell("")).text) for row in rows]
        sizes = {
            "mA": all(_LOOP_MA[0] <= each <= _LOOP_MA[1] for each in values),
            "Ω": "mA" in offered and all(each > _LOOP_MA[1] for each in values),
            "°C": all(
                point is not None and abs(point - value) <= _NEAR_C
                for point, value in zip(points, values, strict=True)
            ),
        }
        unit = next((each for each in offered if sizes.get(each)), "")
        if unit and values:
            self.report.note("unit-taken", place, _TAKEN.format(unit=unit))
        return unit
