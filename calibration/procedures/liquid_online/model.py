"""The formulas of clause 7.2.2 and appendix A. Each takes floats or arrays."""

import math

from uncertainty import Numeric


def error_percent(indication: Numeric, actual: Numeric) -> Numeric:
    """Equations 3, 8 and 12."""
    return 100 * (indication - actual) / actual


def inner_diameter(outer: Numeric, wall: Numeric, lining: Numeric = 0.0) -> Numeric:
    return outer - 2 * wall - 2 * lining


def pipe_flow(velocity: Numeric, diameter: Numeric) -> Numeric:
    """Equation A.11: m³/h, from m/s and the inner diameter in mm."""
    return 3600 * velocity * math.pi / 4 * (diameter / 1000) ** 2


def tank_volume(volume_at_20: Numeric, expansion: Numeric, temperature: Numeric) -> Numeric:
    """Equation A.18, with the temperature in °C."""
    return volume_at_20 * (1 + expansion * (temperature - 20))
