"""Flow from Δp and Δp from flow. Δp, the flow and the state's fields may be arrays."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from calibration.core.text import Text
from calibration.physics.dp_flow import formulas
from calibration.physics.dp_flow.devices import DeviceType
from calibration.physics.dp_flow.materials import Expansion
from calibration.physics.dp_flow.regression import CoefficientCurve
from calibration.physics.media.state import N_co, State
from uncertainty import Numeric
from uncertainty.budget import Array

N = TypeVar("N", bound=Numeric)
Truth = bool | np.bool_ | NDArray[np.bool_]

_TOLERANCE = 1e-13
_MOST_STEPS = 60
# An iteration's temporary arrays of this length stay in the processor's cache.
_BLOCK = 8192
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


def _require(holds: Truth, code: str) -> None:
    if holds is not True and not _everywhere(holds):
        raise FlowError(code, int(np.argmin(holds)) if np.ndim(holds) else None)


def _everywhere(holds: Truth) -> bool:
    return bool(holds.all() if isinstance(holds, np.ndarray) else holds)


def _positive(value: Numeric) -> Truth:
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
class Flow(Generic[N_co]):
    """One solution. The diameters are at line temperature, and C includes its correction."""

    mass_flow_kg_s: N_co
    dp_kpa: N_co
    discharge_coefficient: N_co
    expansibility: N_co
    reynolds_number: N_co
    bore_mm: N_co
    pipe_diameter_mm: N_co
    state: State[N_co]

    @property
    def beta(self) -> N_co:
        bore: Numeric = self.bore_mm
        return cast("N_co", bore / self.pipe_diameter_mm)

    @property
    def pressure_ratio(self) -> N_co:
        """p₂/p₁."""
        return cast("N_co", 1 - self.dp_kpa / (1000 * self.state.pressure_mpa))


class Line(Generic[N_co]):
    """A device at line conditions, ready for any number of solutions."""

    def __init__(self, device: PrimaryDevice, state: State[N_co]) -> None:
        kappa = 1.0 if state.isentropic_exponent is None else state.isentropic_exponent
        for each in (state.pressure_mpa, state.density_kg_m3, state.viscosity_pa_s, kappa):
            _require(_positive(each), "invalid-state")
        self._device, self._state = device, state
        self._bore = bore = device.device_expansion.grow(device.bore_mm, state.temperature_c)
        self._pipe = pipe = device.pipe_expansion.grow(device.pipe_diameter_mm, state.temperature_c)
        _require((bore > 0) & (bore < pipe), "bore-not-below-pipe")
        self._beta = bore / pipe
        self._curve = device.certified or device.type.coefficient(self._beta, pipe)
        self._flow_at_1_kpa = formulas.mass_flow(1.0, 1.0, bore, pipe, 1.0, state.density_kg_m3)
        self._reynolds_at_1_kg_s = formulas.reynolds_number(1.0, pipe, state.viscosity_pa_s)

    def at_dp(self: "Line[N]", dp_kpa: N) -> Flow[N]:
        """Δp fixes ε, which leaves C to iterate on the Reynolds number."""
        dp = _numbers(dp_kpa)
        _require(dp > 0, "dp-not-positive")
        expansibility = self._expansibility(dp, "dp-above-pressure")
        ideal = self._flow_at_1_kpa * expansibility * dp**0.5
        one_state = not isinstance(self._flow_at_1_kpa * self._reynolds_at_1_kg_s, np.ndarray)
        if one_state and isinstance(ideal, np.ndarray) and ideal.size > _BLOCK:
            coefficient: Numeric = _in_blocks(self._settled_coefficient, ideal)
        else:
            coefficient = self._settled_coefficient(ideal)
        return self._solution(coefficient * ideal, dp, coefficient, expansibility)

    def at_flow(self: "Line[N]", mass_flow_kg_s: N) -> Flow[N]:
        """The flow fixes Re_D and C, which leaves ε to iterate on Δp."""
        flow, beyond = _numbers(mass_flow_kg_s), "flow-unreachable"
        _require(_positive(flow), "flow-not-positive")
        coefficient = self._coefficient(flow)
        least = (flow / (coefficient * self._flow_at_1_kpa)) ** 2
        _require(least > 0, "flow-not-positive")
        dp = _settle(lambda dp: least / self._expansibility(dp, beyond) ** 2, least, beyond)
        return self._solution(flow, dp, coefficient, self._expansibility(dp, beyond))

    def _settled_coefficient(self, ideal_flow: Numeric) -> Numeric:
        return _settle(lambda c: self._coefficient(c * ideal_flow), 1.0, "no-coefficient")

    def _coefficient(self, flow: Numeric) -> Numeric:
        coefficient = self._device.correction * self._curve(flow * self._reynolds_at_1_kg_s)
        _require(_positive(coefficient), "no-coefficient")
        return coefficient

    def _expansibility(self, dp: Numeric, otherwise: str) -> Numeric:
        drop, kappa = dp / (1000 * self._state.pressure_mpa), self._state.isentropic_exponent
        _require(drop < 1, otherwise)
        if kappa is None:
            return 1 + 0 * drop
        expansibility = self._device.type.expansibility(self._beta, drop, kappa)
        _require(expansibility > 0, otherwise)
        return expansibility

    def _solution(
        self, flow: Numeric, dp: Numeric, coefficient: Numeric, expansibility: Numeric
    ) -> Flow[N_co]:
        reynolds = flow * self._reynolds_at_1_kg_s
        solution: Flow[Numeric] = Flow(
            flow, dp, coefficient, expansibility, reynolds, self._bore, self._pipe, self._state
        )
        return cast("Flow[N_co]", solution)  # Floats in, floats out.


def flow_from_dp(device: PrimaryDevice, state: State[N], dp_kpa: N) -> Flow[N]:
    """Raises FlowError. The limits of use are a separate question."""
    return Line(device, state).at_dp(dp_kpa)


def dp_from_flow(device: PrimaryDevice, state: State[N], mass_flow_kg_s: N) -> Flow[N]:
    """Raises FlowError."""
    return Line(device, state).at_flow(mass_flow_kg_s)


def _numbers(value: Numeric) -> Numeric:
    return float(value) if isinstance(value, int | float) else np.asarray(value, dtype=float)


def _in_blocks(solve: Callable[[Numeric], Numeric], values: Array) -> Array:
    flat, solved = values.ravel(), np.empty(values.size)
    for start in range(0, values.size, _BLOCK):
        try:
            solved[start : start + _BLOCK] = solve(flat[start : start + _BLOCK])
        except FlowError as error:
            raise FlowError(error.code, start + (error.index or 0)) from None
    return solved.reshape(values.shape)


def _settle(improve: Callable[[Numeric], Numeric], value: Numeric, otherwise: str) -> Numeric:
    """The positive x with improve(x) = x, by secants of the logarithms.

    Plain substitution would swing ever wider at a low Reynolds number, and crawl near choking.
    """
    step: Numeric | None = None
    last_miss: Numeric = 0.0
    for _ in range(_MOST_STEPS):
        improved = improve(value)
        # NumPy's functions cost twenty times as much as the standard library's on one number.
        ratio = improved / value
        miss = np.log(ratio) if isinstance(ratio, np.ndarray) else math.log(ratio)
        if _everywhere((miss < _TOLERANCE) & (miss > -_TOLERANCE)):
            return improved
        weight = 1.0 if step is None else step / (last_miss - miss + 1e-300)
        step = miss * (
            np.clip(weight, 0.2, 20)
            if isinstance(weight, np.ndarray)
            else min(max(weight, 0.2), 20)
        )
        value = value * (np.exp(step) if isinstance(step, np.ndarray) else math.exp(step))
        last_miss = miss
    raise FlowError(otherwise, int(np.argmax(np.abs(miss))) if np.ndim(miss) else None)
