"""Labels with their values, as they stand above a table, below it or on a cover sheet."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from calibration.tables.places import Place
from calibration.tables.sheets import Cell, Row, Sheet
from calibration.tables.values import is_blank, is_figure
from calibration.tables.wording import normal

_LONGEST = 500
# A label ends at a colon that is not a clock's. Its last word says where the next one starts.
_COLON = re.compile(r"(?<!\d):|:(?!\d)")
_LAST_LABEL = re.compile(
    r"(?:^|[\s,;、。]+)((?:(?:meter|serial|flow|pressure|ambient) )*"
    r"(?:[^\s,;、。(]| ?\([^)]*\))+) ?$",
    re.IGNORECASE,
)
# With no space before it: 型号：LG150出厂编号：A1.
_RUN_ON = re.compile(r"(?:(?<=[A-Za-z0-9])|(?<=公司)|(?<=[厂所院]))(出厂编号|表号|序列号) ?$")
# These are never a value, so the label before one was left blank.
_LABEL = re.compile(
    r".{0,8}(编号|表号|序列号|单位|型号|规格|名称|日期|厂家|厂商|等级|口径|温度|湿度|压力|地点|范围|[准定验]员)"
    r"( ?\(.*\))?|s/?n|serial( no\.?| number)?|model|type|date|client|maker|manufacturer|units?",
    re.IGNORECASE,
)
_MOST_ROWS = 2000


class Particular(NamedTuple):
    """`label` is at normal width, without its colon. `place` is that of the value."""

    label: str
    value: Cell
    place: Place


def find_particulars(sheet: Sheet) -> list[Particular]:
    """In reading order. Give it only the rows outside tables: any word before a cell is a label."""
    numbers = list(sheet.rows)
    if len(numbers) > _MOST_ROWS:
        del numbers[_MOST_ROWS // 2 : -_MOST_ROWS // 2]
    found: list[Particular] = []
    over: dict[int, str] = {}
    for number in numbers:
        row = sheet.rows[number]
        labels = {i: normal(c.text).rstrip(": ") for i, c in row.items() if _is_label(c.text)}
        if over and not labels and row.keys() <= over.keys() and number - 1 in sheet.rows:
            found += (Particular(over[i], c, Place(sheet.name, number, i)) for i, c in row.items())
            continue
        # A row of nothing but labels has its values beneath it.
        is_heading = not any(re.search(r"\d|[:：]", c.text) for c in row.values())
        is_heading = is_heading and (
            len(labels) == len(row) or any(i + 1 in labels for i in labels)
        )
        over = {i: normal(cell.text) for i, cell in row.items()} if is_heading else {}
        found += () if over else in_row(sheet, number, row)
    return [part for each in found for part in _apart(each)]


def _apart(each: Particular) -> list[Particular]:
    """型号/编号：X/A1 is two, and so is 型号及编号：X A1."""
    labels, text = re.split("[/及和与]", each.label), each.value.text
    values = text.split("/") if "/" in text else re.split(r"[\s,、]+", text)
    if 1 < len(labels) == len(values) and all(not t.isascii() and _is_label(t) for t in labels):
        return [
            Particular(a, Cell(b.strip()), each.place) for a, b in zip(labels, values, strict=True)
        ]
    return [each]


def _is_label(text: str) -> bool:
    return len(text) < 40 and bool(_LABEL.fullmatch(normal(text).rstrip(": ")))


def in_row(sheet: Sheet, number: int, row: Row) -> Iterator[Particular]:
    label = ""
    for column, cell in row.items():
        if cell.merged:
            continue
        text, place = normal(cell.text[:_LONGEST]), Place(sheet.name, number, column)
        if cell.kind == "text" and _COLON.search(text):
            *pairs, (label, last) = _pairs(text)
            for name, value in [*pairs, (label, last)]:
                if value:
                    yield Particular(name, Cell(value), place)
            label = "" if last else label
        elif label and not _is_label(text):
            yield Particular(label, cell, place)
            label = ""
        elif cell.kind == "text" and not is_figure(cell) and not is_blank(cell):
            label = text


def _pairs(text: str) -> list[tuple[str, str]]:
    label, *middle, last = _COLON.split(text)
    pairs = []
    for piece in middle:
        following = _RUN_ON.search(piece) or _LAST_LABEL.search(piece)
        pairs.append((label, piece[: following.start()] if following else piece))
        label = following[1] if following else ""
    return [(name.strip(), value.strip(" ,;。")) for name, value in [*pairs, (label, last)]]
