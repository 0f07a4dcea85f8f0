"""Fit tables to the page before they are drawn, so that no figure is broken or cut off."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from calibration.core.report import Cell, Column, Fact, Row, Table
from calibration.core.text import Text
from certificates.fonts import width_in_em

# These follow document.css: the text's width in points, and the rest in em.
_PAGE_WIDTH = 174 / 25.4 * 72
_PADDING, _GAP = 1.0, 0.8
_ENGLISH = 0.82
_LARGEST_TYPE, _SMALLEST_TYPE = 9.0, 6.5
# A longer word, such as a pasted path, is broken rather than given the whole page.
_LONGEST_WORD = 13.0
_LONGEST_LINE = 30.0
_SHORT_CELL = 9.0
_HALF_ROW_VALUE = 20.0
_UNBREAKABLE = re.compile(r"[^\s\u2e80-\uffff]+|[\u2e80-\uffff]{1,3}")


@dataclass(frozen=True)
class FittedTable:
    """Each column has a CSS class and a width in percent; `size` is the type size in points."""

    columns: list[Column]
    classes: list[str]
    rows: list[Row]
    widths: list[float]
    size: float


@dataclass(frozen=True)
class _Need:
    """The width of a column in em: with every line wrapped, and with none."""

    least: float
    most: float


def fit_table(table: Table) -> list[FittedTable]:
    """One table or, where the smallest type is not enough, parts that repeat the first column."""
    count = len(table.columns)
    if not count:
        return []
    cells = [[*row.cells, *[""] * (count - len(row.cells))] for row in table.rows]
    # Text that starts where a figure ends is set off from it.
    gaps = [False, *(left.numeric and not right.numeric for left, right in pairwise(table.columns))]
    needs = [
        _need(column, [row[at] for row in cells], _PADDING + _GAP * gaps[at])
        for at, column in enumerate(table.columns)
    ]
    fitted = []
    for chosen in _parts(needs):
        widths, size = _share([needs[at] for at in chosen])
        rows = [
            Row(cells=[row[at] for at in chosen], excluded=source.excluded)
            for row, source in zip(cells, table.rows, strict=True)
        ]
        columns = [table.columns[at] for at in chosen]
        classes = [
            "number" if table.columns[at].numeric else "set-off" if gaps[at] else ""
            for at in chosen
        ]
        fitted.append(FittedTable(columns, classes, rows, widths, size))
    return fitted


def fact_rows(facts: Sequence[Fact]) -> list[list[Fact]]:
    """Two facts to a row, in order; a long one has a row to itself."""
    rows: list[list[Fact]] = []
    has_room = False
    for fact in facts:
        short = cell_width(fact.value) <= _HALF_ROW_VALUE
        if short and has_room:
            rows[-1].append(fact)
        else:
            rows.append([fact])
        has_room = short and not has_room
    return rows


def cell_width(cell: Cell) -> float:
    """In em, were it not wrapped."""
    return max(width_in_em(line) * size for line, size in _lines(cell))


def _lines(cell: Cell) -> list[tuple[str, float]]:
    """The lines of each language, with their relative type size."""
    text = cell if isinstance(cell, Text) else Text(cell, cell)
    sizes = {text.en: _ENGLISH, text.zh: 1.0}
    return [(line, size) for side, size in sizes.items() for line in side.split("\n")]


def _need(column: Column, cells: Sequence[Cell], padding: float) -> _Need:
    body = [line for cell in set(cells) for line in _lines(cell)]
    lines = [*_lines(column.label), (column.unit, 1.0), *body]
    words = [(word, size) for line, size in lines for word in _UNBREAKABLE.findall(line)]
    # A figure stays on one line with its unit.
    words += [
        (line, size)
        for line, size in body
        if any(map(str.isdigit, line)) and (column.numeric or width_in_em(line) <= _SHORT_CELL)
    ]
    most = min(max(width_in_em(line) * size for line, size in lines), _LONGEST_LINE)
    longest = max((width_in_em(word) * size for word, size in words), default=1.0)
    # Running text needs more than its longest word, or its rows grow very tall.
    least = min(max(longest, most / 3, 1.0), _LONGEST_WORD)
    return _Need(least + padding, max(most, least) + padding)


def _parts(needs: Sequence[_Need]) -> Iterator[list[int]]:
    count = len(needs) - 1
    for parts in range(1, count + 1):
        edges = [1 + round(count * each / parts) for each in range(parts + 1)]
        groups = [[0, *range(edges[each], edges[each + 1])] for each in range(parts)]
        widest = max(sum(needs[at].least for at in group) for group in groups)
        if widest * _SMALLEST_TYPE <= _PAGE_WIDTH:
            yield from groups
            return
    yield [0]


def _share(needs: Sequence[_Need]) -> tuple[list[float], float]:
    least, most = sum(need.least for need in needs), sum(need.most for need in needs)
    # Few sizes, since each costs a font lookup; and a little air where there is room for it.
    size = max(min(_LARGEST_TYPE, int(2 * _PAGE_WIDTH / (least * 1.08)) / 2), _SMALLEST_TYPE)
    room = _PAGE_WIDTH / size
    if most <= room:
        widths = [need.most + (room - most) / len(needs) for need in needs]
    else:
        ease = (room - least) / (most - least)
        widths = [need.least + (need.most - need.least) * ease for need in needs]
    return [round(100 * width / room, 2) for width in widths], size
