"""Liquid water at atmospheric pressure, by IAPWS-IF97 and the 2008 viscosity release."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from calibration.physics.media import if97

_ATMOSPHERE_MPA = 0.101325
BOILING_POINT_C = 99.97

_WATER = "water|h2o|水"
# What may stand beside the word and leave it plain water.
_BESIDE_WATER = re.compile(
    r"常温|室温|[清洁]洁|[洁干纯]净|自来|去离子|蒸馏|软化|[除脱]盐|循环|冷却|冷冻|饮用|生活|工业|普通|地下"
    r"|市政|消防|锅炉|试验|校准|检定|介质|[清净纯淡冷热温井河原软给用的]|plain|clean|purified|pure|fresh"
    r"|tap|cold|hot|warm|distilled|deioni[sz]ed|deminerali[sz]ed|softened|drinking|potable|cooling"
    rf"|chilled|ground|well|river|city|mains|feed|\bdi\b|\bat\b|[0-9.]{{1,6}} ?°?c|[\W_]|{_WATER}"
)


def is_plain_water(name: str) -> bool:
    """Whether all of the name says water, in either language: 海水 and 乙二醇水溶液 do not."""
    words = unicodedata.normalize("NFKC", name).lower()
    return bool(re.search(_WATER, words)) and not _BESIDE_WATER.sub("", words)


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
