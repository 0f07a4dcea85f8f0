"""IAPWS-IF97 in MPa and K, on the side of the saturation line that the caller names.

The iapws package works out some forty properties for each state. A flow needs two, so regions 1
and 2 are summed here from that package's coefficients, and the other regions are left to it. It
takes a second to import, hence the late imports.
"""

import math
from functools import cache, lru_cache
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

CRITICAL_MPA, CRITICAL_K = 22.064, 647.096
LOWEST_MPA = 0.000611657
_GAS_CONSTANT = 461.526
_REGION_3_FROM_K, _REGION_3_FROM_MPA, _REGION_5_FROM_K = 623.15, 16.529, 1073.15


class Phase(NamedTuple):
    density_kg_m3: float
    speed_of_sound_m_s: float


class _Series:
    """Σ n·x^I·y^J. A call gives x·∂x, x²·∂xx, y²·∂yy and x·y·∂xy of it."""

    def __init__(self, n: Any, i: Any, j: Any) -> None:
        self._i, self._j = np.asarray(i, float), np.asarray(j, float)
        self._weights = np.array([n * i, n * i * (i - 1), n * j * (j - 1), n * i * j])

    def __call__(self, x: float, y: float) -> list[float]:
        return self._weights.dot(x**self._i * y**self._j).tolist()


@cache
def _library() -> ModuleType:
    from iapws import iapws97

    return iapws97


@cache
def _series() -> tuple[_Series, _Series, _Series]:
    """Tables 2, 10 and 11: region 1, then the ideal and the residual part of region 2."""
    tables = _library().Const
    return (
        _Series(tables.Region1_n, tables.Region1_Li, tables.Region1_Lj),
        _Series(tables.Region2_cp0_no, 0 * tables.Region2_cp0_Jo, tables.Region2_cp0_Jo),
        _Series(tables.Region2_n, tables.Region2_Li, tables.Region2_Lj),
    )


@lru_cache(maxsize=16)
def saturation_temperature(pressure: float) -> float:
    return float(_library()._TSat_P(pressure))


def saturation_pressure(temperature: float) -> float:
    return float(_library()._PSat_T(temperature))


def vapour_pressure(temperature: float) -> float:
    """Over water, or over ice below the melting point."""
    if temperature >= 273.15:
        return saturation_pressure(min(temperature, CRITICAL_K))
    from iapws import _Sublimation_Pressure

    return float(_Sublimation_Pressure(temperature))


def viscosity(density: float, temperature: float) -> float:
    """The 2008 release for industrial use, in Pa·s."""
    return float(_library()._Viscosity(density, temperature))


def liquid(pressure: float, temperature: float) -> Phase:
    """At or below the saturation temperature (table 3)."""
    if temperature > _REGION_3_FROM_K:
        return _by_library(pressure, temperature, quality=0)
    tau = 1386 / temperature
    x, y = 7.1 - pressure / 16.53, tau - 1.222
    by_x, by_xx, by_yy, by_xy = _series()[0](x, y)
    g_p, g_pp, g_tt, g_pt = -by_x / x, by_xx / x**2, by_yy / y**2, -by_xy / (x * y)
    rt = _GAS_CONSTANT * temperature
    square = rt * g_p**2 / ((g_p - tau * g_pt) ** 2 / (tau**2 * g_tt) - g_pp)
    return Phase(16.53e6 / (rt * g_p), math.sqrt(square))


def vapour(pressure: float, temperature: float) -> Phase:
    """At or above the saturation temperature (table 12)."""
    if temperature > _REGION_5_FROM_K or (
        pressure > _REGION_3_FROM_MPA and temperature < _library()._t_P(pressure)
    ):
        return _by_library(pressure, temperature, quality=1)
    tau = 540 / temperature
    _, ideal, residual = _series()
    by_p, by_pp, by_yy, by_py = residual(pressure, tau - 0.5)
    scale, rt = tau / (tau - 0.5), _GAS_CONSTANT * temperature
    heat = ideal(1.0, tau)[2] + by_yy * scale**2
    square = rt * (1 + by_p) ** 2 / (1 - by_pp + (1 + by_p - by_py * scale) ** 2 / heat)
    return Phase(1e6 * pressure / (rt * (1 + by_p)), math.sqrt(square))


def vapour_density(pressure: float, temperature: float) -> float:
    """As `vapour`, for the many neighbouring states that a budget needs."""
    if temperature > _REGION_5_FROM_K or pressure > _REGION_3_FROM_MPA:
        return vapour(pressure, temperature).density_kg_m3
    by_p = _series()[2](pressure, 540 / temperature - 0.5)[0]
    return 1e6 * pressure / (_GAS_CONSTANT * temperature * (1 + by_p))


def _by_library(pressure: float, temperature: float, quality: int) -> Phase:
    # On the line itself, pressure and temperature do not say which phase is meant.
    if pressure < CRITICAL_MPA and abs(temperature - saturation_temperature(pressure)) < 1e-6:
        state = _library().IAPWS97(P=pressure, x=quality)
    else:
        state = _library().IAPWS97(P=pressure, T=temperature)
    return Phase(float(state.rho), float(state.w))
