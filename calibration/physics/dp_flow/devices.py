"""The nine standard devices: formulas, limits of use, and uncertainties by T/JNM A.1."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import Enum

from calibration.core.text import Text
from calibration.physics.dp_flow import formulas
from uncertainty import Numeric

Span = tuple[float, float]


class Family(Enum):
    """The part of ISO 5167 that a device belongs to."""

    ORIFICE = 2
    NOZZLE = 3
    VENTURI_TUBE = 4


@dataclass(frozen=True)
class DeviceType:
    """Uncertainties are relative standard uncertainties in percent.

    reynolds_limits    of β and D in mm
    u_coefficient      of β, D in mm and Re_D, with straight lengths of column A
    u_expansibility    of β; it is multiplied by Δp/p₁
    """

    name: Text
    family: Family
    coefficient: Callable[[Numeric, Numeric], formulas.Curve]
    expansibility: Callable[[Numeric, Numeric, Numeric], Numeric]
    pipe_limits_mm: Span
    beta_limits: Span
    reynolds_limits: Callable[[Numeric, Numeric], tuple[Numeric, float]]
    u_coefficient: Callable[[float, float, float], float]
    u_expansibility: Callable[[float], float]
    smallest_bore_mm: float = 0.0
    u_pipe: float = 0.2
    u_bore: float = 0.035


def _u_orifice(beta: float, pipe: float, reynolds: float) -> float:
    if beta < 0.2:
        u = 0.5 * (0.7 - beta)
    elif beta <= 0.6:
        u = 0.25
    else:
        u = 0.5 * (1.667 * beta - 0.5)
    if pipe < 71.12:
        u += 0.45 * max(0.75 - beta, 0.0) * (2.8 - pipe / 25.4)
    return u + 0.25 if beta > 0.5 and reynolds < 10000 else u


def _u_venturi_expansibility(beta: float) -> float:
    return 0.5 * (4 + 100 * beta**8)


def _flange_reynolds(beta: Numeric, pipe: Numeric) -> tuple[Numeric, float]:
    lowest = 170 * beta**2 * pipe
    return lowest + (lowest < 5000) * (5000 - lowest), math.inf


ORIFICE_CORNER = DeviceType(
    Text("Orifice plate, corner tappings", "标准孔板（角接取压）"),
    Family.ORIFICE,
    formulas.corner_orifice,
    formulas.orifice_expansibility,
    pipe_limits_mm=(50, 1000),
    beta_limits=(0.1, 0.75),
    reynolds_limits=lambda beta, pipe: (5000 + (beta > 0.56) * (16000 * beta**2 - 5000), math.inf),
    u_coefficient=_u_orifice,
    u_expansibility=lambda beta: 1.75,
    smallest_bore_mm=12.5,
)
ORIFICE_FLANGE = replace(
    ORIFICE_CORNER,
    name=Text("Orifice plate, flange tappings", "标准孔板（法兰取压）"),
    coefficient=formulas.flange_orifice,
    reynolds_limits=_flange_reynolds,
)
ORIFICE_D_D2 = replace(
    ORIFICE_CORNER,
    name=Text("Orifice plate, D and D/2 tappings", "标准孔板（D 和 D/2 取压）"),
    coefficient=formulas.radius_orifice,
)
ISA_1932_NOZZLE = DeviceType(
    Text("ISA 1932 nozzle", "ISA 1932 喷嘴"),
    Family.NOZZLE,
    formulas.isa_1932_nozzle,
    formulas.isentropic_expansibility,
    pipe_limits_mm=(50, 500),
    beta_limits=(0.3, 0.8),
    reynolds_limits=lambda beta, pipe: (2e4 + (beta < 0.44) * 5e4, 1e7),
    u_coefficient=lambda beta, pipe, reynolds: 0.4 if beta < 0.6 else 0.5 * (2 * beta - 0.4),
    u_expansibility=lambda beta: 1.0,
)
LONG_RADIUS_NOZZLE = replace(
    ISA_1932_NOZZLE,
    name=Text("Long-radius nozzle", "长径喷嘴"),
    coefficient=formulas.long_radius_nozzle,
    pipe_limits_mm=(50, 630),
    beta_limits=(0.2, 0.8),
    reynolds_limits=lambda beta, pipe: (1e4, 1e7),
    u_coefficient=lambda beta, pipe, reynolds: 1.0,
)
VENTURI_NOZZLE = replace(
    ISA_1932_NOZZLE,
    name=Text("Venturi nozzle", "文丘里喷嘴"),
    coefficient=formulas.venturi_nozzle,
    pipe_limits_mm=(65, 500),
    beta_limits=(0.316, 0.775),
    reynolds_limits=lambda beta, pipe: (1.5e5, 2e6),
    u_coefficient=lambda beta, pipe, reynolds: 0.5 * (1.2 + 1.5 * beta**4),
    u_expansibility=_u_venturi_expansibility,
    smallest_bore_mm=50,
)


def _venturi_tube(
    name: Text, coefficient: float, u: float, pipes: Span, betas: Span, highest_reynolds: float
) -> DeviceType:
    return DeviceType(
        name,
        Family.VENTURI_TUBE,
        formulas.venturi_tube(coefficient),
        formulas.isentropic_expansibility,
        pipe_limits_mm=pipes,
        beta_limits=betas,
        reynolds_limits=lambda beta, pipe: (2e5, highest_reynolds),
        u_coefficient=lambda beta, pipe, reynolds: u,
        u_expansibility=_u_venturi_expansibility,
        u_pipe=0.28,
        u_bore=0.07,
    )


VENTURI_AS_CAST = _venturi_tube(
    Text("Venturi tube, as-cast convergent", "经典文丘里管（铸造收缩段）"),
    0.984,
    0.35,
    (100, 800),
    (0.3, 0.75),
    2e6,
)
VENTURI_MACHINED = _venturi_tube(
    Text("Venturi tube, machined convergent", "经典文丘里管（机械加工收缩段）"),
    0.995,
    0.5,
    (50, 250),
    (0.4, 0.75),
    1e6,
)
VENTURI_WELDED = _venturi_tube(
    Text("Venturi tube, welded sheet convergent", "经典文丘里管（粗焊铁板收缩段）"),
    0.985,
    0.75,
    (200, 1200),
    (0.4, 0.7),
    2e6,
)

DEVICE_TYPES = {
    "orifice-corner": ORIFICE_CORNER,
    "orifice-flange": ORIFICE_FLANGE,
    "orifice-d-d2": ORIFICE_D_D2,
    "isa1932-nozzle": ISA_1932_NOZZLE,
    "long-radius-nozzle": LONG_RADIUS_NOZZLE,
    "venturi-nozzle": VENTURI_NOZZLE,
    "venturi-as-cast": VENTURI_AS_CAST,
    "venturi-machined": VENTURI_MACHINED,
    "venturi-welded": VENTURI_WELDED,
}
