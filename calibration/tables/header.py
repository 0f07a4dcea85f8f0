"""Find a sheet's header among its titles, and match its columns to fields."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

from calibration.core.text import Text
from calibration.tables.fields import Field
from calibration.tables.headings import Match, Vocabulary, heading_key
from calibration.tables.places import Place, Report
from calibration.tables.serial_labels import is_serial_label
from calibration.tables.sheets import Cell, Row, Sheet, column_letters
from calibration.tables.stacked import match_tiers, tiers_by_column
from calibration.tables.stated_units import is_unit, split_unit
from calibration.tables.values import is_blank, is_figure
from calibration.tables.wording import CIRCUMSTANCE, is_computed, party_of, split_run, stage_of

DEEPEST_HEADER = 100
_CELLS_SEARCHED = 2000
_MOST_TIERS = 4


@dataclass(frozen=True)
class Column:
    """`match` is None where the heading is unknown. A column with a `role` holds no readings, but
    says something of them: whose they are, or their unit."""

    index: int
    heading: str
    match: Match | None
    role: Field | None = None

    @property
    def field(self) -> Field | None:
        return self.match.field if self.match else None

    def serving_as(self, role: Field) -> "Column":
        return replace(self, match=Match(), role=role)


@dataclass(frozen=True)
class Header:
    """It stands in the rows of these `numbers`: one, or more where groups or units have theirs."""

    sheet: Sheet
    vocabulary: Vocabulary
    numbers: tuple[int, ...]
    columns: tuple[Column, ...]

    @property
    def first(self) -> int:
        return min(self.numbers, default=0)

    @property
    def last(self) -> int:
        return max(self.numbers, default=0)

    @property
    def score(self) -> int:
        """How many fields it names."""
        return len({each.field for each in self.columns if _is_sound(each)})

    @property
    def readings(self) -> int:
        """How many fields it names, rightly or not, that are more than a count of rows."""
        return len({c.field for c in self.columns if c.field and c.field.kind != "ordinal"})

    @cached_property
    def body(self) -> dict[int, Row]:
        last = self.last
        return {number: row for number, row in self.sheet.rows.items() if number > last}

    def cells(self, column: Column) -> Iterator[tuple[int, Cell]]:
        return ((n, row[column.index]) for n, row in self.body.items() if column.index in row)

    def over(self, rows: dict[int, Row]) -> "Header":
        """The same header with only these rows under it."""
        own = {number: self.sheet.rows[number] for number in self.numbers}
        return replace(self, sheet=self.sheet.part(own | rows))

    def has_chosen_unit(self, column: Column) -> bool:
        return ":" in (self.vocabulary.chosen(column.heading) or "")

    def place(self, row: int = 0, column: Column | None = None) -> Place:
        if column is None:
            return Place(self.sheet.name, row, turned=self.sheet.turned)
        return Place(self.sheet.name, row, column.index, column.heading, self.sheet.turned)


def make_header(sheet: Sheet, vocabulary: Vocabulary, numbers: Sequence[int]) -> Header:
    columns = []
    seen: Counter[str] = Counter()
    for index, tiers in tiers_by_column(sheet, numbers).items():
        heading = " ".join(each.text for each in tiers)
        seen[key := heading_key(heading[:500])] += 1
        # Each column must have a heading of its own to be mapped by.
        if seen[key] > 1:
            heading += f" #{seen[key]}"
        match = match_tiers(heading, tiers, vocabulary)
        columns.append(Column(index, heading, match))
    return Header(sheet, vocabulary, tuple(numbers), _with_runs_across(columns))


def _with_runs_across(columns: list[Column]) -> tuple[Column, ...]:
    """差压1 and 差压2 are two runs only if most readings are so numbered: else two gauges."""
    places: dict[Field, set[int]] = {}
    for each in columns:
        if each.match and each.field and each.field.of_run and each.field.is_numeric:
            places.setdefault(each.field, set()).add(each.match.place)
    numbered = [each for each in places.values() if any(each)]
    alike = all(each == numbered[0] and 0 not in each for each in numbered)
    if not numbered or (alike and 2 * len(numbered) >= len(places)):
        return tuple(columns)
    return tuple(
        replace(each, match=None)
        if each.field in places and each.match and each.match.place
        else each
        for each in columns
    )


def find_header(sheet: Sheet, vocabulary: Vocabulary) -> Header:
    """The row that names the most fields. Where none names any, the widest row of words."""

    def merit(header: Header) -> tuple[int, int, int]:
        own_rows = len(header.numbers) if header.score else 0
        return header.score, len(header.columns), own_rows

    candidates = list(_candidates(sheet, vocabulary))
    if not candidates:
        return Header(sheet, vocabulary, (), ())
    best = max(candidates, key=merit)
    # A better header further down must not hide the rows that stand under an earlier one.
    first = next(
        each.first
        for each in candidates
        if each is best or (each.score >= max(2, best.score / 2) and heads_figures(each))
    )
    best = max((each for each in candidates if each.first == first), key=merit)
    # Nor may a row of it be dropped because the unit that it gives is a wrong one.
    taller = (each for each in candidates if set(each.numbers) > set(best.numbers))
    sound = [each for each in taller if each.readings >= best.readings > 0]
    return max(sound, key=lambda each: len(each.numbers), default=best)


def heads_figures(header: Header) -> bool:
    last = header.last
    below = next((row for number, row in header.sheet.rows.items() if number > last), {})
    numeric = [each.index for each in header.columns if each.field and each.field.is_numeric]
    return sum(is_figure(below[index]) for index in numeric if index in below) >= 2


def _candidates(sheet: Sheet, vocabulary: Vocabulary) -> Iterator[Header]:
    searched = 0
    numbers = list(islice(sheet.rows, DEEPEST_HEADER + _MOST_TIERS))
    for start, number in enumerate(numbers[:DEEPEST_HEADER]):
        row = sheet.rows[number]
        if (searched := searched + len(row)) > _CELLS_SEARCHED:
            break
        if 2 * sum(map(is_figure, row.values())) >= len(row):
            continue
        yield (single := make_header(sheet, vocabulary, [number]))
        for end in range(start + 1, min(start + _MOST_TIERS, len(numbers))):
            if not _continues_header(sheet.rows[numbers[end]], row, vocabulary):
                break
            stacked = make_header(sheet, vocabulary, numbers[start : end + 1])
            lower = make_header(sheet, vocabulary, numbers[start + 1 : end + 1])
            if (
                lower.score < stacked.score
                or lower.score <= single.score
                or _heads_groups(sheet, number, lower)
            ):
                yield stacked


def _continues_header(row: Row, top: Row, vocabulary: Vocabulary) -> bool:
    own = {i: cell for i, cell in row.items() if not cell.merged and not is_blank(cell)}
    figures = {
        i: cell.text for i, cell in own.items() if is_figure(cell) and not is_unit(cell.text)
    }
    if figures:
        return _numbers_runs(figures, top)
    known = [
        text
        for text in (cell.text for cell in own.values())
        if is_unit(text) or vocabulary.match(text) or split_run(text)[1] or is_computed(text)
    ]
    if not own or 2 * len(known) > len(own) or any(cell.merged for cell in row.values()):
        return True
    # Unknown words that stand under a row's last cell and beyond it are the parts of a group.
    is_grouped = len(top) > 1 and min(top) < min(own, default=0) <= max(top) < max(own)
    return is_grouped and not any(
        f.kind == "text" and f.required for f in vocabulary.fields.values()
    )


def _numbers_runs(figures: dict[int, str], top: Row) -> bool:
    """1, 2, 3 under a heading that spans them."""
    return len(figures) > 1 and all(
        figures.get(index + 1) == "2"
        if text == "1"
        else text.isdecimal() and index not in top and figures.get(index - 1) == str(int(text) - 1)
        for index, text in figures.items()
    )


def _heads_groups(sheet: Sheet, number: int, lower: Header) -> bool:
    """Whether a row above a complete header says more of its columns, and is not a title."""
    row = sheet.rows[number]
    texts = [cell.text for cell in row.values()]
    if all(map(is_unit, texts)) and (len(row) > 1 or min(row) > lower.columns[0].index):
        return True
    spanned = sheet.spans.get((number, min(row)), lower.columns[-1].index)
    is_title = (
        len(row) == 1 and min(row) <= lower.columns[0].index and spanned >= lower.columns[-1].index
    )
    if is_title or any(is_figure(c) or CIRCUMSTANCE.search(c.text) for c in row.values()):
        return False
    names = [split_unit(text) for text in texts]
    if any(
        set(name) & set(":：")
        or (i + 1 in row and (name.endswith(("单位", "号")) or is_serial_label(row[i].text)))
        for i, (name, _) in zip(row, names, strict=True)
    ):
        return False
    telling = [unit or split_run(name)[1] or party_of(name) for name, unit in names]
    return any(telling) or sum(bool(stage_of(text)) for text in texts) > 1


def _is_sound(column: Column) -> bool:
    return bool(column.match and column.match.field and not column.match.problem)


def check_columns(header: Header, report: Report) -> list[Column]:
    """The columns that can be read. What is wrong with the others is reported."""
    sound = [each for each in header.columns if _is_sound(each)]
    present = {each.field for each in header.columns}
    for column in header.columns:
        place = header.place(header.first, column)
        if column.match is None:
            _report_unknown(header.vocabulary, column.heading, present, place, report)
        elif column.match.problem:
            path = column.field.key if column.field else ""
            report.error("column", place, column.match.problem, path)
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


def _report_unknown(
    vocabulary: Vocabulary, heading: str, present: set[Field | None], place: Place, report: Report
) -> None:
    similar = vocabulary.resembles(heading)
    if similar is None or similar in present or similar.kind == "ordinal":
        text = Text("This column is unknown, and is left out.", "无法识别该列，未予导入。")
        report.note("unknown-column", place, text)
        return
    text = Text(
        "This column is unknown. Did you mean {label} ({key})? Correct, map or skip it.",
        "无法识别该列，是否应为“{label}”（{key}）？请更正标题、指定字段或跳过该列。",
    )
    report.error("unknown-column", place, text.format(label=similar.label, key=similar.key))
