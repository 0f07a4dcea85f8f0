"""A file as sheets of cells, whatever its format, and the limits that every format shares."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

from calibration.core.findings import RecordError
from calibration.core.text import Text

LARGEST_FILE_BYTES = 10_000_000
LARGEST_UNPACKED_BYTES = 60_000_000
MOST_SHEETS = 100
MOST_ROWS = 50_000
MOST_COLUMNS = 256
MOST_CELLS = 500_000

# A spreadsheet holds and shows 15 digits. Those beyond are left over from binary arithmetic.
STORED_DIGITS = 15
_INVISIBLE = re.compile("[\u200b-\u200f\u202a-\u202e\u2060\ufeff]")


class Cell(NamedTuple):
    """`text` is trimmed. That of a number has a decimal point, and that of a date is ISO 8601.

    `merged` marks the copy of a value that a merged range has in its first row. `unit` is what
    its number format or a column of units says. `from_1904` is its workbook's count of days.
    """

    text: str
    kind: Literal["text", "number", "date", "error", "uncalculated"] = "text"
    merged: bool = False
    unit: str = ""
    from_1904: bool = False


# By column, from 1. A blank cell is absent.
Row = dict[int, Cell]


@dataclass
class Sheet:
    """`rows` are by number, from 1. An empty row is absent.

    `spans` gives the last column of each merged range by its first cell. `delimiter` and
    `widths`, the number of fields in each row, are known only of a text file. A sheet is
    `turned` once its rows and columns have changed places. `table` is the list that it is known
    to hold.
    """

    name: str = ""
    rows: dict[int, Row] = field(default_factory=dict)
    spans: dict[tuple[int, int], int] = field(default_factory=dict)
    delimiter: str = ""
    widths: dict[int, int] = field(default_factory=dict)
    hidden: bool = False
    turned: bool = False
    table: str = ""

    def part(self, rows: dict[int, Row], table: str = "") -> "Sheet":
        """The same sheet with only these rows, which keep their numbers."""
        return replace(self, rows=rows, table=table or self.table)


class Filler:
    """Puts a file's cells into its sheets, and stops at the first that is past a limit."""

    def __init__(self) -> None:
        self._count = 0

    def put(self, sheet: Sheet, row: int, column: int, cell: Cell) -> None:
        if not cell.text:
            return
        if row > MOST_ROWS or column > MOST_COLUMNS:
            text = Text(
                "{sheet}Cell {cell} is past the limit of {rows:,} rows and {columns} columns.",
                "{sheet}单元格 {cell} 超出 {rows} 行、{columns} 列的上限。",
            ).format(
                sheet=f"{sheet.name}: " if sheet.name else "",
                cell=f"{column_letters(column)}{row}",
                rows=MOST_ROWS,
                columns=MOST_COLUMNS,
            )
            raise RecordError.at("too-large", "", text)
        self._spend(1)
        sheet.rows.setdefault(row, {})[column] = cell

    def merge(self, sheet: Sheet, ranges: Iterable[tuple[int, int, int, int]]) -> None:
        """Each range is (top, left, bottom, right). Rows that hold nothing else stay empty."""
        numbers = sorted(sheet.rows)
        for top, left, bottom, right in ranges:
            first = sheet.rows.get(top, {}).get(left)
            if first is None:
                continue
            sheet.spans[top, left] = min(right, MOST_COLUMNS)
            below = numbers[bisect_left(numbers, top + 1) : bisect_right(numbers, bottom)]
            self._spend(len(below))
            for number in below:
                sheet.rows[number][left] = first._replace(merged=True)

    def _spend(self, cells: int) -> None:
        self._count += cells
        if self._count > MOST_CELLS:
            raise too_large(f"{MOST_CELLS:,} cells", f"{MOST_CELLS} 个单元格")


def text_cell(text: str) -> Cell:
    return Cell(text.strip() if text.isascii() else _INVISIBLE.sub("", text).strip())


def column_letters(column: int) -> str:
    rest, last = divmod(column - 1, 26)
    return (column_letters(rest) if rest > 0 else "") + chr(ord("A") + last)


def too_large(en: str, zh: str) -> RecordError:
    text = Text(f"A file may have at most {en}. Split it.", f"文件不得超过 {zh}，请拆分。")
    return RecordError.at("too-large", "", text)


def unreadable(en: str, zh: str) -> RecordError:
    return RecordError.at("unreadable", "", Text(en, zh))
