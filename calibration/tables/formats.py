"""What a cell's number format says of a number: its zeros, its unit, or that it is a time."""

import datetime
import re
from decimal import Decimal

from calibration.tables.sheets import STORED_DIGITS, Cell

_DECORATION = re.compile(r'"[^"]*"|\[(?![hms]+\])[^\]]*\]|[\\_*].', re.IGNORECASE)
_GENERAL = re.compile(r"general|G/通用格式|G/標準", re.IGNORECASE)
_TOKEN = re.compile(r'"([^"]*)"|\\(.)|\[[^\]]*\]|[_*].|(.)')
# East Asian and Thai editions store only the number of these formats, which libraries lack.
BUILT_IN = {
    **dict.fromkeys([*range(27, 32), 36, *range(50, 55), 57, 58, *range(71, 75), 77, 81], "y-m-d"),
    **dict.fromkeys([32, 34, 55, 75], "h:mm"),
    **dict.fromkeys([33, 35, 56, 76, 78, 79, 80], "h:mm:ss"),
}


def number_cell(value: float, number_format: str, from_1904: bool = False) -> Cell:
    """The zeros that a format adds are kept (7.30, 000123). The digits that it hides are too."""
    number = Decimal(f"{value:.{STORED_DIGITS}g}")
    if not number.is_finite():
        return Cell("#NUM!", "error")
    number_format = _GENERAL.sub("#", number_format)
    pattern = _DECORATION.sub("", number_format).split(";")[0].lower()
    if re.search("[ymdhs]", pattern) and not re.search(r"#|(?<![.0])0", pattern):
        return _moment(value, pattern, from_1904)
    percent = "%" if "%" in pattern else ""
    if percent:
        number = number.scaleb(2)
    cell = Cell("", "number", unit=_unit(number_format), from_1904=from_1904)
    if not -10 < number.adjusted() < 30:
        return cell._replace(text=f"{number:e}{percent}")
    whole, _, fraction = f"{number:f}".partition(".")
    if padding := re.match(r"[#,]*(0*)(?:\.(0*)[#?]*)?(?![-0#?,.e/])", pattern):
        whole = whole if number < 0 else whole.zfill(len(padding[1]))
        fraction = fraction.ljust(len(padding[2] or ""), "0")
    return cell._replace(text=f"{whole}.{fraction}".rstrip(".") + percent)


def _unit(number_format: str) -> str:
    """The words after the digits. A comma there shows thousands, and is kept to be asked about."""
    words, bare = "", ""
    for quoted, escaped, other in _TOKEN.findall(number_format):
        if other == ";":
            break
        bare += other
        if other and other in "0#?@":
            words = ""
        elif other != "%":
            words += quoted + escaped + other
    words = words.strip(" ()（）")
    return words if re.search(r"[0#?]", bare) and words.strip(",.-") else ""


def _moment(days: float, pattern: str, from_1904: bool) -> Cell:
    if days < 0 or days > 2_900_000:
        return Cell("#VALUE!", "error")
    if not re.search("[yd]", pattern) and re.search(r"[hs]|\[m", pattern) and days < 1000:
        minutes, milliseconds = divmod(round(days * 86_400_000), 60_000)
        seconds = f":{milliseconds / 1000:06.3f}".rstrip("0").removesuffix(".")
        # Whoever types 12:00 for twelve minutes gets twelve hours, in a format without seconds.
        shown = seconds if milliseconds or "s" in pattern else ""
        return Cell(f"{minutes // 60:02}:{minutes % 60:02}{shown}", "number")
    midnight = datetime.datetime.combine(day_zero(from_1904), datetime.time())
    return date_cell(midnight + datetime.timedelta(seconds=round(days * 86_400)))


def day_zero(from_1904: bool) -> datetime.date:
    return datetime.date(1904, 1, 1) if from_1904 else datetime.date(1899, 12, 30)


def date_cell(value: datetime.date) -> Cell:
    return Cell(str(value).removesuffix(" 00:00:00"), "date")
