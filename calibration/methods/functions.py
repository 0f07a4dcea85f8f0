"""Every function that a formula can call. There is no other way from a formula into Python."""

import math
import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from calibration.core.repeatability import Scatter, by_bessel, by_range
from calibration.methods import fluids
from calibration.physics.air import air_density, buoyancy_factor
from uncertainty import round_to_places
from uncertainty.rounding import exceeds
from uncertainty.series import mean

_BESSEL_FROM_RUNS = 6


@dataclass(frozen=True)
class Function:
    """`takes` and `gives` are units; "gas" is the name of one. `cost` is in steps of work."""

    name: str
    compute: Callable[..., Any]
    takes: tuple[str, ...] = ()
    gives: str = ""
    optional: int = 0
    cost: int = 1


def _table(*functions: Function) -> dict[str, Function]:
    return {each.name: each for each in functions}


def _equal(first: Any, second: Any) -> bool:
    if isinstance(first, str | bool):
        return bool(first == second)
    return not exceeds(first, second) and not exceeds(second, first)


def _round(value: float, step: float) -> float:
    return float(round_to_places(value / step, 0)) * step


OPERATORS = _table(
    Function("+", operator.add),
    Function("-", operator.sub),
    Function("*", operator.mul),
    Function("/", operator.truediv),
    Function("^", operator.pow),
    Function("negative", operator.neg),
    Function("not", operator.not_),
    # A value that is exactly on its limit is on it, whatever its binary noise.
    Function("<", lambda a, b: bool(exceeds(b, a))),
    Function(">", lambda a, b: bool(exceeds(a, b))),
    Function("<=", lambda a, b: not exceeds(a, b)),
    Function(">=", lambda a, b: not exceeds(b, a)),
    Function("=", _equal),
    Function("!=", lambda a, b: not _equal(a, b)),
)
# Their arguments and their value have one dimension, whichever it is.
ALIKE = _table(
    Function("abs", abs, ("",)),
    Function("round", _round, ("", "")),
    Function("min", min),
    Function("max", max),
    Function("mean", lambda *values: reduce(operator.add, values) / len(values)),
    Function("rss", lambda *values: reduce(operator.add, (each**2 for each in values)) ** 0.5),
)
_STATE = ("°C", "Pa")
FIXED = _table(
    Function("exp", np.exp, ("",)),
    Function("ln", np.log, ("",)),
    Function("log10", np.log10, ("",)),
    Function("sin", np.sin, ("",)),
    Function("cos", np.cos, ("",)),
    Function("kelvin", lambda celsius: celsius + 273.15, ("°C",), "K"),
    Function("air_density", air_density, (*_STATE, "%"), "kg/m³", cost=10),
    Function("buoyancy", buoyancy_factor, ("kg/m³", "kg/m³")),
    Function("water_density", fluids.water_density, _STATE, "kg/m³", optional=1, cost=40),
    Function("water_viscosity", fluids.water_viscosity, _STATE, "Pa·s", optional=1, cost=40),
    Function("steam_density", fluids.steam_density, _STATE, "kg/m³", cost=100),
    Function("saturated_steam_density", fluids.saturated_steam_density, ("Pa",), "kg/m³", cost=100),
    Function("saturation_temperature", fluids.saturation_temperature, ("Pa",), "°C", cost=100),
    Function("gas_density", fluids.gas_density, ("gas", *_STATE), "kg/m³", cost=300),
    Function("gas_z", fluids.gas_z, ("gas", *_STATE), cost=300),
)


def _by_count(values: Sequence[float]) -> Scatter | None:
    return by_bessel(values) if len(values) >= _BESSEL_FROM_RUNS else by_range(values)


SCATTERS = {"stdev": by_bessel, "range_stdev": by_range, "scatter": _by_count}


def _deviation(name: str) -> Function:
    def compute(values: Sequence[float]) -> float | None:
        # A Scatter drops what lies below a fixed place, so it is given values of about 1.
        size = max(map(abs, values)) or 1.0
        scatter = SCATTERS[name]([each / size for each in values])
        return scatter.percent * size if scatter else None

    return Function(name, compute)


def _nth(values: Sequence[Any], position: float) -> Any:
    return values[round(position) - 1] if 1 <= round(position) <= len(values) else None


# Over a point's runs, or over the points. None is no value.
GATHERING = _table(
    Function("mean", mean),
    Function("sum", math.fsum),
    Function("min", min),
    Function("max", max),
    Function("largest", lambda values: max(values, key=abs)),
    Function("spread", lambda values: max(values) - min(values)),
    *map(_deviation, SCATTERS),
    Function("count", len),
    Function("first", operator.itemgetter(0)),
    Function("last", operator.itemgetter(-1)),
    Function("nth", _nth),
    Function("any", any),
    Function("all", all),
)
LIMIT = Function("limit", lambda accuracy, value: accuracy.limit(value))
SPECIAL = ("if", "either", "given", "sqrt", "limit", "U", "k")
NAMES = tuple(dict.fromkeys([*ALIKE, *FIXED, *GATHERING, *SPECIAL]))
IN_CHINESE = {
    "如果": "if",
    "平均": "mean",
    "最大": "max",
    "最小": "min",
    "绝对值": "abs",
    "极差": "spread",
    "标准差": "stdev",
    "水密度": "water_density",
    "空气密度": "air_density",
}
