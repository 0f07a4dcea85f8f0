"""How much of a mixture is liquid: a flash by the Peng–Robinson equation (1976).

The gas equations know one phase only, and give a vapour's density well inside the liquid. This
equation is too coarse for a density, but places a dew point within a few kelvins.
"""

from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from calibration.physics.media import if97
from calibration.physics.media.components import CONSTANTS

Vector = NDArray[np.float64]
_ROOT_2 = 2**0.5
_CRITICAL_VOLUME_OVER_B = 3.95
# Customary binary parameters with any hydrocarbon. All other pairs take zero.
_WITH_HYDROCARBONS = {"carbon_dioxide": 0.12, "nitrogen": 0.08, "hydrogen_sulfide": 0.07}
_HYDROCARBONS = {name for name in CONSTANTS if name.endswith("ane")}


class _Mixture(NamedTuple):
    """The equation's A of each pair and B of each component, at one state."""

    a: Vector
    b: Vector

    def roots(self, x: Vector) -> list[float]:
        """The compression factors at composition `x`, rising."""
        a, b = float(x @ self.a @ x), float(x @ self.b)
        roots = np.roots([1, b - 1, a - b * (3 * b + 2), b * (b * b + b - a)])
        return sorted(z.real for z in roots.tolist() if not z.imag and z.real > b)

    def log_fugacity_coefficients(self, x: Vector, z: float) -> Vector:
        a, b = x @ self.a @ x, x @ self.b
        attraction = np.log((z + (1 + _ROOT_2) * b) / (z + (1 - _ROOT_2) * b)) / (2 * _ROOT_2 * b)
        return self.b / b * (z - 1 + a * attraction) - np.log(z - b) - 2 * attraction * (self.a @ x)


def liquid_fraction(fractions: Mapping[str, float], pressure_mpa: float, kelvin: float) -> float:
    """The mole fraction that is liquid. Water condenses on its own."""
    water = fractions.get("water", 0.0)
    # Compressed gas holds more water than its vapour pressure alone allows: a generous factor.
    enhancement = 1.01 + 0.05 * pressure_mpa * (1 - water)
    saturating = enhancement * if97.vapour_pressure(kelvin) if water else 0.0
    excess = water * pressure_mpa - saturating if kelvin < if97.CRITICAL_K else 0.0
    condensed = excess / (pressure_mpa - saturating) if excess > 0 else 0.0
    dry = {name: share for name, share in fractions.items() if name != "water"}
    if not dry:
        return condensed
    return condensed + (1 - water) * _flash(dry, pressure_mpa * (1 - water + condensed), kelvin)


def _flash(fractions: Mapping[str, float], pressure: float, kelvin: float) -> float:
    critical_k, critical_mpa, volumes, acentric, binary = _constants(tuple(fractions))
    if kelvin > critical_k.max():
        return 0.0
    feed = np.array(list(fractions.values())) / sum(fractions.values())
    # Wilson's estimate of the ratios y/x starts the iteration.
    ratios = critical_mpa / pressure * np.exp(5.373 * (1 + acentric) * (1 - critical_k / kelvin))
    reduced_t, reduced_p = kelvin / critical_k, pressure / critical_mpa
    slope = 0.37464 + acentric * (1.54226 - 0.26992 * acentric)
    root_a = np.sqrt(0.45724 * reduced_p) / reduced_t * (1 + slope * (1 - np.sqrt(reduced_t)))
    mixture = _Mixture(np.outer(root_a, root_a) * (1 - binary), 0.0778 * reduced_p / reduced_t)
    for _ in range(200):
        liquid = _balance(feed, ratios)
        x = feed / (liquid + (1 - liquid) * ratios)
        x, y = x / x.sum(), x * ratios / (x @ ratios)
        logs = mixture.log_fugacity_coefficients(x, mixture.roots(x)[0])
        logs -= mixture.log_fugacity_coefficients(y, mixture.roots(y)[-1])
        if np.abs(logs).max() < 1e-2 and len(roots := mixture.roots(feed)) == 1:
            # One phase. It is liquid if dense and below its critical temperature, by Li's rule.
            dense = roots[0] < _CRITICAL_VOLUME_OVER_B * (feed @ mixture.b)
            return float(dense and kelvin < (feed * volumes) @ critical_k / (feed @ volumes))
        settled, ratios = np.abs(logs - np.log(ratios)).max() < 1e-4, np.exp(logs)
        if settled:
            break
    return _balance(feed, ratios)


def _balance(feed: Vector, ratios: Vector) -> float:
    """The liquid fraction that these ratios give (Rachford and Rice)."""
    if feed @ (1 / ratios) <= 1:
        return 0.0
    if feed @ ratios <= 1:
        return 1.0
    low, high = 0.0, 1.0
    for _ in range(32):
        liquid = (low + high) / 2
        too_much = feed @ ((ratios - 1) / (liquid + (1 - liquid) * ratios)) > 0
        low, high = (low, liquid) if too_much else (liquid, high)
    return liquid


@lru_cache(maxsize=16)
def _constants(names: tuple[str, ...]) -> tuple[Vector, ...]:
    fields = ("critical_k", "critical_mpa", "critical_l_mol", "acentric_factor")
    columns = [np.array([getattr(CONSTANTS[name], field) for name in names]) for field in fields]
    binary = np.outer(
        [_WITH_HYDROCARBONS.get(name, 0.0) for name in names],
        [name in _HYDROCARBONS for name in names],
    )
    return (*columns, binary + binary.T)
