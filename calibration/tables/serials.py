"""Which meter a file's rows belong to."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

from calibration.core.text import Text
from calibration.tables.body import is_summary
from calibration.tables.fields import Field, fold
from calibration.tables.header import Column, Header
from calibration.tables.particulars import Particular, find_particulars
from calibration.tables.places import Place, Report
from calibration.tables.sheets import Cell, Row, Sheet
from calibration.tables.values import BadValue, is_blank, is_figure, read_value
from calibration.tables.wording import is_ditto, normal, party_of, stage_of

Whose = Literal["meter", "unsure", "standard"]

SERIAL = Field("meter_serial", Text("The meter's serial number", "被校表的出厂编号"))
_WHOSE = r"(?:被[检校测]|受检|送[检校])"
_METER = rf"{_WHOSE}?(?:流量计|[仪水气]?表|燃气表|仪器|计量器具|器具|产品)|{_WHOSE}"
_ENGLISH = (
    r"(?:flowmeter|meter|instrument|identity|device|dut|mut)?(?:serial(?:no|nr|num|number)?|sn)"
    r"|(?:flowmeter|meter|dut|mut)(?:no|number|id)"
)
_CHINESE = rf"(?:{_METER})?(?:出厂编号|出厂号|出厂编码|序列号|出厂序号|制造编号|钢印号|表身号)"
_CHINESE += rf"|(?:{_METER})(?:编号|号|条码)|表身编号"
_LABEL = re.compile(rf"(?:{_CHINESE})(?:{_ENGLISH}|no)?|(?:{_ENGLISH})(?:{_CHINESE})?")
# These are as often the record's, the laboratory's or the client's own numbers.
_UNSURE = ("编号", "样品编号", "设备编号")
_MAKERS = re.compile(r"出厂|序列|制造|serial|s/?n", re.IGNORECASE)
_UNSEPARATED = re.compile(
    r"(\S*?(?:编号|表号|序列号)|s/?n(?=[ #])|serial (?:no\.?|number))[ #]*(\w\S*)", re.I
)
_STANDARDS_TITLE = re.compile(r".{0,8}(标准器|标准表|标准装置信息)(信息|及配套设备)?[:：]?")
_NONE = {"无", "无编号", "未知", "none", "unknown"}
_UNCLEAR = Text(
    "This row has no serial number, so it is unclear which meter it belongs to. Fill it in.",
    "该行没有出厂编号，无法判断属于哪台表，请补填。",
)


class Mention(NamedTuple):
    """A serial number in a file. A plain 编号 may be the record's, and is `unsure`."""

    text: str
    place: Place
    whose: Whose = "meter"

    @property
    def key(self) -> str:
        return serial_key(self.text)


def serial_key(text: str) -> str:
    """The same at any width, in any case and with any spaces. Empty if it says there is none."""
    key = re.sub("[‐-―−]", "-", "".join(normal(text).casefold().split())).removeprefix("'")
    return "" if key in _NONE or is_blank(Cell(key)) else key


def find_serial(wanted: str, found: Sequence[str]) -> str | None:
    """The one that is `wanted`. A spreadsheet drops the zeros before a number."""
    key = serial_key(wanted)
    same = [each for each in found if serial_key(each) == key]
    if not same and key.isdigit():
        same = [each for each in found if serial_key(each).lstrip("0") == key.lstrip("0")]
    return same[0] if len(same) == 1 else None


def is_serial_label(text: str) -> bool:
    return bool(_LABEL.fullmatch(fold(text[:60])))


def has_serial_label(sheet: Sheet) -> bool:
    texts = (normal(cell.text[:500]) for row in sheet.rows.values() for cell in row.values())
    return any(is_serial_label(each) for text in texts for each in (text, *re.split("[: ]", text)))


def find_mentions(sheet: Sheet) -> list[Mention]:
    """In rows that stand outside tables."""
    particulars = find_particulars(sheet)
    numbers = [
        (each, _whose(sheet, each, particulars[max(0, i - 8) : i]))
        for i, each in enumerate(particulars)
        if (is_serial_label(each.label) or fold(each.label) in _UNSURE)
        and serial_key(each.value.text)
    ]
    # Beside the maker's number, a 器具编号 is somebody's own.
    by_maker = any(whose == "meter" and _MAKERS.search(each.label) for each, whose in numbers)
    found = [
        Mention(
            each.value.text,
            each.place,
            "unsure" if by_maker and not _MAKERS.search(each.label) else whose,
        )
        for each, whose in numbers
    ]
    for number, row in sheet.rows.items():
        for column, cell in row.items():
            found += _unseparated(cell.text, Place(sheet.name, number, column))
    return [each for each in found if each.key]


def in_name(sheet: Sheet) -> list[Mention]:
    return list(_unseparated(sheet.name, Place(sheet.name)))


def _unseparated(text: str, place: Place) -> Iterator[Mention]:
    """表号A1, with no colon."""
    for label, value in _UNSEPARATED.findall(
        normal(text[:200]).replace("(", " ").replace(")", " ")
    ):
        if is_serial_label(label) and value.isascii() and re.search(r"\d", value):
            yield Mention(value.rstrip(",;."), place)


def _whose(sheet: Sheet, number: Particular, earlier: list[Particular]) -> Whose:
    """The standard's 出厂编号 follows the standard's name: in its row, or in a list under it."""
    if re.match(rf"{_METER}|meter|dut|mut", fold(number.label)):
        return "meter"
    row = number.place.row
    rows = [each.place.row for each in earlier]
    labels = [
        each.label
        for each in earlier
        if each.place.row == row or (each.place.row >= row - 2 and rows.count(each.place.row) == 1)
    ]
    above = (sheet.rows.get(n, {}) for n in (row - 2, row - 1))
    titles = [cell.text for each in above if len(each) == 1 for cell in each.values()]
    for label in reversed([*filter(_STANDARDS_TITLE.fullmatch, titles), *labels]):
        # Once the standard has had its number, the next is not its own.
        if re.search(r"编号|序列号|serial|\bno\b", label, re.I) or party_of(label) == "meter":
            break
        if party_of(label) == "standard":
            return "standard"
    return "meter" if is_serial_label(number.label) else "unsure"


def with_serial_column(header: Header, wanted: str) -> Header:
    """Leaving the column out does not make another meter's rows this one's."""
    if "serial" in header.vocabulary.fields:
        return header
    ranked = [(rank, -c.index, c) for c in header.columns if (rank := _rank(header, c, wanted))]
    best = max(ranked)[2] if ranked else None
    columns = (each.serving_as(SERIAL) if each is best else each for each in header.columns)
    return replace(header, columns=tuple(columns))


def _rank(header: Header, column: Column, wanted: str) -> int:
    chosen = header.vocabulary.chosen(column.heading)
    if chosen or column.field or column.role or party_of(column.heading) == "standard":
        return 9 * (chosen == SERIAL.key)
    keys = [serial_key(cell.text) for _, cell in header.cells(column)]
    if not any(keys):
        return 0
    counts = all(re.fullmatch(r"[1-9]\d{0,2}|[^0-9a-z]*", each) for each in keys)
    holds_wanted = bool(serial_key(wanted)) and serial_key(wanted) in keys
    if is_serial_label(column.heading) or is_serial_label(column.heading.rpartition(" ")[2]):
        return 2 + 2 * holds_wanted + bool(_MAKERS.search(column.heading))
    if counts:
        return 0
    repeats = len(set(keys)) < len(keys) or len(keys) < len(header.body) - 1
    return holds_wanted or (chosen is None and fold(column.heading) in _UNSURE and repeats)


def split_by_serial(header: Header, report: Report) -> list[tuple[Mention | None, Header]]:
    """Each meter's rows under the same header. A blank is as above, where that is the habit."""
    column = next((each for each in header.columns if each.role is SERIAL), None)
    if column is None:
        return [(None, header)]
    fields = {each.index: each.field for each in header.columns if each.field}
    meters: dict[str, tuple[Mention, dict[int, Row]]] = {}
    current, written = None, 0
    unclear: list[Place] = []
    blanks: list[Place] = []
    leading: dict[int, Row] = {}
    for number, row in header.body.items():
        cell, place = row.get(column.index), header.place(number, column)
        is_run = any(is_figure(row[index]) for index in fields if index in row)
        is_lone = len(row) == 1 and cell and cell.text.isascii() and not stage_of(cell.text)
        if (is_run or is_lone) and not is_summary(row, fields):
            if cell and not cell.merged and not is_ditto(cell.text):
                mention = _read(cell, place, report)
                same = current is not None and current.key == mention.key
                # Blanks between two rows of one meter are that meter's.
                unclear += [] if same else blanks
                current, written, blanks = mention, written * same + 1, []
            elif not cell and (current is None or written > 1):
                blanks.append(place)
        if current:
            meters.setdefault(current.key, (current, {}))[1][number] = row
        else:
            leading[number] = row
    for place in unclear + blanks:
        if len(meters) > 1 or place.row in leading:
            report.error("serial", place, _UNCLEAR)
    return [(mention, header.over(rows)) for mention, rows in meters.values()] or [(None, header)]


def _read(cell: Cell, place: Place, report: Report) -> Mention:
    try:
        read_value(cell, SERIAL)
    except BadValue as error:
        report.error("serial", place, error.text)
    return Mention(cell.text, place)
