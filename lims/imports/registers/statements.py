"""A standard's range and accuracy, as a register writes each in one cell."""

import re
import unicodedata

from calibration.core import units

_NUMBER = r"[0-9]+(?:\.[0-9]+)?(?:[eE][+-]?\d{1,2})?"
_RANGE = re.compile(
    rf"\(?([+-]?{_NUMBER})([^\d~〜至)-][^~〜至)-]*)?[~〜至-]([+-]?{_NUMBER})\)?(.*)"
)
_EXPANDED = re.compile(rf"U(?:_?r(?:el)?)?=({_NUMBER})([^(,;]*?)[(,;]?k=({_NUMBER})\)?")
_LIMIT = re.compile(rf"(?:(?:MPE|最大允许误差)[:=]?±?|±)({_NUMBER})(.*)")
_CLASS = re.compile(rf"(?:Class({_NUMBER})|({_NUMBER})级),?(?:span|量程)({_NUMBER})(.*)")


def _tight(text: str) -> str:
    return "".join(unicodedata.normalize("NFKC", text[:200]).replace("−", "-").split())


def read_range(text: str) -> dict[str, str] | None:
    """(0.5 ~ 200) m³/h, or 0 kPa～10 kPa."""
    found = _RANGE.fullmatch(_tight(text))
    if found is None:
        return None
    low, first_unit, high, written = found.groups()
    unit = units.canonical(written)
    if (written and not unit) or (first_unit and units.canonical(first_unit) != unit):
        return None
    return {"range_low": low, "range_high": high} | ({"unit": unit} if unit else {})


def read_accuracy(text: str, unit: str) -> dict[str, str] | None:
    """U = 0.15 % (k = 2), MPE ±0.02 mm, or Class 0.075, span 10 kPa. Figures convert to `unit`."""
    text = _tight(text)
    try:
        if found := _EXPANDED.fullmatch(text):
            relative = text[1] != "="
            if found[2] == "%" or not relative:
                return _figure("expanded", found[1], found[2], unit) | {"k": found[3]}
        elif found := _LIMIT.fullmatch(text):
            return _figure("mpe", found[1], found[2], unit)
        elif (found := _CLASS.fullmatch(text)) and found[4] != "%":
            return {"class": found[1] or found[2]} | _figure("span", found[3], found[4], unit)
    except units.UnitError:
        return None
    return None


def _figure(name: str, digits: str, written: str, unit: str) -> dict[str, str]:
    if written == "%" and unit != "%":
        return {f"{name}_percent": digits}
    return {name: units.convert_digits(digits, written or unit, unit, difference=True)}
