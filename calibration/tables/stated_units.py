"""Units in running text: at the end of a heading, in a title, a footer or a sheet's name."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from calibration.core import units
from calibration.tables.durations import clock_pattern
from calibration.tables.particulars import in_row
from calibration.tables.places import Place
from calibration.tables.sheets import Sheet
from calibration.tables.values import COUNTED, is_figure
from calibration.tables.wording import CIRCUMSTANCE, normal

# These do not convert, but one is easily meant for another.
_AKIN = (("m³/h", "Nm³/h", "kg/h"), ("m³", "Nm³", "kg"))
_MOST_STATEMENTS = 100
_BRACKETED = re.compile(r"(.*?) ?/? ?[(\[【]([^()\[\]【】]+)[)\]】] ?\*?")
_SAYS_UNIT = re.compile(r"^(?:单位|units?) ?:? ?", re.IGNORECASE)
_UNIT_WORD = re.compile(
    r"[×x*]? ?(?:10\S{0,4} ?)?[万千百]?(?:[A-Za-z°μΩ%][A-Za-z0-9°μΩ/·^.()−-]{0,11}"
    r"|[万千百毫兆标立平英公]*(?:方米?|升|吨|帕|斤|克|米|寸|加仑|巴|度)(?:水柱|汞柱)?(?:[/每]\w{1,3})?)"
)
_RATE = re.compile(
    r"(?<![A-Za-z])([万千]?(?:[A-Za-z]{1,4}3?|[标立]?方米?|毫?升|吨|千克|公斤))"
    r"/(?:s|min|h|d|秒|分钟?|小?时|天)$"
)
_LABEL = re.compile(r"(.*?) ?(?:的?计量|的)?(?:单位|\bunits?)", re.IGNORECASE)
_QUANTITY = re.compile(
    r"流量|压|温|体积|容积|累[积计]|示值|读数|时间|质量|[内外直]径|厚|表|液位|密度|数据"
    r"|flow|press|dp|temp|volume|total|reading|time|mass|diam|meter|ref",
    re.IGNORECASE,
)
_STATEMENT = re.compile(
    r"([^\s,;、。:(]*?) ?(?:单位|\bunits?\b) ?(?:均?[为是]|are|is)?[ :]*(.*?)"
    r"(?=[^\s,;、。]*单位|\bunits?\b|。|$)",
    re.IGNORECASE,
)
_TITLE = re.compile(r"(?:记录|数据|报)[表单]?$|\b(?:record|report|sheet)$", re.IGNORECASE)
_TOKEN = re.compile(r"(?<![A-Za-z0-9./])(?<!\d )[万千]?[A-Za-z°μ][A-Za-z0-9°/·^−-]*")


class Statement(NamedTuple):
    """`subject` is what the unit is said of, if anything: 差压 in 差压单位：Pa."""

    unit: str
    subject: str
    place: Place


def is_unit(text: str) -> bool:
    bare = _SAYS_UNIT.sub("", normal(text[:60]).strip("()[]【】"))
    return bool(units.canonical(bare) or bare in COUNTED or clock_pattern(bare))


def looks_like_unit(text: str) -> bool:
    """Also one that is not known, such as gpm or 万m³, which must then be asked about."""
    return is_unit(text) or bool(_UNIT_WORD.fullmatch(normal(text[:60])))


def split_unit(text: str) -> tuple[str, str]:
    """A heading's name and its unit, either of which may be empty."""
    text = normal(text[:200])
    if is_unit(text):
        return "", _SAYS_UNIT.sub("", text.strip("()[]【】"))
    if found := _BRACKETED.fullmatch(text):
        unit = _SAYS_UNIT.sub("", found[2].strip())
        return (found[1], unit) if looks_like_unit(unit) else (text, "")
    if (rate := _RATE.search(text)) and rate[1].lower() not in ("t", "time", "dt"):
        return text[: rate.start()].rstrip(" /,:"), rate[0]
    for gap in re.finditer(r" ?(?:单位:?|[/ ,:]) ?|(?<=[一-鿿])(?=[A-Za-z°])", text):
        unit = text[gap.end() :]
        # After a space, a lone letter is as likely the symbol of a quantity: 温度 t.
        if units.canonical(unit) and (len(unit) > 1 or unit == "L" or gap[0].strip()):
            return text[: gap.start()], unit
    return text, ""


def converts(unit: str, ours: str | None) -> bool:
    return bool(ours) and units.canonical(unit) in units.alternatives(ours or "")


def is_akin(unit: str, ours: str | None) -> bool:
    """Whether `unit` could be meant for a field in `ours`, which None has yet to choose."""
    kinds = [kind for kind in _AKIN if any(converts(unit, each) for each in kind)]
    if ours is None:
        return bool(kinds)
    return converts(unit, ours) or any(converts(ours, each) for kind in kinds for each in kind)


def unit_subject(label: str) -> str | None:
    """What a label such as 流量单位 gives the unit of. None for 送检单位 and the like."""
    found = _LABEL.fullmatch(normal(label[:60]))
    if not found or CIRCUMSTANCE.search(label) or (found[1] and not _QUANTITY.search(found[1])):
        return None
    return found[1]


def find_statements(sheet: Sheet) -> list[Statement]:
    """In the sheet's name and in its rows, which are those outside its tables."""
    # A sheet's name cannot hold a slash.
    name = re.sub(
        r"(?<=[A-Za-z3方米升吨])(?:[_∕⁄-]| per )(?=(?:s|min|h|d|秒|分钟?|小?时|天)\b)",
        "/",
        normal(sheet.name),
    )
    found = list(_in_text(name.replace("_", " "), Place(sheet.name), is_title=True))
    for number, row in sheet.rows.items():
        own = {column: cell for column, cell in row.items() if not cell.merged}
        has_figures = any(map(is_figure, own.values()))
        for column, cell in own.items():
            place = Place(sheet.name, number, column)
            is_title = len(own) == 1 or (is_unit(cell.text) and len(own) < 3 and not has_figures)
            is_title = is_title or bool(_TITLE.search(cell.text[:200]))
            found += _in_text(normal(cell.text[:500]), place, is_title)
        for label, value, place in in_row(sheet, number, row):
            subject = unit_subject(label)
            if subject is None and is_unit(value.text) and not has_figures:
                subject = unit_subject(f"{label}单位")
            if subject is not None and looks_like_unit(value.text):
                found.append(Statement(normal(value.text), subject, place))
    # Every page may say the same.
    distinct = {(each.unit, each.subject): each for each in reversed(found)}
    return list(distinct.values())[::-1][:_MOST_STATEMENTS]


def _in_text(text: str, place: Place, is_title: bool) -> Iterator[Statement]:
    said = list(_STATEMENT.finditer(text)) if re.search("(?i)单位|unit", text) else []
    for each in said:
        if CIRCUMSTANCE.search(each[1]):
            continue
        subject = unit_subject(f"{each[1]}单位")
        for item in re.split(r"[,;、]", each[2]):
            item = item.strip(" .") if "(" in item else item.strip(" .)")
            name, unit = split_unit(item)
            if not unit and subject is not None and looks_like_unit(first := item.split(" ")[0]):
                name, unit = "", first
            elif not unit and _QUANTITY.match(item) and re.fullmatch(r"[一-鿿]+ ?[!-~]+", item):
                name = re.sub(r" ?[!-~]+", "", item)
                unit = item.removeprefix(name).strip()
            if unit and not CIRCUMSTANCE.search(name) and not re.search(r"\d ?$", name):
                yield Statement(unit, name.rstrip("为: ") or subject or "", place)
    if is_title and not said and not CIRCUMSTANCE.search(text):
        unit = split_unit(text)[1]
        in_chinese = re.search("[一-鿿]", unit) and (units.canonical(unit) or _RATE.search(unit))
        if in_chinese and not re.search(rf"\d ?{re.escape(unit)}", text):
            yield Statement(unit, "", place)
        for token in _TOKEN.finditer(text):
            if _is_meant_as_unit(token[0], text):
                yield Statement(token[0], "", place)


def _is_meant_as_unit(word: str, title: str) -> bool:
    """Short units are also initials, and parts of models' names."""
    if "/" in word:
        return bool(units.canonical(word) or re.search(r"/(s|min|h|d)$", word))
    if word == title or f"({word})" in title:
        return bool(units.canonical(word)) and (len(word) > 1 or word in "LK")
    return bool(re.fullmatch(r"[khM]?Pa|m?bar|psi|N?m3|°F", word))
