"""Conversion between the units that flow laboratories write."""

import re
import unicodedata
from decimal import Context, Decimal
from fractions import Fraction

# The size of each unit in the first of its row, written so that it is exact.
_SIZES = (
    "m³/h=1 m³/min=60 m³/s=3600 m³/d=1/24 L/h=1e-3 L/min=0.06 L/s=3.6 mL/min=6e-5",
    "Nm³/h=1 Nm³/min=60 Nm³/s=3600 Nm³/d=1/24 NL/h=1e-3 NL/min=0.06",
    "kg/h=1 kg/min=60 kg/s=3600 t/h=1000 t/d=1000/24",
    "m³=1 L=1e-3 dm³=1e-3 mL=1e-6",
    "Nm³=1 NL=1e-3",
    "kg=1 g=1e-3 t=1000 mg=1e-6",
    "kPa=1 Pa=1e-3 hPa=0.1 MPa=1000 bar=100 mbar=0.1 mmH₂O=0.00980665 kgf/cm²=98.0665"
    " psi=44482216152605/6451600000000",
    "mm=1 μm=1e-3 cm=10 m=1000 in=25.4",
    "s=1 ms=1e-3 min=60 h=3600",
    "°C=1 K=1 °F=5/9",
    "kg/m³=1 g/cm³=1000 kg/L=1000 g/L=1",
    "m²/s=1 mm²/s=1e-6 cSt=1e-6",
    "Pa·s=1 mPa·s=1e-3 μPa·s=1e-6 cP=1e-3",
    "1/m³=1 1/L=1000",
    "Hz=1 kHz=1e3 MHz=1e6",
    "mA=1 μA=1e-3 A=1000",
    "mV=1 μV=1e-3 V=1000",
    "Ω=1 mΩ=1e-3 kΩ=1000",
    "m/s=1",
    "%=1",
)
_FAMILIES = tuple(
    {unit: Fraction(size) for unit, size in (each.split("=") for each in row.split())}
    for row in _SIZES
)
# What each temperature scale reads at 0 °C.
_ICE_POINT = {"K": Decimal("273.15"), "°F": Decimal(32)}
_SYNONYMS = {
    spelling: unit
    for unit, spellings in {
        "°C": "degC oC 摄氏度",
        "°F": "degF",
        "%": "%RH percent",
        "Ω": "ohm 欧姆",
        "s": "sec 秒",
        "min": "分钟",
        "h": "hr 小时",
        "L": "升",
        "mL": "毫升",
        "Nm³": "标方 标准立方米",
        "m³": "立方米",
        "mm": "毫米",
        "μm": "um",
        "Pa": "帕",
        "kPa": "千帕",
        "MPa": "兆帕",
        "mA": "毫安",
        "kg": "千克 公斤",
        "t": "吨",
        "m³/h": "m3/hr m3·h-1 立方米/小时 立方米每小时",
        "L/min": "LPM L·min-1 升/分钟 升/分",
        "L/s": "升/秒",
        "L/h": "升/小时",
        "Nm³/h": "标方/小时",
        "kg/h": "千克/小时 公斤/小时",
        "t/h": "吨/小时",
        "kg/m³": "kg·m-3",
        "1/m³": "m-3",
        "1/L": "L-1",
    }.items()
    for spelling in spellings.split()
}
# Wide enough that no sum or product of readings is rounded.
_EXACTLY = Context(prec=2200)
_ROUNDED = Context(prec=15)

UNITS = tuple(unit for family in _FAMILIES for unit in family)


class UnitError(ValueError):
    pass


def _plain(unit: str) -> str:
    plain = unicodedata.normalize("NFKC", unit).translate(str.maketrans("−⋅•", "-··"))
    return re.sub(r"[\s^]", "", plain)


_EXACT = {_plain(unit): unit for unit in UNITS} | _SYNONYMS
_ANY_CASE = {spelling.lower(): unit for spelling, unit in _EXACT.items()}


def canonical(unit: str) -> str | None:
    """Our spelling of `unit` (m3/h, ℃ and KPA give m³/h, °C and kPa), or None if unknown."""
    plain = _plain(unit)
    # Case is forgiven, except where it is all that tells milli from mega.
    if plain in ("mPa", "mHz", "MΩ"):
        return None
    return _EXACT.get(plain) or _ANY_CASE.get(plain.lower())


def alternatives(unit: str) -> tuple[str, ...]:
    """The units that convert to `unit`, itself included."""
    ours = canonical(unit)
    return next((tuple(family) for family in _FAMILIES if ours in family), (unit,))


def _ratio(source: str, target: str) -> Fraction:
    if _plain(source) == _plain(target):
        return Fraction(1)
    first, second = canonical(source) or "", canonical(target) or ""
    for family in _FAMILIES:
        if first in family and second in family:
            return family[first] / family[second]
    raise UnitError(f"{source} cannot be converted to {target}")


def _ice_point(unit: str) -> Decimal:
    return _ICE_POINT.get(canonical(unit) or unit, Decimal(0))


def factor(source: str, target: str) -> float:
    """What a difference or an uncertainty in `source` is multiplied by to be in `target`."""
    return float(_ratio(source, target))


def convert(value: float, source: str, target: str) -> float:
    return (value - float(_ice_point(source))) * factor(source, target) + float(_ice_point(target))


def convert_digits(digits: str, source: str, target: str, *, difference: bool = False) -> str:
    """Convert a number as typed, in decimal: 7300 Pa is 7.300 kPa.

    The result is exact, unless it never ends (1 m³/d in m³/h): it then has 15 digits.
    """
    ratio = _ratio(source, target)
    old_zero, new_zero = (0, 0) if difference else (_ice_point(source), _ice_point(target))
    if ratio == 1 and old_zero == new_zero:
        return digits
    value = _EXACTLY.subtract(Decimal(digits), old_zero)
    size = _ROUNDED.divide(ratio.numerator, ratio.denominator).normalize(_ROUNDED)
    if size == ratio:
        value = _EXACTLY.multiply(value, size)
    else:
        value = _EXACTLY.divide(_EXACTLY.multiply(value, ratio.numerator), ratio.denominator)
    value = _EXACTLY.add(value, new_zero)
    if len(value.as_tuple().digits) > 30:
        value = _ROUNDED.plus(value)
    return f"{value:f}" if abs(value.adjusted()) < 9 or value == value.to_integral() else str(value)
