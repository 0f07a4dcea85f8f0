"""The formulas of clause 7.2.2 and appendix A. Each takes floats or arrays."""

import math
from typing import Any


def error_percent(indication: Any, actual: Any) -> Any:
    """Equations 3, 8 and 12."""
    return 100 * (indication - actual) / actual


def inner_diameter(outer: Any, wall: Any, lining: Any = 0.0) -> Any:
    return outer - 2 * wall - 2 * lining


def pipe_flow(velocity: Any, diameter: Any) -> Any:
    """Equation A.11: m³/h, from m/s and the inner diameter in mm."""
    return 3600 * velocity * math.pi / 4 * (diameter / 1000) ** 2


def tank_volume(volume_at_20: Any, expansion: Any, temperature: Any) -> Any:
    """Equation A.18, with the temperature in °C."""
    return volume_at_20 * (1 + expansion * (temperature - 20))
