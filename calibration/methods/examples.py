"""A method's worked examples: readings in, and the figures that they are expected to give."""

import datetime
import re
from decimal import Decimal
from typing import Any

from calibration.core.paths import set_at
from calibration.core.text import Text
from calibration.methods.document import Entry, Row, Section, given_twice, label
from calibration.methods.fields import entered, number
from calibration.methods.formulas import Names
from calibration.methods.method import Example, Expectation
from calibration.methods.mistakes import Wrong, on_line
from calibration.methods.terms import Level, Quantity
from calibration.methods.vocabulary import english, keyword, plain, yes_or_no


def read_example(names: Names, section: Section) -> Example:
    example = Example(section.line, Text("", ""), {}, {}, [])
    source, seen = None, set()
    for entry in section.entries:
        word = english(entry.name)
        with on_line(entry.line):
            if entry.name in seen:
                raise given_twice(entry.name)
            seen.add(entry.name)
            if word == "expected":
                _expect(names, entry, example)
                continue
            entry.allow(table=word == "readings")
            if word == "source":
                source = label(entry.text)
            elif word == "date":
                _set(example, "identity.calibrated_on", _date(entry.text), entry.line)
            elif word == "readings":
                _readings(names, entry.rows, example)
            else:
                field = _field(names, entry.name, Level.RECORD)
                _set(example, field.pattern, entered(field, entry.text), entry.line)
    if source is None or not example.expected:
        raise Wrong(
            "An example has “source: …”, which says where its figures come from, and “expected:”.",
            "算例应有“来源：…”（说明预期值的出处）和“预期：”。",
        )
    return Example(section.line, source, example.record, example.lines, example.expected)


def _set(example: Example, path: str, value: Any, line: int) -> None:
    set_at(example.record, path, value)
    example.lines[path] = line


def _date(text: str) -> str:
    try:
        return datetime.date.fromisoformat(plain(text)).isoformat()
    except ValueError:
        raise Wrong("Write a date as 2026-03-05.", "日期应写作 2026-03-05。") from None


def _field(names: Names, name: str, *levels: Level) -> Quantity:
    field = names.find(plain(name))
    if not field.group or field.level not in levels:
        raise Wrong(
            f"{name} does not belong here. The fields of points and runs go in the table of "
            "readings, and the other fields above it.",
            f"{name} 不应写在此处。测量点和单次测量的字段写在“数据”表中，其他字段写在表的上方。",
        )
    return field


def _readings(names: Names, rows: list[Row], example: Example) -> None:
    """Each row is a run. One whose cells for the point are blank goes on with the point above."""
    if not rows:
        return
    with on_line(rows[0].line):
        fields = [_field(names, cell, Level.POINT, Level.RUN) for cell in rows[0].cells]
    point, run = -1, 0
    for row in rows[1:]:
        cells = [(field, cell) for field, cell in zip(fields, row.cells, strict=True) if cell]
        begins = point < 0 or any(field.level == Level.POINT for field, _ in cells)
        point, run = (point + 1, 0) if begins else (point, run + 1)
        example.lines.setdefault(f"points.{point}", row.line)
        example.lines[f"points.{point}.runs.{run}"] = row.line
        for field, cell in cells:
            path = field.pattern.replace("*", str(point), 1).replace("*", str(run))
            with on_line(row.line):
                _set(example, path, entered(field, cell), row.line)


def _expect(names: Names, entry: Entry, example: Example) -> None:
    """The table has a row for each point. A cell for a run's figure lists those of its runs."""
    for word, line in entry.properties:
        with on_line(line.number):
            if english(word) == "verdict":
                passes = keyword(line.text, ("pass", "fail")) == "pass"
                example.expected.append(Expectation(line.number, None, passes))
            else:
                quantity = _calculated(names, word, Level.RECORD)
                example.expected.append(_expectation(line.number, quantity, line.text))
    if not entry.rows:
        return
    with on_line(entry.rows[0].line):
        columns = [_calculated(names, x, Level.POINT, Level.RUN) for x in entry.rows[0].cells]
    for point, row in enumerate(entry.rows[1:]):
        with on_line(row.line):
            for quantity, cell in zip(columns, row.cells, strict=True):
                of_runs = quantity.level == Level.RUN
                for run, text in enumerate(plain(cell).split(",") if of_runs else [cell]):
                    if text.strip():
                        at = {"point": point, "run": run if of_runs else None}
                        example.expected.append(_expectation(row.line, quantity, text, **at))


def _calculated(names: Names, name: str, *levels: Level) -> Quantity:
    quantity = names.quantity(name)
    if quantity.level not in levels or quantity.sort.kind == "accuracy":
        raise Wrong(
            f"{name} does not belong here. Figures of points and runs go in the table, and those "
            "of the whole record above it.",
            f"{name} 不应写在此处。各点和各次测量的量写在表中，整份记录的量写在表的上方。",
        )
    return quantity


def _expectation(line: int, quantity: Quantity, text: str, **at: Any) -> Expectation:
    """A number holds to half of its last digit, unless it says ± how much."""
    if quantity.sort.kind != "number":
        value = yes_or_no(text) if quantity.sort.kind == "truth" else text.strip()
        return Expectation(line, quantity, value, **at)
    written, *within = re.split(r"±|\+/?-", plain(text), maxsplit=1)
    figure = number(written)
    half_digit = Decimal("0.5").scaleb(int(Decimal(figure.digits).as_tuple().exponent))
    tolerance = abs(number(within[0])) if within else float(half_digit)
    return Expectation(line, quantity, figure, tolerance, **at)
