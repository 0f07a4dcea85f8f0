"""A sheet as blocks of rows, each of one table, one meter and one side of an adjustment."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import NamedTuple

from calibration.core.record import BEFORE
from calibration.core.text import Text, join
from calibration.tables.column_units import with_unit_columns
from calibration.tables.fields import Field, fold
from calibration.tables.header import DEEPEST_HEADER, Column, Header, make_header
from calibration.tables.headings import Vocabulary
from calibration.tables.layouts import Layout
from calibration.tables.pieces import Piece, cut
from calibration.tables.places import Place, Report
from calibration.tables.serials import (
    Mention,
    find_mentions,
    has_serial_label,
    split_by_serial,
    with_serial_column,
)
from calibration.tables.sheets import Row, Sheet
from calibration.tables.stated_units import Statement, find_statements, is_unit
from calibration.tables.values import is_blank, is_figure
from calibration.tables.wording import Stage, is_ditto, stage_of

STAGE = Field("adjustment", Text("Before or after adjustment", "调整前或调整后"))
_WHICH = Text(
    "These columns fit several tables: {tables}. Name the sheet after one, or choose the table.",
    "这些列适用于多个表：{tables}。请用其中之一作为工作表名称，或指定要导入的表。",
)
_OUTSIDE = Text("This row is outside the table, and is left out.", "该行在表格之外，未予导入。")
_NO_STAGE = Text(
    "These rows do not say whether they are before or after the adjustment, though others do.",
    "其他行注明了调整前或调整后，这些行却未注明，请补充。",
)
_NO_BEFORE = Text(
    "These rows are before adjustment, and the record has no such table.",
    "这些行是调整前的数据，但记录中没有相应的表。",
)


class Block(NamedTuple):
    """`serials` are all that is said of whose rows these are, a column's first."""

    header: Header
    layout: Layout
    serials: tuple[Mention, ...] = ()
    statements: tuple[Statement, ...] = ()
    prepared: bool = False


@dataclass
class Finder:
    """`around` gathers the rows outside the tables. `wanted` helps to know a column of serials."""

    vocabularies: Mapping[Layout, Vocabulary]
    report: Report
    wanted: str = ""
    around: list[Sheet] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.tables = {each.key: each for each in self.vocabularies}

    def blocks(self, sheet: Sheet, table: str | None) -> list[Block]:
        """One whose header names no readings is there to be mapped."""
        among = [self.tables[table]] if table in self.tables else list(self.vocabularies)
        top = sheet.part(dict(islice(sheet.rows.items(), 2 * DEEPEST_HEADER)))
        headers = {each: cut(top, self.vocabularies[each])[0][0].header for each in among}
        scores = {layout: each.score for layout, each in headers.items() if each.readings}
        if not scores:
            likeliest = max(among, key=lambda t: (not t.groups, t.key == "points", len(t.fields)))
            return [Block(headers[likeliest], likeliest)]
        fitting = [layout for layout in scores if scores[layout] == max(scores.values())]
        pieces, below = cut(sheet, self.vocabularies[fitting[0]])
        outside = [each.above for each in pieces]
        self.around += [*outside, below]
        around = sheet.part({n: row for each in (*outside, below) for n, row in each.rows.items()})
        self._note_figures(around, pieces[0].above)
        statements = tuple(find_statements(around))
        staged: list[tuple[Stage | None, Block]] = []
        layout: Layout | None = None
        stage = stage_of(sheet.name)
        for piece, serials in zip(pieces, self._serials(pieces, below), strict=True):
            layout = self._recognise(sheet.name, piece, fitting, layout)
            stage = piece.stage or stage
            for own_stage, mention, header in self._split(self._under(piece.header, layout)):
                whose = (*filter(None, [mention]), *serials)
                staged.append((own_stage or stage, Block(header, layout, whose, statements)))
        return list(self._by_stage(staged, chosen=table in self.tables))

    def _note_figures(self, around: Sheet, titles: Sheet) -> None:
        """What could be a reading is not left out unsaid."""
        for number, row in around.rows.items():
            fewest = max(2, len(row) - 1) if number in titles.rows else 1
            if sum(map(is_figure, row.values())) >= fewest and not has_serial_label(
                around.part({number: row})
            ):
                self.report.note("skipped-row", Place(around.name, number), _OUTSIDE)

    def _serials(self, pieces: list[Piece], below: Sheet) -> list[list[Mention]]:
        """They stand above each block, or else below each. A page without one goes on as before."""
        sheets = [*(each.above for each in pieces), below]
        gaps = [find_mentions(each) for each in sheets]
        sure = [any(each.whose == "meter" for each in gap) for gap in gaps]
        follow = sure[-1] and not sure[0]
        found, current = [], list[Mention]()
        paired = list(zip(sheets, gaps, strict=True))
        for sheet, gap in paired[:0:-1] if follow else paired[:-1]:
            said = {each.key for each in gap if each.whose != "standard"}
            is_left_blank = not gap and has_serial_label(sheet)
            if not current or is_left_blank or not said <= {each.key for each in current}:
                current = gap
            found.append(current)
        if follow:
            return found[::-1]
        return [*found[:-1], found[-1] + gaps[-1]]

    def _recognise(
        self, name: str, piece: Piece, fitting: list[Layout], earlier: Layout | None
    ) -> Layout:
        """Of tables with the same columns, by name or title. A list at the top wins a draw."""
        titles = [cell.text for row in piece.above.rows.values() for cell in row.values()]
        twins = {f"{BEFORE}.{each.key}" for each in fitting}
        plain = [each for each in fitting if each.key not in twins]
        merits = {t: _mentions(t, titles if earlier else [name, *titles]) for t in plain}
        if earlier and not any(map(any, merits.values())):
            return earlier
        top = max((*merit, not t.groups) for t, merit in merits.items())
        best = [t for t, merit in merits.items() if (*merit, not t.groups) == top]
        if len(best) > 1:
            names = [Text(f"{each.title.en} ({each.key})", each.title.zh) for each in best]
            self.report.error("which-table", Place(name), _WHICH.format(tables=join(names)))
        return best[0]

    def _under(self, header: Header, layout: Layout) -> Header:
        if header.vocabulary is self.vocabularies[layout]:
            return header
        again = make_header(header.sheet, self.vocabularies[layout], header.numbers)
        new = {each.index: each for each in again.columns}
        columns = (
            each if each.role or not each.match else new.get(each.index, each)
            for each in header.columns
        )
        return replace(again, columns=tuple(columns))

    def _split(self, header: Header) -> Iterator[tuple[Stage | None, Mention | None, Header]]:
        header = with_serial_column(
            with_unit_columns(_with_stage_column(_with_unheaded(_without_timestamps(header)))),
            self.wanted,
        )
        stages = _stages_down(header)
        for mention, own in split_by_serial(header, self.report):
            for stage, part in _by_stage_rows(own, stages):
                for side, half in _by_stage_columns(part):
                    yield side or stage, mention, half

    def _by_stage(self, staged: list[tuple[Stage | None, Block]], chosen: bool) -> Iterator[Block]:
        """A table that was chosen takes the rows, unless the sheet has both sides."""
        stages = {stage for stage, _ in staged}
        for stage, block in staged:
            place, key = block.header.place(block.header.first), block.layout.key
            if stage is None and len(stages) > 1:
                self.report.error("stage", place, _NO_STAGE)
            if stage and (not chosen or len(stages) > 1):
                key = f"{BEFORE}." * (stage == "before") + key.removeprefix(f"{BEFORE}.")
            if key not in self.tables:
                self.report.error("stage", place, _NO_BEFORE)
            layout = self.tables.get(key, block.layout)
            yield block._replace(header=self._under(block.header, layout), layout=layout)


def _mentions(layout: Layout, titles: list[str]) -> tuple[int, int]:
    """Whether the titles name the table outright, and how much of its groups' names they hold."""
    folded = [fold(each[:200]) for each in titles]
    named = any(fold(each) in folded for each in (layout.key, layout.title.en, layout.title.zh))
    lengths = [
        max(len(name) * any(name in each for each in folded) for name in (fold(g.en), fold(g.zh)))
        for g in layout.groups
    ]
    return named, sum(lengths) if all(lengths) else 0


def _without_timestamps(header: Header) -> Header:
    """检定时间 is as often when a run was made as how long it took."""

    def holds_dates(column: Column) -> bool:
        if not (column.field and column.field.unit == "s") or header.vocabulary.chosen(
            column.heading
        ):
            return False
        return any(re.match(r"\d{4}[-/.年]\d\d?[-/.月]\d", c.text) for _, c in header.cells(column))

    columns = (replace(each, match=None) if holds_dates(each) else each for each in header.columns)
    return replace(header, columns=tuple(columns))


def _with_unheaded(header: Header) -> Header:
    """A column of units or of sides speaks for itself, and often has no heading."""
    headed = {each.index for each in header.columns}
    telling = {
        index
        for row in header.body.values()
        for index in row.keys() - headed
        if not is_figure(row[index]) and (is_unit(row[index].text) or stage_of(row[index].text))
    }
    added = (Column(index, f"#{index}", None) for index in telling)
    return replace(header, columns=tuple(sorted([*header.columns, *added], key=lambda c: c.index)))


def _with_stage_column(header: Header) -> Header:
    def holds_stages(column: Column) -> bool:
        cells = (cell.text for _, cell in header.cells(column))
        is_free = not column.field and header.vocabulary.chosen(column.heading) is None
        return is_free and any(len(text) < 20 and stage_of(text) for text in cells)

    columns = (each.serving_as(STAGE) if holds_stages(each) else each for each in header.columns)
    return replace(header, columns=tuple(columns))


def _stages_down(header: Header) -> dict[int, Stage | None]:
    """A blank is as above."""
    indexes = [each.index for each in header.columns if each.role is STAGE]
    found: dict[int, Stage | None] = {}
    stage = None
    for number, row in header.body.items() if indexes else ():
        cells = [row[i] for i in indexes if i in row and not is_blank(row[i])]
        if said := [cell.text for cell in cells if not is_ditto(cell.text)]:
            stage = stage_of(" ".join(said)) or stage
        found[number] = stage
    return found


def _by_stage_rows(
    header: Header, stages: dict[int, Stage | None]
) -> Iterator[tuple[Stage | None, Header]]:
    parts: dict[Stage | None, dict[int, Row]] = {}
    for number, row in header.body.items() if stages else ():
        parts.setdefault(stages[number], {})[number] = row
    yield from [(stage, header.over(rows)) for stage, rows in parts.items()] or [(None, header)]


def _by_stage_columns(header: Header) -> Iterator[tuple[Stage | None, Header]]:
    """Side by side, they share the columns that name neither."""
    sides = {each.index: stage_of(each.heading) for each in header.columns}
    stages = dict.fromkeys(sides[c.index] for c in header.columns if c.field and c.field.is_numeric)
    for stage in [each for each in stages if each or len(stages) == 1] or [None]:
        others = {index for index, side in sides.items() if stage and side not in (None, stage)}
        rows = {
            number: {index: cell for index, cell in row.items() if index not in others}
            for number, row in header.body.items()
        }
        columns = tuple(each for each in header.columns if each.index not in others)
        part = header.over({number: row for number, row in rows.items() if row})
        yield stage, replace(part, columns=columns) if others else header
