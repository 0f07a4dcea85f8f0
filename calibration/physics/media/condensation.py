"""How much of a mixture is liquid: a flash by the Peng–Robinson equation (1976).

The gas equations know one phase only, and give a vapour's density well inside the liquid. This
equation is too coarse for a density, but places a dew point within a few kelvins.
"""

import math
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
# Which of the rising roots a phase takes.
_LIQUID, _VAPOUR = 0, -1
# Customary binary parameters with any hydrocarbon. All other pairs take zero.
_WITH_HYDROCARBONS = {"carbon_dioxide": 0.12, "nitrogen": 0.08, "hydrogen_sulfide": 0.07}
_HYDROCARBONS = {name for name in CONSTANTS if name.endswith("ane")}


class _Mixture(NamedTuple):
    """The equation's A of each pair and B of each component, at one state."""

    a: Vector
    b: Vector

    def roots(self, x: Vector) -> list[float]:
        """The compression factors at composition `x`, rising."""
        return _compression_factors(float(x @ self.a @ x), float(x @ self.b))

    def log_fugacity_coefficients(self, x: Vector, phase: int) -> Vector:
        pairs = self.a.dot(x)
        a, b = float(x.dot(pairs)), float(x.dot(self.b))
        z = _compression_factors(a, b)[phase]
        attraction = math.log((z + (1 + _ROOT_2) * b) / (z + (1 - _ROOT_2) * b)) / (2 * _ROOT_2 * b)
        return self.b * ((z - 1 + a * attraction) / b) - math.log(z - b) - 2 * attraction * pairs


def _compression_factors(a: float, b: float) -> list[float]:
    roots = real_roots_of_cubic(b - 1, a - b * (3 * b + 2), b * (b * b + b - a))
    return [z for z in roots if z > b]


def real_roots_of_cubic(c2: float, c1: float, c0: float) -> list[float]:
    """Of z³ + c2·z² + c1·z + c0, rising, where the largest is positive.

    The closed form gives that one. The others can be far smaller, and so come from their product.
    """
    q, r = (c2 * c2 - 3 * c1) / 9, (2 * c2**3 - 9 * c2 * c1 + 27 * c0) / 54
    if r * r < q**3:
        z = 2 * math.sqrt(q) * math.cos(math.acos(min(max(-r / q**1.5, -1), 1)) / 3) - c2 / 3
    else:
        s = -math.copysign(math.cbrt(abs(r) + math.sqrt(r * r - q**3)), r)
        z = s + (q / s if s else 0.0) - c2 / 3
    product = -c0 / z
    half_sum = (c1 - product) / (2 * z)
    if half_sum * half_sum <= product:
        return [z]
    larger = half_sum + math.copysign(math.sqrt(half_sum * half_sum - product), half_sum)
    return sorted([z, larger, product / larger])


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
        logs = mixture.log_fugacity_coefficients(x, _LIQUID)
        logs -= mixture.log_fugacity_coefficients(y, _VAPOUR)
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
