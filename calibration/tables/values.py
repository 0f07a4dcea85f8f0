"""A cell as the value of its field: text in the form that a draft keeps, or None if blank."""

import datetime
import operator
import re
import unicodedata

from calibration.core import units
from calibration.core.fields import LONGEST_TEXT
from calibration.core.numbers import read_number
from calibration.core.text import Text, join
from calibration.core.validation import quote
from calibration.tables.durations import clock_pattern, is_time_of_day, possible_seconds
from calibration.tables.fields import Field, fold
from calibration.tables.formats import day_zero
from calibration.tables.numerals import Notation, split_numeral
from calibration.tables.sheets import STORED_DIGITS, Cell

YES, NO = Text("Yes", "是"), Text("No", "否")

COUNTED = ("个", "次")

# What people write in a form's box to say that it was left empty on purpose.
_NOTHING = re.compile(r"[-—–－/／\\]{1,3}|n/?a|null", re.IGNORECASE)
_TRUE = {"true", "yes", "y", "1", "ok", "pass", "是", "有", "合格", "符合", "正常", "√", "✓", "✔"}
_FALSE = {"false", "no", "n", "0", "fail", "否", "无", "不合格", "不符合", "×", "✗", "✘"}
_NO_REASON = {"false", "no", "n", "0", "none", "否", "无"}
_LIMITS = {
    "gt": (operator.gt, "greater than", "大于"),
    "ge": (operator.ge, "at least", "不小于"),
    "lt": (operator.lt, "less than", "小于"),
    "le": (operator.le, "at most", "不大于"),
}
_TIME = r"(?:[ T] ?\d{1,2}:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[AP]M)?)?"
_YEAR_FIRST = re.compile(rf"(\d{{4}}) ?[-/.年] ?(\d\d?) ?[-/.月] ?(\d\d?) ?[日号]?{_TIME}")
_YEAR_LAST = re.compile(rf"(\d\d?)[-/.](\d\d?)[-/.](\d{{4}}){_TIME}")
_MONTHS = "january february march april may june july august september october november december"
# Smaller serial numbers than 1954's may well be years.
_SERIALS = range(20_000, 80_000)


class BadValue(Exception):
    def __init__(self, en: str, zh: str) -> None:
        self.text = Text(en, zh)


def is_blank(cell: Cell | None) -> bool:
    return cell is None or bool(_NOTHING.fullmatch(cell.text))


def is_figure(cell: Cell) -> bool:
    """Whether it is a number, or meant as one. A date or a sentence that starts with one is not."""
    if cell.kind != "text":
        return cell.kind != "date"
    numeral = split_numeral(cell.text)
    if numeral is None or re.match(r"\d{4}[-/.年]\d\d?[-/.月]\d", cell.text):
        return False
    return any(map(str.isdigit, numeral.mantissa)) and len(numeral.suffix) <= 6


def read_value(
    cell: Cell | None, field: Field, unit: str = "", notation: Notation | None = None
) -> str | None:
    """`unit` is that of the column's heading. Raises BadValue."""
    # A meter without a serial number is registered under a dash.
    if cell is None or (is_blank(cell) and not (field.kind == "text" and field.required)):
        return None
    if field.is_reason and cell.text.casefold() in _NO_REASON:
        return None
    if cell.kind == "error":
        raise BadValue(f"The cell holds the error {cell.text}.", f"单元格含错误值 {cell.text}。")
    if cell.kind == "uncalculated":
        raise BadValue(
            "The formula has no saved result. Open the file in a spreadsheet and save it.",
            "公式没有保存计算结果，请用表格软件打开并保存该文件。",
        )
    if field.is_numeric:
        return _within_limits(_number(cell, field, unit, notation or Notation()), field)
    if field.kind == "choice":
        return _choice(cell, field)
    readers = {"text": _text, "boolean": _boolean, "date": _date, "ordinal": _ordinal}
    return readers[field.kind](cell)


def _number(cell: Cell, field: Field, unit: str, notation: Notation) -> str:
    shown = quote(cell.text)
    if field.unit in units.alternatives("s"):
        if (seconds := _duration(cell, unit)) is not None:
            return units.convert_digits(seconds, "s", field.unit)
        if clock_pattern(unit):
            raise BadValue(f"{shown} is not written as {unit}.", f"{shown} 不是 {unit} 的形式。")
    numeral = None if cell.kind == "date" else split_numeral(cell.text)
    readings = sorted(
        (Notation() if cell.kind == "number" else notation).readings(numeral) if numeral else ()
    )
    if len(readings) > 1:
        raise BadValue(
            f"{shown} may mean {readings[0]} or {readings[1]}. Write it as one of these, "
            "and use one decimal mark throughout.",
            f"{shown} 可能是 {readings[0]}，也可能是 {readings[1]}。请改写，并统一小数点的写法。",
        )
    own = numeral.suffix.strip("()") if numeral else ""
    own = "" if own in COUNTED and not field.unit else own
    if not readings or read_number(readings[0]) is None or (own and not units.canonical(own)):
        raise BadValue(f"{shown} is not a number.", f"{shown} 不是数字。")
    beside = "" if cell.unit in COUNTED and not field.unit else cell.unit
    if beside and not units.canonical(beside):
        raise BadValue(
            f"{shown} is given in {quote(beside)}, which is not a known unit.",
            f"{shown} 的单位 {quote(beside)} 无法识别。",
        )
    if own and beside and units.canonical(own) != units.canonical(beside):
        raise BadValue(
            f"{shown} is also said to be in {beside}.", f"{shown} 又注明单位为 {beside}。"
        )
    if beside and not own:
        own, shown = beside, quote(f"{cell.text} {beside}")
    if own and unit and units.canonical(own) != units.canonical(unit):
        raise BadValue(
            f"{shown} is not in its heading's unit, {unit}.", f"{shown} 与标题的单位 {unit} 不符。"
        )
    source, target = own or unit, field.unit or ""
    try:
        return units.convert_digits(
            readings[0], source or target, target, difference=field.difference
        )
    except units.UnitError:
        raise BadValue(
            f"{shown} has a unit that does not suit this field.", f"{shown} 的单位与该字段不符。"
        ) from None


def _duration(cell: Cell, unit: str) -> str | None:
    """In seconds, if it is written as a time. A number with one unit is read like any other."""
    numeral, shown = split_numeral(cell.text), quote(cell.text)
    if numeral and units.canonical(numeral.suffix):
        return None
    seconds = possible_seconds(cell.text, unit)
    if len(seconds) > 1:
        raise BadValue(
            f"{shown} may mean {seconds[0]} s or {seconds[1]} s. Write it as h:mm:ss, "
            "or give the column the unit mm:ss or h:mm.",
            f"{shown} 可能是 {seconds[0]} s，也可能是 {seconds[1]} s。"
            "请写作“时:分:秒”，或将该列的单位指定为 mm:ss 或 h:mm。",
        )
    if seconds and is_time_of_day(cell.text, seconds[0]):
        raise BadValue(
            f"{shown} looks like a time of day. Skip the column, or write a long run in seconds.",
            f"{shown} 像是时刻而非时长。请跳过该列；如确为时长，请以秒为单位填写。",
        )
    return f"{seconds[0]:f}" if seconds else None


def _within_limits(digits: str, field: Field) -> str:
    value = float(digits)
    if field.kind == "integer" and not value.is_integer():
        raise BadValue(f"{digits} is not a whole number.", f"{digits} 不是整数。")
    for name, (holds, en, zh) in _LIMITS.items():
        limit = field.limits.get(name)
        if limit is not None and not holds(value, limit):
            raise BadValue(f"{digits} must be {en} {limit:g}.", f"{digits} 应{zh} {limit:g}。")
    return digits


def _text(cell: Cell) -> str:
    long_number = cell.kind == "number" and len(cell.text.lstrip("0")) > STORED_DIGITS + (
        "." in cell.text
    )
    if long_number or re.fullmatch(r"\d(\.\d+)?E\+\d\d", cell.text):
        raise BadValue(
            f"A spreadsheet took {cell.text} for a number and lost digits of it. "
            "Format the column as text and type it again.",
            f"表格软件把 {cell.text} 当作数字，已丢失部分位数。请将该列设为文本格式后重新输入。",
        )
    if len(cell.text) > LONGEST_TEXT:
        raise BadValue(f"Use at most {LONGEST_TEXT} characters.", f"至多 {LONGEST_TEXT} 个字符。")
    return cell.text.replace("\r\n", "\n")


def _choice(cell: Cell, field: Field) -> str:
    if cell.text in field.choices:
        return cell.text
    # Punctuation is overlooked only where it decides nothing, which it does in 1/10 and 11.0.
    for simplify in (str.casefold, fold):
        found = [
            key
            for key, label in field.choices.items()
            if simplify(cell.text) in map(simplify, (key, label.en, label.zh))
        ]
        if len(found) == 1 and (simplify is not fold or not fold(cell.text).isdigit()):
            return found[0]
    known, shown = join(list(field.choices.values())), quote(cell.text)
    raise BadValue(f"{shown} is not one of: {known.en}.", f"{shown} 不是可选值：{known.zh}。")


def _boolean(cell: Cell) -> str:
    word = unicodedata.normalize("NFKC", cell.text).casefold()
    if word not in _TRUE | _FALSE:
        shown = quote(cell.text)
        raise BadValue(f"{shown} is neither yes nor no.", f"{shown} 不是“是”或“否”。")
    return "true" if word in _TRUE else "false"


def _ordinal(cell: Cell) -> str:
    text = unicodedata.normalize("NFKC", cell.text)
    found = re.fullmatch(r"[^\d.,]{0,8}\.? ?(\d{1,9})(?:[.,]0*)?[^\d]{0,3}", text)
    if not found:
        shown = quote(cell.text)
        raise BadValue(f"{shown} is not a number such as 1, 2 or 3.", f"{shown} 不是序号。")
    return str(int(found[1]))


def _date(cell: Cell) -> str:
    shown = quote(cell.text)
    dates = _possible_dates(unicodedata.normalize("NFKC", cell.text[:60]), cell.from_1904)
    if len(dates) > 1:
        first, second = sorted(dates)
        raise BadValue(
            f"{shown} may mean {first} or {second}. Write the year first.",
            f"{shown} 可能是 {first}，也可能是 {second}。请按年、月、日的顺序书写。",
        )
    if not dates:
        raise BadValue(
            f"{shown} is not a date such as 2026-03-05.", f"{shown} 不是日期（如 2026-03-05）。"
        )
    return dates.pop().isoformat()


def _possible_dates(text: str, from_1904: bool) -> set[datetime.date]:
    if (serial := re.fullmatch(r"(\d{5})(\.\d+)?", text)) and int(serial[1]) in _SERIALS:
        return {day_zero(from_1904) + datetime.timedelta(days=int(serial[1]))}
    dates = set()
    for year, month, day in _date_orders(text):
        try:
            dates.add(datetime.date(int(year), int(month), int(day)))
        except ValueError:
            continue
    return {each for each in dates if 1901 <= each.year <= 2200}


def _date_orders(text: str) -> list[tuple[str, ...]]:
    if found := _YEAR_FIRST.fullmatch(text) or re.fullmatch(r"(\d{4})(\d\d)(\d\d)", text):
        return [found.groups()]
    if found := _YEAR_LAST.fullmatch(text):
        return [(found[3], found[1], found[2]), (found[3], found[2], found[1])]
    words = sorted(re.split(r"[-,. ]+", text.lower()), key=lambda word: (word.isalpha(), len(word)))
    if len(words) != 3 or len(words[2]) < 3:
        return []
    day, year, name = words
    months = enumerate(_MONTHS.split(), start=1)
    return [(year, str(number), day) for number, month in months if month.startswith(name)]
