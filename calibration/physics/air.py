"""Moist air, and its buoyancy in a weighing. Each formula takes floats or arrays."""

import numpy as np

from uncertainty import Numeric

# What a scale takes its load's density to be, being adjusted with steel weights.
WEIGHTS_KG_M3 = 8000.0


def air_density(temperature_c: Numeric, pressure_pa: Numeric, humidity: Numeric) -> Numeric:
    """CIPM-2007 in kg/m³, for 15 to 27 °C and 60 to 110 kPa. `humidity` is from 0 to 1."""
    t, p, kelvin = temperature_c, pressure_pa, temperature_c + 273.15
    saturation = np.exp(
        1.2378847e-5 * kelvin**2 - 1.9121316e-2 * kelvin + 33.93711047 - 6343.1645 / kelvin
    )
    x = humidity * (1.00062 + 3.14e-8 * p + 5.6e-7 * t**2) * saturation / p
    dry = 1.58123e-6 - 2.9331e-8 * t + 1.1043e-10 * t**2
    moist = (5.707e-6 - 2.051e-8 * t) * x + (1.9898e-4 - 2.376e-6 * t) * x**2
    z = 1 - p / kelvin * (dry + moist) + (p / kelvin) ** 2 * (1.83e-11 - 0.765e-8 * x**2)
    return 3.483740e-3 * p * (1 - 0.3780 * x) / (z * kelvin)


def buoyancy_factor(density_kg_m3: Numeric, air_kg_m3: Numeric) -> Numeric:
    """The mass of a load over what a scale shows for it."""
    return (1 - air_kg_m3 / WEIGHTS_KG_M3) / (1 - air_kg_m3 / density_kg_m3)
