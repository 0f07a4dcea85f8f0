"""Liquid water at atmospheric pressure, by IAPWS-IF97 and the 2008 viscosity release."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from calibration.media import if97

_ATMOSPHERE_MPA = 0.101325
BOILING_POINT_C = 99.97

_WATER = re.compile(
    "(?:(?:常温|洁净|清洁|干净|纯净|自来|去离子|蒸馏|软化|除盐|脱盐|循环|冷却|饮用|生活|工业|普通|[清净纯淡冷热温])的?)*水"
    "|(?:plain|clean|pure|purified|fresh|tap|cold|hot|warm|distilled|deioni[sz]ed|demineralised"
    "|demineralized|softened|drinking|potable|cooling|di)*water|h2o"
)


def is_plain_water(name: str) -> bool:
    """Whether all of the name says water, in either language: 海水 and 乙二醇水溶液 do not."""
    words = re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", name).lower())
    return bool(words) and not _WATER.sub("", words)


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
