"""Tables that have a row for each quantity, and their runs across the page."""

from collections.abc import Iterator
from dataclasses import replace

from calibration.tables.serial_labels import is_serial_label
from calibration.tables.sheets import Row, Sheet
from calibration.tables.values import is_blank, is_figure
from calibration.tables.wording import CIRCUMSTANCE, split_run, stage_of

_MOST_LABELS = 3
_MOST_ROWS = 2000


def tables_across(sheet: Sheet) -> Iterator[list[int]]:
    """The rows of each such table. Another starts where the first row's label comes again."""
    if len(sheet.rows) > _MOST_ROWS:
        return
    numbers = list(sheet.rows)
    series = [number for number in numbers if _is_series(sheet.rows[number])]
    starts = [n for n in series if _labels(sheet.rows[n]) == _labels(sheet.rows[series[0]])]
    for start, following in zip(starts, [*starts[1:], numbers[-1] + 1], strict=False):
        last = max(number for number in series if number < following)
        first = numbers.index(start)
        while first and _names_runs(sheet.rows[numbers[first - 1]]):
            first -= 1
        yield numbers[first : numbers.index(last) + 1]


def turn(sheet: Sheet, numbers: list[int]) -> tuple[Sheet, list[int]]:
    """Those rows as columns, and the numbers of the rows that then hold the headings."""
    series = [sheet.rows[number] for number in numbers if _is_series(sheet.rows[number])]
    first_run = min(index for row in series for index, cell in row.items() if is_figure(cell))
    rows: dict[int, Row] = {}
    for number in numbers:
        for index, each in sheet.rows[number].items():
            rows.setdefault(index, {})[number] = each._replace(merged=False)
    for number in numbers:
        stage = None
        for index in sorted(rows):
            cell = sheet.rows[number].get(index)
            if cell and index >= first_run:
                for spanned in range(index + 1, sheet.spans.get((number, index), index) + 1):
                    if spanned in rows:
                        rows[spanned][number] = cell._replace(merged=True)
            stage = cell if cell and stage_of(cell.text) else stage if not cell else None
            if stage and index >= first_run:
                rows[index][number] = stage
    rows = {index: dict(sorted(row.items())) for index, row in sorted(rows.items())}
    turned = replace(sheet, rows=rows, spans={}, widths={}, turned=True)
    return turned, [index for index in rows if index < first_run]


def _labels(row: Row) -> list[str]:
    cells = list(row.values())
    count = next((i for i, cell in enumerate(cells) if is_figure(cell)), len(cells))
    return [cell.text for cell in cells[:count]]


def _is_series(row: Row) -> bool:
    """A label, and then figures."""
    labels = _labels(row)
    values = [cell for cell in list(row.values())[len(labels) :] if not is_blank(cell)]
    if not 0 < len(labels) <= _MOST_LABELS or 2 * sum(map(is_figure, values)) <= len(values):
        return False
    if any(map(is_serial_label, labels)) or CIRCUMSTANCE.search(labels[0]):
        return False
    return len(values) > 1 or not any(mark in "".join(labels) for mark in ":：")


def _names_runs(row: Row) -> bool:
    """A row above the figures that numbers the runs, or says whose they are."""
    label, *rest = (cell.text for cell in row.values())
    if len(rest) < 2:
        return bool(rest) and {stage_of(label), stage_of(rest[0])} == {"before", "after"}
    if is_serial_label(label):
        return all(any(map(str.isdigit, each)) for each in rest)
    return all(map(stage_of, rest)) or all(split_run(each)[1] for each in rest[:2])
