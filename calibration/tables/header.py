"""Find a sheet's header among its titles, and match its columns to fields."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from calibration.core import units
from calibration.core.text import Text
from calibration.tables.fields import Field
from calibration.tables.headings import Match, Vocabulary
from calibration.tables.numerals import split_numeral
from calibration.tables.places import Place, Report
from calibration.tables.sheets import Cell, Row, Sheet, column_letters
from calibration.tables.values import is_blank

DEEPEST_HEADER = 100
_CELLS_SEARCHED = 2000


@dataclass(frozen=True)
class Column:
    """`match` is None where the heading is unknown."""

    index: int
    heading: str
    match: Match | None

    @property
    def field(self) -> Field | None:
        return self.match.field if self.match else None


@dataclass(frozen=True)
class Header:
    """It stands in the rows from `first` to `last`: one, or two where units have their own."""

    sheet: Sheet
    vocabulary: Vocabulary
    first: int
    last: int
    columns: tuple[Column, ...]

    @property
    def score(self) -> int:
        """How many fields it names."""
        return len({each.field for each in self.columns if _is_sound(each)})

    @property
    def titles(self) -> list[str]:
        """The sheet's name, and the texts above the header."""
        above = (row for number, row in self.sheet.rows.items() if number < self.first)
        return [self.sheet.name, *(cell.text for row in above for cell in row.values())]

    def place(self, row: int = 0, column: Column | None = None) -> Place:
        if column is None:
            return Place(self.sheet.name, row)
        return Place(self.sheet.name, row, column.index, column.heading)


def is_figure(cell: Cell) -> bool:
    """Whether it is a number, or meant as one. A date or a sentence that starts with one is not."""
    if cell.kind != "text":
        return cell.kind != "date"
    numeral = split_numeral(cell.text)
    if numeral is None or re.match(r"\d{4}[-/.年]\d\d?[-/.月]\d", cell.text):
        return False
    return any(map(str.isdigit, numeral.mantissa)) and len(numeral.suffix) <= 6


def find_header(sheet: Sheet, vocabulary: Vocabulary) -> Header:
    """The row that names the most fields. Where none names any, the widest row of words."""

    def merit(header: Header) -> tuple[int, int, int]:
        own_rows = header.last - header.first if header.score else 0
        return header.score, len(header.columns), own_rows

    candidates = list(_candidates(sheet, vocabulary))
    if not candidates:
        return Header(sheet, vocabulary, 0, 0, ())
    best = max(candidates, key=merit)
    # A better header further down must not hide the rows that stand under an earlier one.
    first = next(
        each.first
        for each in candidates
        if each is best or (each.score >= max(2, best.score / 2) and _heads_figures(each))
    )
    return max((each for each in candidates if each.first == first), key=merit)


def _heads_figures(header: Header) -> bool:
    below = header.sheet.rows.get(header.last + 1, {})
    numeric = [each.index for each in header.columns if each.field and each.field.is_numeric]
    return sum(is_figure(below[index]) for index in numeric if index in below) >= 2


def _candidates(sheet: Sheet, vocabulary: Vocabulary) -> Iterator[Header]:
    searched = 0
    for number, row in islice(sheet.rows.items(), DEEPEST_HEADER):
        if (searched := searched + len(row)) > _CELLS_SEARCHED:
            break
        if 2 * sum(map(is_figure, row.values())) >= len(row):
            continue
        yield (single := _single(sheet, number, vocabulary))
        below = sheet.rows.get(number + 1)
        if below and _continues_header(below, vocabulary):
            columns = tuple(_stacked(sheet, number, vocabulary))
            stacked = Header(sheet, vocabulary, number, number + 1, columns)
            lower = _single(sheet, number + 1, vocabulary)
            only_a_title = lower.score >= stacked.score and lower.score > single.score
            if not only_a_title or all(_is_unit(cell.text) for cell in row.values()):
                yield stacked


def _single(sheet: Sheet, number: int, vocabulary: Vocabulary) -> Header:
    cells = sheet.rows[number].items()
    columns = tuple(Column(index, cell.text, vocabulary.match(cell.text)) for index, cell in cells)
    return Header(sheet, vocabulary, number, number, columns)


def _continues_header(row: Row, vocabulary: Vocabulary) -> bool:
    own = [cell for cell in row.values() if not cell.merged and not is_blank(cell)]
    if any(is_figure(cell) and not _is_unit(cell.text) for cell in own):
        return False
    known = [cell for cell in own if _is_unit(cell.text) or vocabulary.match(cell.text)]
    return 2 * len(known) > len(own) or any(cell.merged for cell in row.values())


def _is_unit(text: str) -> bool:
    return units.canonical(text.strip("()（）[]")) is not None


def _stacked(sheet: Sheet, number: int, vocabulary: Vocabulary) -> Iterator[Column]:
    """The columns of a header of two rows: a name over its unit, or a group over its parts."""
    upper = {
        spanned: cell.text
        for index, cell in sheet.rows[number].items()
        for spanned in range(index, sheet.spans.get((number, index), index) + 1)
    }
    lower = {
        index: cell.text
        for index, cell in sheet.rows[number + 1].items()
        if not cell.merged and not is_blank(cell)
    }
    for index in sorted(upper | lower):
        top, bottom = upper.get(index, ""), lower.get(index, "")
        heading = f"{top} {bottom}".strip()
        if top and bottom and not vocabulary.match(heading):
            # Under a known name stands its unit, and an unknown one must not pass unnoticed.
            if vocabulary.match(top):
                heading = f"{top} ({bottom})"
            elif vocabulary.match(bottom):
                heading = f"{bottom} ({top.strip('()（）[]')})" if _is_unit(top) else bottom
        yield Column(index, heading, vocabulary.match(heading))


def _is_sound(column: Column) -> bool:
    return bool(column.match and column.match.field and not column.match.problem)


def check_columns(header: Header, report: Report) -> list[Column]:
    """The columns that can be read. What is wrong with the others is reported."""
    sound = [each for each in header.columns if _is_sound(each)]
    present = {each.field for each in header.columns}
    for column in header.columns:
        place = header.place(header.first, column)
        if column.match is None:
            _report_unknown(header.vocabulary.resembles(column.heading), present, place, report)
        elif column.match.problem:
            path = column.field.key if column.field else ""
            report.error("column", place, column.match.problem, path)
    _check_titles(header, sound, report)
    slots: dict[tuple[Field, int], list[Column]] = {}
    for column in sound:
        if column.match and column.field:
            slots.setdefault((column.field, column.match.place), []).append(column)
    for (field, _), twins in slots.items():
        # A form may count both its rows and each point's runs. The inner count stands last.
        if len(twins) > 1 and field.kind != "ordinal":
            text = Text(
                "Columns {letters} all give {label}. Remove or skip all but one.",
                "{letters} 列都是“{label}”，请只保留一列。",
            ).format(letters=", ".join(column_letters(c.index) for c in twins), label=field.label)
            report.error("repeated-column", header.place(header.first), text, field.key)
    return [twins[-1] for twins in slots.values()]


def _check_titles(header: Header, columns: list[Column], report: Report) -> None:
    """Nothing above the header is read, so neither a unit nor readings may stand there."""
    bare = [(c, c.field.unit) for c in columns if c.field and c.match and not c.match.unit]
    for number, row in header.sheet.rows.items():
        if number >= header.first:
            break
        if sum(map(is_figure, row.values())) >= max(2, len(row) - 1):
            text = Text(
                "This row is above the header, and is left out.", "该行在标题之上，未予导入。"
            )
            report.note("skipped-row", header.place(number), text)
        title = " ".join(cell.text[:200] for cell in row.values())
        if not re.search(r"单位|\bunits?\b", title, re.IGNORECASE):
            continue
        named = {units.canonical(word) for word in re.findall(r"[A-Za-z°℃℉μ][A-Za-z/23²³]*", title)}
        for column, ours in bare:
            if ours and ours not in named and named & set(units.alternatives(ours)) - {"in"}:
                text = Text(
                    "Row {row} names another unit than {unit}. Write the unit in this heading.",
                    "第 {row} 行注明的单位不是 {unit}，请在该列标题中写明单位。",
                )
                place = header.place(header.first, column)
                report.error("column", place, text.format(row=number, unit=ours))


def _report_unknown(
    similar: Field | None, present: set[Field | None], place: Place, report: Report
) -> None:
    if similar is None or similar in present or similar.kind == "ordinal":
        text = Text("This column is unknown, and is left out.", "无法识别该列，未予导入。")
        report.note("unknown-column", place, text)
        return
    text = Text(
        "This column is unknown. Did you mean {label} ({key})? Correct, map or skip it.",
        "无法识别该列，是否应为“{label}”（{key}）？请更正标题、指定字段或跳过该列。",
    )
    report.error("unknown-column", place, text.format(label=similar.label, key=similar.key))
