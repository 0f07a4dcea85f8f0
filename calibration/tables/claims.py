"""The errors and verdicts that a rig worked out itself, as its file gives them."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

from calibration.core.record import BEFORE
from calibration.core.text import Text, join
from calibration.tables.fields import Field, fold
from calibration.tables.header import Header
from calibration.tables.numerals import notations
from calibration.tables.places import Place
from calibration.tables.readings import Readings, Table
from calibration.tables.rig_figures import Claim
from calibration.tables.sheets import Cell, Sheet
from calibration.tables.stacked import tiers_by_column
from calibration.tables.stated_units import split_unit
from calibration.tables.values import BadValue, read_value
from calibration.tables.wording import normal, split_run, stage_of

_ERROR = re.compile(r"误差|error", re.I)
_OTHER_ERROR = re.compile(r"允许|允差|最大|限|绝对|重复|不确定|mpe|max|limit|permi|abs|code", re.I)
_MEAN = re.compile(r"平均|均值|mean|average|avg", re.I)
_VERDICT = re.compile(
    r"(检定|校准|测试|检测|test)?(结论|结果|判定|是否合格|verdict|result|passfail).{0,7}"
)
_PERCENT = Field("error", Text("Error", "误差"), "number", "%")
_PASSED = dict.fromkeys(("合格", "通过", "符合", "pass", "passed", "ok"), True) | dict.fromkeys(
    ("不合格", "不通过", "未通过", "不符合", "超差", "fail", "failed", "ng", "nok"), False
)
_COMPARED = Text(
    "The rig's own results are not imported, but compared with those calculated here: {headings}.",
    "装置自行算出的结果不予导入，仅用于与本系统的计算结果比对：{headings}。",
)


class _Column(NamedTuple):
    number: int
    heading: str
    is_verdict: bool


def find_claims(readings: Readings, sheets: Sequence[Sheet]) -> list[Claim]:
    """`sheets` are those that were read. A note says which of their columns are compared."""
    claims, headings = list[Claim](), dict[str, Text]()
    for table in readings.tables:
        if table.layout.key in ("points", f"{BEFORE}.points"):
            for column, cells in _cells(table, readings, sheets).items():
                found = list(_verdicts(cells) if column.is_verdict else _errors(column, cells))
                claims += found
                headings |= {column.heading: Text(column.heading, column.heading)} if found else {}
    if headings:
        unknown = [each for each in readings.notes if each.code == "unknown-column"]
        for note in unknown:
            if any(f"“{' '.join(each.split())}”" in note.message for each in headings):
                readings.notes.remove(note)
        readings.note("compared", Place(), _COMPARED.format(headings=join([*headings.values()])))
    return claims


# For each row of a point: the paths of the runs in it, and its cell of one column.
_Rows = list[tuple[list[str], Cell | None]]


def _cells(
    table: Table, readings: Readings, sheets: Sequence[Sheet]
) -> dict[_Column, dict[str, _Rows]]:
    runs = defaultdict(list)
    for path, place in readings.places.items():
        if re.fullmatch(rf"{re.escape(table.layout.key)}\.\d+\.runs\.\d+", path):
            runs[place.sheet, place.row].append(path)
    found: dict[_Column, dict[str, _Rows]] = defaultdict(lambda: defaultdict(list))
    columns: dict[int, list[_Column]] = {}
    for line in table.lines:
        header = line.header
        # A form's columns of results were dropped from the table before it was read.
        whole = (s for s in sheets if s.name == header.sheet.name and not header.sheet.turned)
        sheet = next(whole, header.sheet)
        if id(header) not in columns:
            columns[id(header)] = list(_columns(header, sheet, table.layout.key))
        paths = runs.pop((sheet.name, line.number), [])
        for column in columns[id(header)] if paths else ():
            cell = sheet.rows.get(line.number, {}).get(column.number)
            own = None if cell is None or cell.merged else cell
            found[column][paths[0].rpartition(".runs.")[0]].append((paths, own))
    return found


def _columns(header: Header, sheet: Sheet, key: str) -> Iterator[_Column]:
    read = {each.index for each in header.columns if each.field or each.role}
    stage = "before" if key.startswith(BEFORE) else "after"
    numbers = [number for number in header.numbers if number in sheet.rows]
    for index, tiers in tiers_by_column(sheet, numbers).items():
        heading = " ".join(each.text for each in tiers)[:200]
        is_left_out = header.vocabulary.chosen(heading) == ""
        if index in read or is_left_out or stage_of(heading) not in (None, stage):
            continue
        in_percent = "%" in normal(heading) or not split_unit(heading)[1]
        if _VERDICT.fullmatch(fold(tiers[-1].text)) and not _ERROR.search(tiers[-1].text):
            yield _Column(index, heading, True)
        elif _ERROR.search(heading) and in_percent and not _OTHER_ERROR.search(heading):
            yield _Column(index, heading, False)


def _errors(column: _Column, points: dict[str, _Rows]) -> list[Claim]:
    """One figure for several runs is their mean. A spreadsheet drops trailing zeros."""
    numbered = re.search(r"(?<![\d.])([1-9]\d?)\s*(\(?%\)?)?$", normal(column.heading))
    run = split_run(column.heading)[1] or int(numbered[1] if numbered else 0)
    texts = [cell.text for rows in points.values() for _, cell in rows if cell]
    (notation,), claims = notations([texts], ""), []
    for point, rows in points.items():
        is_mean = _MEAN.search(column.heading) or sum(bool(c) for _, c in rows) == 1 < len(rows)
        for paths, cell in rows:
            try:
                figure = read_value(cell, _PERCENT, "%", notation)
            except BadValue:
                continue
            across = paths[run - 1 : run] if run else [point]
            path = [point] if is_mean else paths if len(paths) == 1 else across
            claims += [Claim(path[0], error=figure)] if figure and path else []
    places = max((-int(Decimal(c.error).as_tuple().exponent) for c in claims), default=0)
    return [replace(each, decimals=max(places, 0)) for each in claims]


def _verdicts(points: dict[str, _Rows]) -> Iterator[Claim]:
    """Where it is the same all the way down, it may be the meter's and not each row's."""
    said = {
        paths[0] if len(paths) == 1 else point: _PASSED[fold(cell.text)]
        for point, rows in points.items()
        for paths, cell in rows
        if cell and fold(cell.text) in _PASSED
    }
    if len(set(said.values())) == 1:
        whole = next(iter(said)).partition("points")[0].rstrip(".")
        yield Claim(whole, passed=any(said.values()))
    else:
        yield from (Claim(path, passed=passed) for path, passed in said.items())
