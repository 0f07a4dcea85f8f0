"""A worn edge and a rough pipe: appendix D of T/JNM-0001-2026, and the limits of ISO 5167."""

import math
from collections.abc import Sequence

import numpy as np

from calibration.physics.dp_flow.devices import ISA_1932_NOZZLE, VENTURI_NOZZLE, DeviceType, Family

# Table D.1.
_EDGE_RATIOS = (0.0004, 0.001, 0.002, 0.004, 0.006, 0.008, 0.010, 0.012, 0.014, 0.015)
_EDGE_FACTORS = (1, 1.005, 1.012, 1.022, 1.032, 1.040, 1.048, 1.055, 1.062, 1.065)
SHARP_EDGE, BLUNTEST_EDGE = _EDGE_RATIOS[0], _EDGE_RATIOS[-1]

# 10⁴·Ra/D by β, then by Re_D.
_LOG_REYNOLDS = np.log10([1e4, 3e4, 1e5, 3e5, 1e6, 3e6, 1e7, 3e7, 1e8])
_ORIFICE_ROUGHEST = {
    0.20: (15, 15, 15, 15, 15, 15, 15, 15, 15),
    0.30: (15, 15, 15, 15, 15, 15, 15, 14, 13),
    0.40: (15, 15, 10, 7.2, 5.2, 4.1, 3.5, 3.1, 2.7),
    0.50: (11, 7.7, 4.9, 3.3, 2.2, 1.6, 1.3, 1.1, 0.9),
    0.60: (5.6, 4.0, 2.5, 1.6, 1.0, 0.7, 0.6, 0.5, 0.4),
    0.65: (4.2, 3.0, 1.9, 1.2, 0.8, 0.6, 0.4, 0.3, 0.3),
}
_ORIFICE_SMOOTHEST = {
    0.50: (0, 0, 0, 0, 0, 0, 0, 0, 0),
    0.60: (0, 0, 0, 0, 0, 0, 0, 0.003, 0.004),
    0.65: (0, 0, 0, 0, 0, 0, 0.013, 0.016, 0.012),
}
_NOZZLE_BETAS = (0.35, 0.36, 0.38, 0.40, 0.42, 0.44, 0.46, 0.48, 0.50, 0.60, 0.70, 0.77)
_NOZZLE_ROUGHEST = (8.0, 5.9, 4.3, 3.4, 2.8, 2.4, 2.1, 1.9, 1.8, 1.4, 1.3, 1.2)


def edge_radius_after(years: float) -> float:
    """r_k in mm, by the note under table D.1."""
    return 0.165 * (1 - math.exp(-years / 3)) + 0.03


def edge_factor(radius_over_bore: float) -> float:
    """b_k, linear in table D.1. Raises ValueError beyond the table."""
    if not 0 <= radius_over_bore <= BLUNTEST_EDGE * (1 + 1e-12):
        raise ValueError(f"table D.1 ends at r_k/d = {BLUNTEST_EDGE}")
    if radius_over_bore <= SHARP_EDGE * (1 + 1e-12):
        return 1.0
    return float(np.interp(radius_over_bore, _EDGE_RATIOS, _EDGE_FACTORS))


def edge_uncertainty_percent(factor: float, radii: Sequence[float] = ()) -> float:
    """The expanded uncertainty of b_k: D.2, or D.3 where a radius is over 20 % from the mean."""
    if factor == 1:
        return 0.0
    mean = math.fsum(radii) / len(radii) if radii else 0.0
    uneven = any(abs(radius - mean) > 0.2 * mean * (1 + 1e-12) for radius in radii)
    return max(0.5, 50 * (factor - 1)) if uneven else 0.5


def roughness_limits(device: DeviceType, beta: float, reynolds: float) -> tuple[float, float]:
    """The lowest and highest Ra/D of the upstream pipe."""
    if device.family is Family.ORIFICE:
        low, high = (
            np.interp(
                beta,
                list(table),
                [np.interp(math.log10(reynolds), _LOG_REYNOLDS, row) for row in table.values()],
            )
            for table in (_ORIFICE_SMOOTHEST, _ORIFICE_ROUGHEST)
        )
        return 1e-4 * float(low), 1e-4 * float(high)
    if device in (ISA_1932_NOZZLE, VENTURI_NOZZLE):
        return 0.0, 1e-4 * float(np.interp(beta, _NOZZLE_BETAS, _NOZZLE_ROUGHEST))
    return 0.0, 3.2e-4


def gost_roughness_factor(beta: float, reynolds: float, roughness: float, limit: float) -> float:
    """An orifice's γ by GOST 8.586.2, from Ra/D and the limit of Ra/D that it crosses."""

    def friction(ra_over_d: float) -> float:
        k = math.pi * ra_over_d
        k_d, k_r = 0.26954 * k, 5.035 / reynolds
        inner = math.log10(k_d - k_r * math.log10(k_d + 3.3333 * k_r))
        return (1.74 - 2 * math.log10(2 * k - 37.36 * inner / reynolds)) ** -2

    return 1 + 5.22 * beta**3.5 * (friction(roughness) - friction(limit))
