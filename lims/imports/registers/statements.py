"""A standard's range and accuracy, as a register writes each in one cell."""

import re
import unicodedata
from dataclasses import dataclass
from decimal import Decimal

from calibration.core import units

_NUMBER = r"[0-9]+(?:\.[0-9]+)?(?:[eE][+-]?\d{1,2})?"
_RANGE = re.compile(
    rf"\(?([+-]?{_NUMBER})([^\d~)-][^~)-]*)?[~-]([+-]?{_NUMBER})\)?(.*)|±({_NUMBER})(.*)"
)
_K = re.compile(rf"[(,;]?k=({_NUMBER})\)?")
_CLASS = re.compile(rf"(?:[Cc]lass({_NUMBER})|({_NUMBER})级)(?:,?(?:span|量程)({_NUMBER})(.*))?")
_FIGURE = re.compile(rf"(U(?:_?r(?:el)?)?[=:≤]|(?:MPE|最大允许误差)[:=]?±?|±)?({_NUMBER})(.*)")
_OF_SPAN = re.compile(r"%\(?(?:of)?(?:F[.·]?S\.?|span|满?量程)\)?", re.IGNORECASE)
_OF_READING = re.compile(r"%\(?(?:of)?(?:R|RD|rdg|reading|o\.?r\.?|读数|示值)\)?", re.IGNORECASE)
_FORMS = {
    "expanded": r"不确定度|uncertainty|(?<![a-z])u(?:_?r(?:el)?)?(?![a-z])",
    "mpe": r"误差|mpe|±",
    "class": r"等级|class",
}
# Where a class is by custom a percentage of the span. A flow standard's is of the reading.
_CLASS_OF_SPAN = {
    each for unit in ("kPa", "mA", "mV", "Ω", "°C") for each in units.alternatives(unit)
}


@dataclass(frozen=True)
class Said:
    """What a file says of a cell elsewhere.

    form   "expanded", "mpe" or "class", where the heading names just one of them
    unit   that of the heading, which may be unknown to us
    usual  that of the row or the sheet
    span   that of the row's range
    """

    form: str = ""
    is_relative: bool = False
    unit: str = ""
    usual: str = ""
    k: str = ""
    span: str = ""

    @classmethod
    def in_heading(cls, heading: str) -> "Said":
        text = _tight(heading).rstrip("*")
        forms = [name for name, words in _FORMS.items() if re.search(words, heading, re.IGNORECASE)]
        k = _K.search(text)
        rest = _K.sub("", text).replace("(", "/").replace("[", "/").strip(")]/")
        rest = re.sub(r"(?i)(?:^|(?<=/))(?:单位|unit):?|\bU(?:_?r(?:el)?)?\b|MPE|±", "", rest)
        tail = rest.partition("/")[2].strip("/,)]")
        # A heading that lists several forms is not followed by a unit: U/class/MPE.
        if len(forms) > 1:
            tails = (tail[each.end() :] for each in re.finditer("/", tail))
            tail = next((each for each in (tail, *tails) if units.canonical(each)), "")
        elif not tail and (
            joined := re.search(r"(?<=[\u4e00-\u9fff]),?([^\u4e00-\u9fff]+)$", rest)
        ):
            tail = re.sub("^U(_?r(el)?)?", "", joined[1])
        elif not tail and units.canonical(last := heading.split()[-1] if heading else ""):
            tail = last
        return cls(
            form=forms[0] if len(forms) == 1 else "",
            is_relative=bool(re.search("相对|U_?r|[Rr]elative", text)),
            unit=tail,
            k=k[1] if k else "",
        )


def unit_around(surroundings: str) -> str:
    """The unit that a title or a footer states, as 单位：kPa does."""
    named = re.findall(r"(?i)(?:单位|\bunits?)[: 为]+([^\s,;()。]+)", surroundings)
    known = set(filter(None, map(units.canonical, named)))
    return known.pop() if len(known) == 1 else ""


def _tight(text: str) -> str:
    plain = unicodedata.normalize("NFKC", text[:200]).replace("−", "-").replace("+/-", "±")
    return "".join(plain.split()).replace("K=", "k=")


def read_range(text: str, usual: str = "") -> dict[str, str] | None:
    """(0.5 ~ 200) m³/h, 0 kPa～10 kPa or ±5 kPa. `usual` is the unit where it names none."""
    found = _RANGE.fullmatch(re.sub(r"(?<=[^+-])(?:[〜∼至到–]|—+|to|\.{2,3})", "~", _tight(text)))
    if found is None:
        return None
    low, first_unit, high, written, both, of_both = found.groups()
    if both:
        low, high, written = f"-{both}", both, of_both
    unit = units.canonical(written or usual)
    if (written and not unit) or (first_unit and units.canonical(first_unit) != unit):
        return None
    return {"range_low": low, "range_high": high} | ({"unit": unit} if unit else {})


def read_accuracy(text: str, unit: str, said: Said | None = None) -> dict[str, str] | None:
    """U = 0.15 % (k = 2), MPE ±0.02 mm, ±0.05 % FS or Class 0.075. Figures convert to `unit`."""
    text, said = _tight(text), said or Said()
    if said.form == "class" and re.fullmatch(_NUMBER, text):
        text += "级"
    try:
        if found := _CLASS.fullmatch(text):
            return _class(found[1] or found[2], found[3], found[4], unit, said)
        k = _K.search(text)
        if found := _FIGURE.fullmatch(_K.sub("", text)):
            return _figure(found[1] or "", found[2], found[3], k[1] if k else "", unit, said)
    except units.UnitError:
        return None
    return None


def _class(
    grade: str, span: str | None, written: str | None, unit: str, said: Said
) -> dict[str, str] | None:
    if span:
        return {"class": grade, "span": _converted(span, written or unit, unit)}
    return {"class": grade, "span": said.span} if said.span and unit in _CLASS_OF_SPAN else None


def _figure(
    sign: str, digits: str, written: str, k: str, unit: str, said: Said
) -> dict[str, str] | None:
    form = "expanded" if sign.startswith("U") or k else "mpe" if sign else said.form
    # ±0.02 under a heading of uncertainties is one of those.
    if sign == "±" and said.form == "expanded" and said.k:
        form = "expanded"
    coverage = {"k": k or said.k} if form == "expanded" else {}
    if form not in ("expanded", "mpe") or "" in coverage.values() or (k and "M" in sign):
        return None
    is_relative = "r" in sign or (said.is_relative and not sign.startswith("U"))
    written = written or said.unit or ("" if is_relative else said.usual or unit)
    if _OF_SPAN.fullmatch(written):
        if not said.span:
            return None
        if form == "mpe":
            return {"class": digits, "span": said.span}
        return {form: f"{Decimal(digits) * Decimal(said.span) / 100:f}"} | coverage
    if _OF_READING.fullmatch(written) or (written == "%" and (is_relative or unit != "%")):
        return {f"{form}_percent": digits} | coverage
    return None if is_relative else {form: _converted(digits, written, unit)} | coverage


def _converted(digits: str, written: str, unit: str) -> str:
    return units.convert_digits(digits, written, unit, difference=True)
