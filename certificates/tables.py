"""Fit tables to the page before they are drawn, so that no figure is broken or cut off."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from calibration.core.notation import Run
from calibration.core.report import Column, Fact, Table
from certificates.fonts import width_in_em
from certificates.lines import Line, Setting, widest
from certificates.strips import NAVY, PADDING, Box, Strip, fitted

# In em, but for the type size and the heights, which are in points.
_GAP = 0.8
_SMALLEST_TYPE = 6.5
# A longer word, such as a pasted path, is broken rather than given the whole page.
_LONGEST_WORD = 13.0
_WORTH_A_LINE, _LONGEST_LINE = 20.0, 30.0
_SHORT_CELL = 9.0
_NARROWEST_FACT, _LABEL_SHARES = 20.0, (0.48, 0.36, 0.6, 0.76)
_KEPT_WHOLE, _STRIP = 170.0, 45.0
_DECIMAL = re.compile(r"[−±+]?\d+(\.\d+)?")


@dataclass(frozen=True)
class DrawnTable:
    """A page may break between the strips of its `body`. `head` is then repeated."""

    head: Strip | None
    body: list[Strip]


@dataclass(frozen=True)
class _Column:
    """`needs` are widths in em: with every line wrapped, with short cells whole, with all."""

    head: list[Line]
    cells: list[list[Line]]
    indents: list[float]
    numeric: bool
    needs: tuple[float, float, float]


def draw_table(table: Table, setting: Setting, *, notation: bool = True) -> list[DrawnTable]:
    """One table or, where the smallest type is not enough, parts that repeat the first column."""
    if not table.columns:
        return []
    # Text that starts where a figure ends is set off from it.
    gaps = [False, *(left.numeric and not right.numeric for left, right in pairwise(table.columns))]
    columns = []
    for at, column in enumerate(table.columns):
        lines: list[list[Line]] = []
        for row in table.rows:
            if not (lines and row.continues):
                lines.append([])
            if cell := row.cells[at] if at < len(row.cells) else "":
                lines[-1] += setting.lines(cell, notation=notation, numeric=column.numeric)
        columns.append(_measured(column, setting, lines, _GAP * gaps[at]))
    return [
        _drawn(table, [columns[at] for at in chosen], setting)
        for chosen in _parts(columns, setting.width)
    ]


def draw_facts(facts: Sequence[Fact], setting: Setting, *, notation: bool = True) -> DrawnTable:
    """Two or three to a row, in order, with the labels as wide as makes the fewest lines."""
    pairs = [
        (
            setting.lines(each.label),
            setting.lines(each.value, notation=notation, numeric=each.numeric),
        )
        for each in facts
    ]
    rows = min(
        (_fact_rows(pairs, setting, share) for share in _LABEL_SHARES),
        key=lambda rows: sum(max(_line_count(box, setting.size) for box in row) for row in rows),
    )
    top = Strip(setting.width)
    top.add_rule(NAVY, 0.8)
    return DrawnTable(None, _strips(top, rows, setting.size))


def _fact_rows(
    pairs: Sequence[tuple[list[Line], list[Line]]], setting: Setting, share: float
) -> list[list[Box]]:
    """A long value takes the place of its neighbours."""
    places = max(1, int(setting.width / setting.size / _NARROWEST_FACT))
    place = setting.width / places
    rows: list[list[Box]] = []
    free = 0
    for label, value in pairs:
        needed = min(places, 1 + int(share + (widest(value) + 2 * PADDING) * setting.size / place))
        if needed > free:
            rows.append([])
            free = places
        free -= needed
        rows[-1] += [Box(label, share * place, shaded=True), Box(value, (needed - share) * place)]
    return rows


def _line_count(box: Box, size: float) -> int:
    return sum(1 + int(line.width / (box.width / size - 2 * PADDING)) for line in box.lines)


def _measured(column: Column, setting: Setting, cells: list[list[Line]], gap: float) -> _Column:
    head = setting.lines(column.label) + [Line((Run(column.unit),))] * bool(column.unit)
    indents = _on_the_point(cells) if column.numeric else [gap] * len(cells)
    body = {line for cell in cells for line in cell}
    # A figure stays on one line with its unit.
    whole = {
        line
        for line in body
        if any(map(str.isdigit, line.text)) and (column.numeric or line.width <= _SHORT_CELL)
    }
    words = [*whole, *(word for line in {*head, *body} - whole for word in line.words())]
    aligned = max(
        (widest(cell) + indent - gap for cell, indent in zip(cells, indents, strict=True)),
        default=0.0,
    )
    # Running text needs more than its longest word, or its rows grow very tall.
    running = min(max(widest(head), aligned), _LONGEST_LINE) / 3
    figures = aligned if column.numeric and any(indents) else 0.0
    padding = 2 * PADDING + 0.1 + gap
    least = min(max(widest(words), running, figures, 1.0), _LONGEST_WORD) + padding
    cells_whole = max(least, min(aligned, _WORTH_A_LINE) + padding)
    most = max(cells_whole, min(max(widest(head), aligned), _LONGEST_LINE) + padding)
    return _Column(head, cells, [gap, *indents], column.numeric, (least, cells_whole, most))


def _on_the_point(cells: Sequence[Sequence[Line]]) -> list[float]:
    """The indents that put a column's decimal points under each other."""
    found = [_DECIMAL.fullmatch(cell[0].text) if len(cell) == 1 else None for cell in cells]
    tails = [width_in_em(each[1] or "") if each else None for each in found]
    longest = max(filter(None, tails), default=0.0)
    return [0.0 if tail is None or longest > _SHORT_CELL / 2 else longest - tail for tail in tails]


def _drawn(table: Table, columns: Sequence[_Column], setting: Setting) -> DrawnTable:
    widths, size = _share(columns, setting)
    placed = list(zip(columns, widths, strict=True))
    head = Strip(setting.width)
    head.add_rule(NAVY, 0.8)
    headings = [
        Box(each.head, width, each.numeric, each.indents[0], True) for each, width in placed
    ]
    for boxes in fitted(headings, size):
        head.add_row(boxes, size)
    head.add_rule(NAVY, 0.5)
    rows = (
        [
            Box(
                each.cells[at],
                width,
                each.numeric,
                each.indents[at + 1],
                struck=row.excluded and each.numeric,
            )
            for each, width in placed
        ]
        for at, row in enumerate(x for n, x in enumerate(table.rows) if not (n and x.continues))
    )
    return DrawnTable(head, _strips(Strip(setting.width), rows, size))


def _strips(first: Strip, rows: Iterable[Sequence[Box]], size: float) -> list[Strip]:
    """A short table is one strip, and a longer one leaves no row alone on a page."""
    slices = [list(fitted(row, size)) for row in rows]
    lines = sum(max(len(box.lines) for box in boxes) for row in slices for boxes in row)
    limit = _STRIP if lines * size * 1.5 > _KEPT_WHOLE else _KEPT_WHOLE * 2
    strips = [first]
    for row in slices:
        for boxes in row:
            # A row with a blank first cell belongs to the one above: a point's later runs, say.
            belongs = not widest(boxes[0].lines) or row is slices[-1]
            if strips[-1].height > (_KEPT_WHOLE if belongs else 0) + limit:
                strips.append(Strip(first.width))
            strips[-1].add_row(boxes, size)
        strips[-1].add_rule()
    return [strip for strip in strips if strip.height]


def _parts(columns: Sequence[_Column], room: float) -> Iterator[list[int]]:
    count = len(columns) - 1
    for parts in range(1, count + 1):
        edges = [1 + round(count * each / parts) for each in range(parts + 1)]
        groups = [[0, *range(edges[each], edges[each + 1])] for each in range(parts)]
        if (
            max(sum(columns[at].needs[0] for at in group) for group in groups) * _SMALLEST_TYPE
            <= room
        ):
            yield from groups
            return
    yield [0]


def _share(columns: Sequence[_Column], setting: Setting) -> tuple[list[float], float]:
    """The widths and the type size, in points."""
    steps = list(zip(*(each.needs for each in columns), strict=True))
    # Few sizes, and a little air where there is room for it.
    size = int(2 * setting.width / (sum(steps[0]) * 1.08)) / 2
    size = max(min(setting.size, size), _SMALLEST_TYPE)
    room = setting.width / size
    steps.append(tuple(need + room for need in steps[-1]))
    less, more = next(pair for pair in pairwise(steps) if sum(pair[1]) > room)
    ease = (room - sum(less)) / (sum(more) - sum(less))
    return [(low + (high - low) * ease) * size for low, high in zip(less, more, strict=True)], size
