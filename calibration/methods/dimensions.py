"""Units and their dimensions, by Pint. Formulas work in SI, with temperatures in °C."""

import re
from functools import cache, lru_cache
from typing import Any, NamedTuple

import pint
from pint.util import UnitsContainer

from calibration.core.units import canonical
from calibration.methods.mistakes import Wrong
from calibration.methods.vocabulary import plain

Dimension = UnitsContainer
NO_DIMENSION = UnitsContainer()
# Pint's own list takes a second to load, and reads Nm³ as a "number metre" cubed.
_DEFINITIONS = """
nano- = 1e-9 = n-; micro- = 1e-6 = u-; milli- = 1e-3 = m-; centi- = 1e-2 = c-; deci- = 0.1 = d-
hecto- = 100 = h-; kilo- = 1e3 = k-; mega- = 1e6 = M-; giga- = 1e9 = G-
m = [m]; kg = [kg]; s = [s]; K = [K]; A = [A]; mol = [mol]; Ncm = [Nm3]; NL = Ncm / 1000
g = kg / 1000; t = 1000 * kg; min = 60 * s; h = 60 * min; d = 24 * h; L = m ** 3 / 1000 = l
inch = 0.0254 * m; Hz = 1 / s; N = kg * m / s ** 2; J = N * m; W = J / s; Wh = W * h; V = W / A
ohm = V / A; S = A / V; Pa = N / m ** 2; bar = 1e5 * Pa; kgf = 9.80665 * N; r = 1
psi = 4.4482216152605 * N / inch ** 2; mmH2O = 9.80665 * Pa; mmHg = 133.322387415 * Pa
P = Pa * s / 10; St = 1e-4 * m ** 2 / s; percent = 0.01; ppm = 1e-6
"""
_SPELLINGS = {"°C": "K", "%": "percent", "Ω": "ohm", "μ": "u", "Nm^3": "Ncm", "Nm3": "Ncm"}
_FACTOR = re.compile(r"(mmH2O|[A-Za-z]{1,8})\^?(-?[1-4])?|1")


class Unit(NamedTuple):
    """`size` is one of it, in SI."""

    symbol: str
    size: float
    dimension: Dimension


@cache
def _registry() -> Any:
    registry: Any = pint.UnitRegistry(None)
    for definition in re.split(r"[;\n]", _DEFINITIONS.strip()):
        registry.define(definition.strip())
    return registry


@lru_cache(maxsize=1024)
def read_unit(written: str) -> Unit:
    """Only single symbols reach Pint, whose own parser would evaluate any expression."""
    if not written:
        return Unit("", 1.0, NO_DIMENSION)
    # canonical() forgives case, and would read siemens as seconds.
    known = None if plain(written) in ("S", "mS") else canonical(written)
    symbol = known or plain(written).replace("^2", "²").replace("^3", "³")
    spelt = "inch" if symbol == "in" else plain(symbol)
    for ours, theirs in _SPELLINGS.items():
        spelt = spelt.replace(ours, theirs)
    above, stroke, below = spelt.partition("/")
    quantity = _registry().Quantity(1.0)
    for sign, side in ((1, above), (-1, below.strip("()")))[: 2 if stroke else 1]:
        for part in re.split(r"[·*]", side):
            factor = _FACTOR.fullmatch(part.strip())
            if len(written) > 30 or not factor or (factor[1] and not _is_unit(factor[1])):
                raise Wrong(
                    f"“{written[:40]}” is no unit that is known. After a number, leave a space "
                    "before a / that divides.",
                    f"无法识别单位“{written[:40]}”。数值后的除号 / 前请留空格。",
                )
            if factor[1]:
                quantity *= _registry().Quantity(1.0, factor[1]) ** (sign * int(factor[2] or 1))
    return Unit(symbol, float(quantity.to_root_units().magnitude), quantity.dimensionality)


def _is_unit(symbol: str) -> bool:
    try:
        return bool(_registry().get_name(symbol))
    except pint.PintError:
        return False


def describe(dimension: Dimension) -> str:
    """In base units, as a message shows it."""
    powers = ((name.strip("[]"), power) for name, power in dimension.items())
    return "·".join(name if p == 1 else f"{name}^{p:g}" for name, p in sorted(powers)) or "1"
