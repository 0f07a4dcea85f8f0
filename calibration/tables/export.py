"""Write rows as CSV or XLSX that spreadsheets open correctly, and in which text stays text."""

import codecs
import datetime
import math
import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from itertools import chain, islice
from typing import IO, Any

from calibration.core.numbers import Reading, read_number
from calibration.core.report import Block, Chain, Fact, Facts, Heading, Paragraph, Table
from calibration.core.text import Text, say

CSV_TYPE = "text/csv; charset=utf-8"
XLSX_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"

_ROWS_IN_A_SHEET = 1_048_576
_DIGITS_IN_A_CELL = 15
_SIGNED_NUMBER = re.compile(r"[+-][0-9]+(\.[0-9]+)?")
# Text that a spreadsheet would take for a number or a date, and so change: 000123, 3E5, 1-2.
_ALTERED = re.compile(r"0[0-9]+|[0-9]{12,}|[0-9]+[eE][0-9]+|[0-9]{1,4}[-/][0-9]{1,2}")
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_EXCLUDED = Text("Excluded", "已剔除")


class Header(list[Any]):
    """A row that a workbook shows in bold. A sheet's first row always is."""


def write_csv(rows: Iterable[Sequence[Any]]) -> Iterator[bytes]:
    """UTF-8 with a byte-order mark, without which Excel reads Chinese in the wrong encoding."""
    yield codecs.BOM_UTF8
    for row in rows:
        yield (",".join(map(_csv_field, row)) + "\r\n").encode(errors="replace")


def _csv_field(value: Any) -> str:
    text = _as_text(value)
    if not isinstance(value, int | float | Decimal):
        start = unicodedata.normalize("NFKC", text.lstrip()[:1])
        if start in ("=", "+", "-", "@") and not _SIGNED_NUMBER.fullmatch(text):
            text = f"'{text}"
        elif _ALTERED.fullmatch(text):
            text += "\t"
    # Semicolons and tabs are quoted too: some regional settings split on them.
    return '"{}"'.format(text.replace('"', '""')) if re.search(r'[",;\t\r\n]', text) else text


def _as_text(value: Any) -> str:
    if isinstance(value, Reading):
        return value.digits
    if isinstance(value, datetime.datetime):
        return value.strftime("%Y-%m-%d %H:%M:%S")
    return "" if value is None else _NOT_IN_XML.sub("\ufffd", str(value))


def write_xlsx(sheets: Mapping[str, Iterable[Sequence[Any]]], file: IO[bytes]) -> None:
    """Rows are written as they come. Those that one sheet cannot hold continue on the next."""
    from openpyxl import Workbook

    workbook = Workbook(write_only=True)
    for name, rows in (sheets or {"Sheet": []}).items():
        remaining = iter(rows)
        first = list(islice(remaining, 100))
        header = first[:1]
        while True:
            sheet = workbook.create_sheet(sheet_name(name, workbook.sheetnames))
            fit_columns(sheet, first)
            sheet.freeze_panes = "A2"
            for index, row in enumerate(islice(chain(first, remaining), _ROWS_IN_A_SHEET)):
                bold = index == 0 or isinstance(row, Header)
                sheet.append([_xlsx_cell(sheet, value, bold) for value in row])
            if not (following := list(islice(remaining, 99))):
                break
            first = header + following
    workbook.save(file)


def sheet_name(name: str, taken: Collection[str]) -> str:
    """Excel allows 31 characters, none of \\ / * ? : [ ], and no name twice in any case."""
    clean = re.sub(r"[\\/*?:\[\]'\s]+", " ", _as_text(name)).strip() or "Sheet"
    used = {each.casefold() for each in taken}
    numbered = (f"{clean[:26]} ({number})" for number in range(2, len(used) + 2))
    return next(each for each in chain([clean[:31]], numbered) if each.casefold() not in used)


def fit_columns(sheet: Any, rows: Sequence[Sequence[Any]]) -> None:
    from openpyxl.utils import get_column_letter

    widths: dict[int, int] = {}
    # A row of one cell is a title, which may run over its neighbours.
    for row in (row for row in rows if len(row) > 1):
        for index, value in enumerate(row, start=1):
            wide = sum(1 + (unicodedata.east_asian_width(c) in "WF") for c in _as_text(value)[:50])
            widths[index] = max(widths.get(index, 8), min(wide, 50))
    for index, width in widths.items():
        sheet.column_dimensions[get_column_letter(index)].width = width + 3


def text_cell(sheet: Any, text: str) -> Any:
    from openpyxl.cell import WriteOnlyCell

    # Excel reads _x0041_ as the letter A, unless the underscore is itself escaped.
    cell = WriteOnlyCell(sheet, re.sub(r"_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", _as_text(text)))
    # openpyxl takes text that starts with = for a formula, and #N/A for an error.
    cell.data_type = "s"
    cell.number_format = "@"
    return cell


def _xlsx_cell(sheet: Any, value: Any, bold: bool) -> Any:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font

    if isinstance(value, datetime.datetime):
        return value.replace(tzinfo=None, microsecond=0)
    if value is None or isinstance(value, bool | datetime.date):
        return value
    if type(value) is float and math.isfinite(value):
        return value
    if isinstance(value, int | Reading | Decimal):
        number = Decimal(_as_text(value))
        if number.is_finite() and len(number.as_tuple().digits) <= _DIGITS_IN_A_CELL:
            places = -int(number.as_tuple().exponent)
            cell = WriteOnlyCell(sheet, float(number))
            cell.number_format = f"0.{'0' * places}" if 0 < places <= 30 else "General"
            return cell
    cell = text_cell(sheet, _as_text(value))
    if bold:
        cell.font = Font("Calibri", 11, bold=True)
    return cell


def block_rows(blocks: Iterable[Block], language: str) -> Iterator[Sequence[Any]]:
    """Results as rows, with an empty one after each block. Plots have no rows."""
    for block in blocks:
        rows = list(_rows_of(block, language))
        if rows:
            yield from rows
            yield []


def _rows_of(block: Block, language: str) -> Iterator[Sequence[Any]]:
    def facts(items: Iterable[Fact]) -> Iterator[Sequence[Any]]:
        return ([say(each.label, language), say(each.value, language)] for each in items)

    if isinstance(block, Facts | Table | Chain) and block.title:
        yield Header([say(block.title, language)])
    if isinstance(block, Heading):
        yield Header([say(block.text, language)])
    elif isinstance(block, Paragraph):
        yield [say(block.text, language)]
    elif isinstance(block, Facts):
        yield from facts(block.items)
    elif isinstance(block, Chain):
        yield from facts(chain.from_iterable(block.stages))
    elif isinstance(block, Table):
        yield from _table_rows(block, language)


def _table_rows(table: Table, language: str) -> Iterator[Sequence[Any]]:
    yield Header(with_unit(each.label.in_language(language), each.unit) for each in table.columns)
    for row in table.rows:
        cells = [
            (_figure(cell) if column.numeric and isinstance(cell, str) else say(cell, language))
            for column, cell in zip(table.columns, row.cells, strict=False)
        ]
        yield [*cells, say(_EXCLUDED, language)] if row.excluded else cells
    if table.note:
        yield [say(table.note, language)]


def _figure(text: str) -> Reading | str:
    number = read_number(text)
    return text if number is None or re.match("0[0-9]", text) else number


def with_unit(label: str, unit: str) -> str:
    return f"{label} ({unit})" if unit else label
