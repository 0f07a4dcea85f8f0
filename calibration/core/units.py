"""Conversion between the units that flow laboratories write."""

import re
import unicodedata

# The size of each unit in the first of its row.
_FAMILIES: tuple[dict[str, float], ...] = (
    {"m³/h": 1, "m³/min": 60, "m³/s": 3600, "m³/d": 1 / 24, "L/h": 1e-3, "L/min": 0.06, "L/s": 3.6},
    {"Nm³/h": 1, "Nm³/min": 60, "NL/min": 0.06},
    {"kg/h": 1, "kg/min": 60, "kg/s": 3600, "t/h": 1000},
    {"m³": 1, "L": 1e-3, "dm³": 1e-3, "mL": 1e-6},
    {"Nm³": 1, "NL": 1e-3},
    {"kg": 1, "g": 1e-3, "t": 1000},
    {"kPa": 1, "Pa": 1e-3, "hPa": 0.1, "MPa": 1000, "bar": 100, "mbar": 0.1},
    {"mm": 1, "μm": 1e-3, "cm": 10, "m": 1000, "in": 25.4},
    {"s": 1, "ms": 1e-3, "min": 60, "h": 3600},
    {"°C": 1, "K": 1, "°F": 5 / 9},
    {"kg/m³": 1, "g/cm³": 1000, "kg/L": 1000},
    {"m²/s": 1, "mm²/s": 1e-6},
    {"Pa·s": 1, "mPa·s": 1e-3},
    {"1/m³": 1, "1/L": 1000},
    {"Hz": 1, "kHz": 1e3, "MHz": 1e6},
    {"mA": 1, "μA": 1e-3, "A": 1000},
    {"mV": 1, "μV": 1e-3, "V": 1000},
    {"Ω": 1, "mΩ": 1e-3, "kΩ": 1000},
    {"m/s": 1},
    {"%": 1},
)
# What each temperature scale reads at 0 °C.
_ICE_POINT = {"K": 273.15, "°F": 32.0}
_SYNONYMS = {"degC": "°C", "摄氏度": "°C", "%RH": "%", "ohm": "Ω", "sec": "s", "秒": "s", "升": "L"}

UNITS = tuple(unit for family in _FAMILIES for unit in family)


class UnitError(ValueError):
    pass


def _plain(unit: str) -> str:
    return re.sub(r"[\s^]", "", unicodedata.normalize("NFKC", unit))


_EXACT = {_plain(unit): unit for unit in UNITS} | _SYNONYMS
_ANY_CASE = {spelling.lower(): unit for spelling, unit in _EXACT.items()}


def canonical(unit: str) -> str | None:
    """Our spelling of `unit` (m3/h, ℃ and KPA give m³/h, °C and kPa), or None if unknown."""
    plain = _plain(unit)
    # Case is forgiven, except where it is all that tells milli from mega.
    if plain in ("mPa", "mHz", "MΩ"):
        return None
    return _EXACT.get(plain) or _ANY_CASE.get(plain.lower())


def factor(source: str, target: str) -> float:
    """What a difference or an uncertainty in `source` is multiplied by to be in `target`."""
    if _plain(source) == _plain(target):
        return 1.0
    first, second = canonical(source), canonical(target)
    for family in _FAMILIES:
        if first in family and second in family:
            return family[first] / family[second]
    raise UnitError(f"{source} cannot be converted to {target}")


def convert(value: float, source: str, target: str) -> float:
    source_zero, target_zero = (_ICE_POINT.get(canonical(u) or u, 0.0) for u in (source, target))
    return (value - source_zero) * factor(source, target) + target_zero
