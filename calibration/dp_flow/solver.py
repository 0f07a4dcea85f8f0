"""Flow from Δp and Δp from flow. Δp, the flow and the state's fields may be arrays."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from calibration.core.text import Text
from calibration.dp_flow import formulas
from calibration.dp_flow.devices import DeviceType
from calibration.dp_flow.materials import Expansion
from calibration.dp_flow.regression import CoefficientCurve
from calibration.media.state import State

_TOLERANCE = 1e-13
_MOST_STEPS = 60
_RIGID = Expansion.constant(0.0)
_REASONS = {
    "bore-not-below-pipe": Text(
        "The bore must be positive and smaller than the pipe, at 20 °C and at line temperature.",
        "开孔直径应为正值，且在 20 °C 和工作温度下均小于管道内径。",
    ),
    "invalid-state": Text(
        "Pressure, density, viscosity and isentropic exponent must be positive and finite.",
        "压力、密度、粘度和等熵指数应为有限的正值。",
    ),
    "dp-not-positive": Text(
        "Δp must be above zero: without it there is no forward flow to calculate.",
        "差压应大于零，否则没有可计算的正向流量。",
    ),
    "flow-not-positive": Text("The flow must be above zero.", "流量应大于零。"),
    "dp-above-pressure": Text(
        "Δp is not below the absolute upstream pressure. Check both units.",
        "差压不小于上游绝对压力，请检查两者的单位。",
    ),
    "flow-unreachable": Text(
        "No Δp below the upstream pressure drives this flow through the device. Check the flow's "
        "unit, the pressure and the bore.",
        "在该上游压力下，任何差压都达不到此流量；请检查流量单位、压力和开孔直径。",
    ),
    "no-coefficient": Text(
        "The discharge coefficient's formula has no positive solution here: the Reynolds number is "
        "far outside its range. Check the viscosity and Δp.",
        "流出系数公式在此无正解：雷诺数远超其适用范围；请检查粘度和差压。",
    ),
}


class FlowError(ValueError):
    """No flow or Δp exists. In an array, `index` is the first flat position at fault."""

    def __init__(self, code: str, index: int | None = None) -> None:
        self.code, self.index, self.text = code, index, _REASONS[code]
        super().__init__(self.text.en + ("" if index is None else f" (at index {index})"))


def _require(holds: Any, code: str) -> None:
    if not _everywhere(holds):
        raise FlowError(code, int(np.argmin(holds)) if np.ndim(holds) else None)


def _everywhere(holds: Any) -> bool:
    return bool(holds.all() if isinstance(holds, np.ndarray) else holds)


def _positive(value: Any) -> Any:
    return (value > 0) & (value < math.inf)


@dataclass(frozen=True)
class PrimaryDevice:
    """Diameters are at 20 °C. `certified` replaces the standard's C; `correction` multiplies C."""

    type: DeviceType
    bore_mm: float
    pipe_diameter_mm: float
    device_expansion: Expansion = _RIGID
    pipe_expansion: Expansion = _RIGID
    certified: CoefficientCurve | None = None
    correction: float = 1.0

    def __post_init__(self) -> None:
        _require(0 < self.bore_mm < self.pipe_diameter_mm < math.inf, "bore-not-below-pipe")

    @property
    def beta(self) -> float:
        return self.bore_mm / self.pipe_diameter_mm


@dataclass(frozen=True)
class Flow:
    """One solution. The diameters are at line temperature, and C includes its correction."""

    mass_flow_kg_s: Any
    dp_kpa: Any
    discharge_coefficient: Any
    expansibility: Any
    reynolds_number: Any
    bore_mm: Any
    pipe_diameter_mm: Any
    state: State

    @property
    def beta(self) -> Any:
        return self.bore_mm / self.pipe_diameter_mm

    @property
    def pressure_ratio(self) -> Any:
        """p₂/p₁."""
        return 1 - self.dp_kpa / (1000 * self.state.pressure_mpa)


class _Line:
    """A device at line conditions."""

    def __init__(self, device: PrimaryDevice, state: State) -> None:
        kappa = 1.0 if state.isentropic_exponent is None else state.isentropic_exponent
        for each in (state.pressure_mpa, state.density_kg_m3, state.viscosity_pa_s, kappa):
            _require(_positive(each), "invalid-state")
        self.device, self.state = device, state
        self.bore = device.device_expansion.grow(device.bore_mm, state.temperature_c)
        self.pipe = device.pipe_expansion.grow(device.pipe_diameter_mm, state.temperature_c)
        _require((self.bore > 0) & (self.bore < self.pipe), "bore-not-below-pipe")
        self.beta = self.bore / self.pipe
        self.curve = device.certified or device.type.coefficient(self.beta, self.pipe)

    def coefficient(self, flow: Any) -> Any:
        coefficient = self.device.correction * self.curve(self.reynolds(flow))
        _require(_positive(coefficient), "no-coefficient")
        return coefficient

    def reynolds(self, flow: Any) -> Any:
        return formulas.reynolds_number(flow, self.pipe, self.state.viscosity_pa_s)

    def expansibility(self, dp: Any, otherwise: str) -> Any:
        drop, kappa = dp / (1000 * self.state.pressure_mpa), self.state.isentropic_exponent
        _require(drop < 1, otherwise)
        if kappa is None:
            return 1 + 0 * drop
        expansibility = self.device.type.expansibility(self.beta, drop, kappa)
        _require(expansibility > 0, otherwise)
        return expansibility

    def flow(self, coefficient: Any, expansibility: Any, dp: Any) -> Any:
        density = self.state.density_kg_m3
        return formulas.mass_flow(coefficient, expansibility, self.bore, self.pipe, dp, density)

    def solution(self, flow: Any, dp: Any, coefficient: Any, expansibility: Any) -> Flow:
        reynolds = self.reynolds(flow)
        return Flow(
            flow, dp, coefficient, expansibility, reynolds, self.bore, self.pipe, self.state
        )


def flow_from_dp(device: PrimaryDevice, state: State, dp_kpa: Any) -> Flow:
    """Iterate C on the Reynolds number. Raises FlowError; limits of use are a separate question."""
    dp = _numbers(dp_kpa)
    _require(dp > 0, "dp-not-positive")
    line = _Line(device, state)
    expansibility = line.expansibility(dp, "dp-above-pressure")
    ideal = line.flow(1.0, expansibility, dp)
    coefficient = _settle(lambda c: line.coefficient(c * ideal), 1.0, "no-coefficient")
    return line.solution(coefficient * ideal, dp, coefficient, expansibility)


def dp_from_flow(device: PrimaryDevice, state: State, mass_flow_kg_s: Any) -> Flow:
    """The flow fixes Re_D and C, which leaves ε to iterate on Δp. Raises FlowError."""
    flow = _numbers(mass_flow_kg_s)
    _require(_positive(flow), "flow-not-positive")
    line = _Line(device, state)
    coefficient = line.coefficient(flow)
    incompressible = (flow / line.flow(coefficient, 1.0, 1.0)) ** 2
    _require(incompressible > 0, "flow-not-positive")
    dp = _settle(
        lambda dp: incompressible / line.expansibility(dp, "flow-unreachable") ** 2,
        incompressible,
        "flow-unreachable",
    )
    return line.solution(flow, dp, coefficient, line.expansibility(dp, "flow-unreachable"))


def _numbers(value: Any) -> Any:
    return float(value) if isinstance(value, int | float) else np.asarray(value, dtype=float)


def _settle(improve: Callable[[Any], Any], value: Any, otherwise: str) -> Any:
    """The positive x with improve(x) = x, by secants of the logarithms.

    Plain substitution would swing ever wider at a low Reynolds number, and crawl near choking.
    """
    step: Any = None
    last_miss: Any = None
    for _ in range(_MOST_STEPS):
        improved = improve(value)
        # NumPy's functions cost twenty times as much as the standard library's on one number.
        many = isinstance(improved, np.ndarray)
        miss = (np.log if many else math.log)(improved / value)
        if _everywhere(abs(miss) < _TOLERANCE):
            return improved
        weight = 1.0 if step is None else step / (last_miss - miss + 1e-300)
        step = miss * (np.clip(weight, 0.2, 20) if many else min(max(weight, 0.2), 20))
        value, last_miss = value * (np.exp if many else math.exp)(step), miss
    raise FlowError(otherwise, int(np.argmax(abs(miss))) if many else None)
