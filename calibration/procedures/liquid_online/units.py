"""The units that a liquid meter shows, by volume or by mass."""

from typing import Annotated, Literal

from pydantic import BeforeValidator

from calibration.core.text import Text
from calibration.core.units import canonical, factor

_BY_MASS = ("kg", "t", "kg/h", "kg/min", "t/h")


def _as_stored(unit: object) -> object:
    """m³/h and l/min are the choices m3/h and L/min."""
    known = canonical(unit) if isinstance(unit, str) else None
    return known.replace("³", "3") if known else unit


_ANY_SPELLING = BeforeValidator(_as_stored)
FlowUnit = Annotated[Literal["m3/h", "L/min", "kg/h", "kg/min", "t/h"], _ANY_SPELLING]
TotalUnit = Annotated[Literal["m3", "L", "kg", "t"], _ANY_SPELLING]
VolumeFlowUnit = Annotated[Literal["m3/h", "L/min"], _ANY_SPELLING]
VolumeUnit = Annotated[Literal["m3", "L"], _ANY_SPELLING]
UNIT_LABELS = {"m3": Text("m³", "m³"), "m3/h": Text("m³/h", "m³/h")}


def printed(unit: str) -> str:
    return canonical(unit) or unit


def by_mass(unit: str) -> bool:
    return unit in _BY_MASS


def per_cubic_metre(unit: str) -> float:
    """One m³, or m³/h, in `unit`; for a unit of mass, at a density of 1 kg/m³."""
    base = "kg" if by_mass(unit) else "m³"
    return factor(f"{base}/h" if "/" in unit else base, unit)
