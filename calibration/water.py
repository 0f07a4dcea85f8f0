"""Liquid water at atmospheric pressure, by IAPWS-IF97 and the 2008 viscosity release."""

from functools import lru_cache
from typing import NamedTuple

from calibration.media import if97

_ATMOSPHERE_MPA = 0.101325
BOILING_POINT_C = 99.97


class Water(NamedTuple):
    density_kg_m3: float
    kinematic_viscosity_m2_s: float


@lru_cache(maxsize=4096)
def water_at(temperature_c: float) -> Water:
    """For 0 °C to the boiling point at 101.325 kPa."""
    if not 0 <= temperature_c <= BOILING_POINT_C:
        raise ValueError(f"water is not liquid at {temperature_c} °C and 101.325 kPa")
    kelvin = temperature_c + 273.15
    density = if97.liquid(_ATMOSPHERE_MPA, kelvin).density_kg_m3
    return Water(density, if97.viscosity(density, kelvin) / density)
