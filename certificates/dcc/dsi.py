r"""Units in D-SI's notation, in which m³/h is \metre\tothe{3}\hour\tothe{-1}."""

import re

from calibration.core.units import canonical

ONE = r"\one"
PERCENT = r"\percent"

_PREFIXES = {
    "μ": "micro",
    "m": "milli",
    "c": "centi",
    "d": "deci",
    "h": "hecto",
    "k": "kilo",
    "M": "mega",
    "": "",
}
_BASES = {
    "m": "metre",
    "g": "gram",
    "s": "second",
    "L": "litre",
    "Pa": "pascal",
    "bar": "bar",
    "Hz": "hertz",
    "A": "ampere",
    "V": "volt",
    "Ω": "ohm",
}
_NAMES = {
    prefix + base: (f"\\{prefix_name}" if prefix else "") + f"\\{base_name}"
    for prefix, prefix_name in _PREFIXES.items()
    for base, base_name in _BASES.items()
} | {
    "kg": r"\kilogram",
    "t": r"\tonne",
    "min": r"\minute",
    "h": r"\hour",
    "d": r"\day",
    "K": r"\kelvin",
    "°C": r"\degreecelsius",
    "%": PERCENT,
}
_SYMBOLS = {name: symbol for symbol, name in _NAMES.items()} | {r"\kilo\gram": "kg"}
_POWERS = {1: "", 2: "²", 3: "³"}
_FACTOR = re.compile(
    rf"(\\per(?=\\))?((?:\\(?:{'|'.join(filter(None, _PREFIXES.values()))})(?=\\))?\\[a-z]+)"
    r"(?:\\tothe\{([+-]?[1-3])\})?"
)


def at_standard_conditions(unit: str) -> bool:
    """D-SI has no Nm³: the unit is m³, and the quantity's label tells the two apart."""
    return unit.startswith(("Nm³", "NL"))


def to_dsi(unit: str) -> str | None:
    """None for a unit that D-SI cannot write."""
    if not unit:
        return ONE
    above, _, below = (unit[1:] if at_standard_conditions(unit) else unit).partition("/")
    written = ""
    for sign, side in ((1, above), (-1, below)):
        for factor in side.split("·"):
            if factor in ("", "1"):
                continue
            power = sign * {"²": 2, "³": 3}.get(factor[-1], 1)
            name = _NAMES.get(factor.rstrip("²³"))
            if name is None:
                return None
            written += name if power == 1 else f"{name}\\tothe{{{power}}}"
    return written or None


def from_dsi(written: str, label: str = "") -> str | None:
    """Our spelling of a D-SI unit, or None if it is not among the units that we convert."""
    written = written.lower()
    if len(written) > 200:
        return None
    factors = list(_FACTOR.finditer(written))
    if not factors or "".join(factor[0] for factor in factors) != written:
        return None
    above: list[str] = []
    below: list[str] = []
    for per, name, exponent in (factor.groups() for factor in factors):
        if name not in _SYMBOLS:
            return None
        power = int(exponent or 1) * (-1 if per else 1)
        (above if power > 0 else below).append(_SYMBOLS[name] + _POWERS[abs(power)])
    symbol = "/".join(filter(None, ["·".join(above) or "1", "·".join(below)]))
    if at_standard_conditions(label) and label[1:] == symbol:
        symbol = label
    # canonical() forgives case, which here would turn a megametre into a millimetre.
    return symbol if canonical(symbol) == symbol else None
