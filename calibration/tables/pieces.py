"""Cut a sheet into stretches of a table, and the titles, particulars and footers around them."""

import re
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from calibration.tables.across import tables_across, turn
from calibration.tables.header import Header, find_header, heads_figures, make_header
from calibration.tables.headings import Vocabulary
from calibration.tables.serials import find_mentions, has_serial_label
from calibration.tables.sheets import Row, Sheet
from calibration.tables.stated_units import find_statements, split_unit
from calibration.tables.values import is_figure
from calibration.tables.wording import Stage, stage_of


class Piece(NamedTuple):
    """A header with its rows. `above` has the rows since the last piece."""

    above: Sheet
    header: Header

    @property
    def stage(self) -> Stage | None:
        """By the nearest title that names one."""
        texts = [cell.text for row in self.above.rows.values() for cell in row.values()]
        titles = (text for text in texts[::-1] if not re.match("[备附]?注|note", text, re.I))
        return next(filter(None, map(stage_of, titles)), None)


def cut(sheet: Sheet, vocabulary: Vocabulary) -> tuple[list[Piece], Sheet]:
    """At least one piece, and the rows after the last."""
    header = find_header(sheet, vocabulary)
    if not heads_figures(header) and (across := _cut_across(sheet, vocabulary)):
        turned = across[0][0].header
        if (turned.readings, len(turned.columns)) > (header.readings, len(header.columns)):
            return across
    above = sheet.part({n: row for n, row in sheet.rows.items() if n < header.first})
    if not header.readings:
        return [Piece(above, header)], sheet.part({})
    return _cut_down(header, above)


def _cut_across(sheet: Sheet, vocabulary: Vocabulary) -> tuple[list[Piece], Sheet] | None:
    pieces, done = [], 0
    for numbers in tables_across(sheet):
        above = sheet.part({n: row for n, row in sheet.rows.items() if done < n < numbers[0]})
        turned, headings = turn(sheet, numbers)
        if not headings:
            return None
        pieces.append(Piece(above, make_header(turned, vocabulary, headings)))
        done = numbers[-1]
    below = sheet.part({n: row for n, row in sheet.rows.items() if n > done})
    return (pieces, below) if pieces else None


def _cut_down(header: Header, above: Sheet) -> tuple[list[Piece], Sheet]:
    """A piece starts at the header repeated, or after a row that names a meter, side or unit."""
    sheet, body = header.sheet, header.body
    numbers, depth = list(body), len(header.numbers)
    heads = [_names(sheet.rows[number]) for number in header.numbers]
    pieces: list[Piece] = []
    rows: dict[int, Row] = {}
    words: dict[int, Row] = {}

    def close() -> Sheet:
        # Words that say nothing of what follows are left to be noted as footers.
        footers = {n: row for n, row in words.items() if not _is_aside(header, n, row)}
        kept = header.over(dict(sorted((rows | footers).items())))
        pieces.append(Piece(above, kept))
        return sheet.part(words)

    for position, (number, row) in enumerate(body.items()):
        if number <= header.last:
            continue
        if not _has_figures(row) and row.keys() == heads[0].keys() and _names(row) == heads[0]:
            own = numbers[position : position + depth]
            own = [
                n
                for n in own
                if n == number or not _has_figures(body[n]) or _names(body[n]) in heads
            ]
            above = close() if rows else sheet.part(above.rows | words)
            header, rows, words = make_header(sheet, header.vocabulary, own), {}, {}
        elif not _is_run(header, row) or _is_aside(header, number, row):
            words[number] = row
        else:
            if words and _starts_anew(sheet.part(words)):
                above = close() if rows else sheet.part(above.rows | words)
                rows, words = {}, {}
            # Other words among the runs are read as runs, and so cannot pass unnoticed.
            rows |= words | {number: row}
            words = {}
    below = close()
    if len(pieces) > 1 and not rows:
        # A last block may have been left blank.
        pieces.pop()
    return pieces, below


def _names(row: Row) -> dict[int, str]:
    return {index: split_unit(cell.text)[0].casefold() for index, cell in row.items()}


def _counted(header: Header) -> list[int]:
    return [
        c.index
        for c in header.columns
        if c.field and (c.field.is_numeric or c.field.kind == "ordinal")
    ]


def _has_figures(row: Row) -> bool:
    return any(is_figure(cell) and not cell.merged for cell in row.values())


def _is_run(header: Header, row: Row) -> bool:
    return _has_figures({index: row[index] for index in _counted(header) if index in row})


def _is_aside(header: Header, number: int, row: Row) -> bool:
    """Labels with their values: words where a run has a figure, and words before every figure."""
    cells = [(index, cell) for index, cell in row.items() if not cell.merged]
    figures = [is_figure(cell) for _, cell in cells]
    if not cells or figures[0] or any(a and b for a, b in pairwise(figures)):
        return False
    part = replace(header.sheet, name="", rows={number: row})
    if find_mentions(part) or (not any(figures) and _starts_anew(part)):
        return True
    is_label = bool(re.fullmatch(r"\D{2,}|.*[:：(（].*", cells[0][1].text, re.DOTALL))
    return any(figures) and is_label and cells[0][0] in _counted(header)


def _starts_anew(words: Sheet) -> bool:
    cells = [cell for row in words.rows.values() for cell in row.values() if not cell.merged]
    if any(len(cell.text) < 30 and stage_of(cell.text) for cell in cells):
        return True
    return has_serial_label(words) or bool(
        find_mentions(words) or find_statements(replace(words, name=""))
    )
