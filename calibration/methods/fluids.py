"""The properties of fluids as formulas call them: in °C and Pa, on numbers or on arrays."""

from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.polynomial import chebyshev

from calibration.physics.media import (
    COMPONENTS,
    PRESETS,
    Gas,
    Medium,
    SaturatedSteam,
    SuperheatedSteam,
)
from calibration.physics.media import Water as LiquidWater
from uncertainty import Numeric

GASES = tuple(dict.fromkeys([*PRESETS, *COMPONENTS]))
_ATMOSPHERE_PA = 101_325.0
_MOST_STATES, _DEGREE = 200, 5


def _of_states(
    exact: Callable[[float, float], float],
    near: Callable[[float, float], float],
    temperature: Numeric,
    pressure: Numeric,
) -> Numeric:
    """The equations take one state at a time, in MPa and °C. `near` keeps to the phase.

    Monte Carlo's states are many and close together, so a polynomial through a few stands in.
    """
    if np.ndim(temperature) == np.ndim(pressure) == 0:
        return exact(float(pressure) / 1e6, float(temperature))
    axes = np.broadcast_arrays(pressure / 1e6, temperature)
    if axes[0].size <= _MOST_STATES:
        return np.vectorize(cache(near))(*axes)
    nodes, scaled, grids = chebyshev.chebpts1(_DEGREE + 1), [], []
    for axis in axes:
        middle, half = (axis.max() + axis.min()) / 2, np.ptp(axis) / 2
        scaled.append((axis - middle) / (half or 1))
        grids.append(middle + half * nodes)
    values = np.vectorize(cache(near))(*np.meshgrid(*grids, indexing="ij"))
    inverse = np.linalg.inv(chebyshev.chebvander(nodes, _DEGREE))
    return chebyshev.chebval2d(scaled[0], scaled[1], inverse @ values @ inverse.T)


def _density(medium: Medium, temperature: Numeric, pressure: Numeric) -> Numeric:
    def exact(p: float, t: float) -> float:
        return medium.state(p, t).density_kg_m3

    return _of_states(exact, medium.density_near, temperature, pressure)


def _property(medium: Medium, name: str, temperature: Numeric, pressure: Numeric) -> Numeric:
    def exact(p: float, t: float) -> float:
        return getattr(medium.state(p, t), name)

    return _of_states(exact, exact, temperature, pressure)


def _gas(name: str) -> Gas:
    return Gas(PRESETS.get(name) or {name: 1})


def water_density(temperature: Numeric, pressure: Numeric = _ATMOSPHERE_PA) -> Numeric:
    return _density(LiquidWater(), temperature, pressure)


def water_viscosity(temperature: Numeric, pressure: Numeric = _ATMOSPHERE_PA) -> Numeric:
    return _property(LiquidWater(), "viscosity_pa_s", temperature, pressure)


def steam_density(temperature: Numeric, pressure: Numeric) -> Numeric:
    return _density(SuperheatedSteam(), temperature, pressure)


def saturated_steam_density(pressure: Numeric) -> Numeric:
    return _density(SaturatedSteam(), 0.0, pressure)


def saturation_temperature(pressure: Numeric) -> Numeric:
    return _property(SaturatedSteam(), "temperature_c", 0.0, pressure)


def gas_density(name: str, temperature: Numeric, pressure: Numeric) -> Numeric:
    return _density(_gas(name), temperature, pressure)


def gas_z(name: str, temperature: Numeric, pressure: Numeric) -> Numeric:
    return _property(_gas(name), "compression_factor", temperature, pressure)
