"""The system uncertainty of appendix A, as one model with a component for each instrument."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from calibration.core.report import significant
from calibration.core.statements import Measurand, Statement
from calibration.core.text import Text
from calibration.core.worksheet import Worksheet
from calibration.physics.dp_flow import Flow, formulas
from calibration.physics.media import Gas, Liquid, NaturalGas, State
from calibration.physics.media.state import ZERO_CELSIUS
from calibration.procedures.dp_system.loops import Loop
from calibration.procedures.dp_system.meter import Meter, Operating
from uncertainty import Component, Input, Numeric
from uncertainty.budget import Model

_MASS_FLOW = "C·ε·(π/4)·d²·√(2Δp·ρ/(1 − β⁴))"
_FORMULAS = {"m3/h": f"q = {_MASS_FLOW}/ρ", "Nm3/h": f"q = {_MASS_FLOW}/ρ_n"}
_FLOW = Text("Instantaneous flow", "瞬时流量")
_COEFFICIENT = Text("Discharge coefficient", "流出系数")
_WITH_COLUMN_B = Text(
    "Discharge coefficient, with short straight lengths", "流出系数（含直管段附加）"
)
_FIT = Text("Regression of the coefficient", "流出系数回归")
_EDGE = Text("Edge correction", "入口边缘尖锐度修正")
_EXPANSIBILITY = Text("Expansibility", "可膨胀性系数")
_PIPE, _BORE = Text("Pipe diameter", "管道内径"), Text("Bore", "开孔直径")
_ENTERED, _DENSITY_METER = (
    Text("Entered density", "密度输入值"),
    Text("Density meter", "在线密度计"),
)
_FORMULATION = Text("IAPWS-IF97 formulation", "密度计算公式")
_MOLAR_MASS, _COMPRESSION = Text("Molar mass", "摩尔质量"), Text("Compression factor", "压缩因子")
_REFERENCE_DENSITY = Text("Density at reference conditions", "标况密度")
# A.1: added arithmetically to u(C), in percent.
_COLUMN_B = 0.25


@dataclass(frozen=True)
class Density:
    """ρ₁ as a function of its own inputs."""

    model: Callable[..., Numeric]
    inputs: list[Input]


def _percent(
    name: str, value: float, percent: float, label: Text, symbol: str, unit: str = ""
) -> Input:
    return Input(name, float(value), [Component(value * percent / 100, label=label)], symbol, unit)


class SystemBudget:
    """`loops` holds dp, and those of dp_low, pressure and temperature that the system has."""

    def __init__(self, meter: Meter, loops: Mapping[str, Loop], column: str) -> None:
        self.meter, self.loops, self.column = meter, loops, column
        # Several points share a state, and with it the diameters and the density's inputs.
        self._by_state: dict[State, tuple[list[Input], Density]] = {}

    def dp_loop(self, dp: float) -> str:
        low = self.loops.get("dp_low")
        return "dp_low" if low and low.covers(dp) else "dp"

    def state(
        self,
        sheet: Worksheet,
        path: str,
        label: Text,
        operating: Operating,
        error_percent: float | None = None,
        mpe_percent: float | None = None,
    ) -> Statement:
        measurand = Measurand(
            label=label,
            quantity=_FLOW,
            value=operating.flow,
            unit=self.meter.unit,
            relative=True,
            flow=operating.flow,
            flow_unit=self.meter.unit,
            error_percent=error_percent,
            mpe_percent=mpe_percent,
        )
        formula = _FORMULAS.get(self.meter.setup.flow_unit, f"q = {_MASS_FLOW}")
        flow = significant(operating.flow, 5)
        # U rightly grows as Δp falls: by this much with a loop of class 1.5.
        dp = operating.solution.dp_kpa
        loop = self.loops[self.dp_loop(dp)]
        return sheet.state(
            path,
            measurand,
            formula,
            *self.model(operating.solution),
            value_as_printed=flow,
            plausible_uncertainty_percent=5 + 0.9 * (loop.high - loop.low) / dp,
        )

    def model(self, flow: Flow) -> tuple[Model, list[Input]]:
        """As in A.1, C and ε are inputs of their own, and do not follow the others."""
        meter, state = self.meter, flow.state
        if (shared := self._by_state.get(state)) is None:
            shared = self._by_state[state] = self._diameters(flow), self._density(state)
        diameters, density = shared
        scale, standard = meter.per_kg_s(state), meter.reference_density
        by_volume = meter.setup.flow_unit == "m3/h"

        def model(
            coefficient: Numeric,
            pipe: Numeric,
            bore: Numeric,
            dp: Numeric,
            expansibility: Numeric = 1.0,
            reference_density: Numeric = np.nan,
            **of_density: Numeric,
        ) -> Numeric:
            rho = density.model(**of_density)
            # A draw below zero is a transmitter that shows no flow.
            mass = formulas.mass_flow(
                coefficient, expansibility, bore, pipe, np.maximum(dp, 0), rho
            )
            if by_volume:
                return mass * (scale * state.density_kg_m3 / rho)
            return mass * (scale * standard / reference_density if standard else scale)

        inputs = [
            *self._coefficients(flow),
            *diameters,
            self._measured_dp(flow.dp_kpa),
            *density.inputs,
        ]
        if standard:
            inputs.append(
                _percent("reference_density", standard, 0.15, _REFERENCE_DENSITY, "ρ_n", "kg/m³")
            )
        return model, inputs

    def _coefficients(self, flow: Flow) -> list[Input]:
        kind = self.meter.device.type
        inputs = [
            Input("coefficient", float(flow.discharge_coefficient), self._of_coefficient(flow), "C")
        ]
        if flow.state.isentropic_exponent is not None:
            percent = kind.u_expansibility(flow.beta) * (1 - flow.pressure_ratio)
            inputs.append(
                _percent("expansibility", flow.expansibility, percent, _EXPANSIBILITY, "ε")
            )
        return inputs

    def _diameters(self, flow: Flow) -> list[Input]:
        kind = self.meter.device.type
        return [
            _percent("pipe", flow.pipe_diameter_mm, kind.u_pipe, _PIPE, "D", "mm"),
            _percent("bore", flow.bore_mm, kind.u_bore, _BORE, "d", "mm"),
        ]

    def _of_coefficient(self, flow: Flow) -> list[Component]:
        device, certified = self.meter.device, self.meter.setup.primary.certified
        percent = flow.discharge_coefficient / 100
        if certified and device.certified:
            own = certified.accuracy.component(percent * 100 / device.correction, _COEFFICIENT)
            parts = [
                replace(own, standard_uncertainty=own.standard_uncertainty * device.correction)
            ]
            if scatter := device.certified.scatter * device.correction:
                parts.append(Component.type_a(scatter, device.certified.degrees_of_freedom, _FIT))
        else:
            u = device.type.u_coefficient(flow.beta, flow.pipe_diameter_mm, flow.reynolds_number)
            parts = [Component(u * percent, label=_COEFFICIENT)]
        if self.column != "A":
            combined = math.hypot(*(part.standard_uncertainty for part in parts))
            parts = [Component(combined + _COLUMN_B * percent, label=_WITH_COLUMN_B)]
        if expanded := self.meter.edge.expanded_percent:
            parts.append(Component.of_expanded(expanded * percent, 2, _EDGE))
        return parts

    def _measured_dp(self, dp: float) -> Input:
        return Input("dp", float(dp), self.loops[self.dp_loop(dp)].components(dp), "Δp", "kPa")

    def _measured(self, state: State) -> tuple[Input, Input]:
        """p₁ and t₁. One that the density does not follow brings no component."""
        pressure, temperature = float(state.pressure_mpa), float(state.temperature_c)
        of_pressure, of_temperature = (
            self.loops[name].components(value) if name in self.loops else ()
            for name, value in (("pressure", pressure), ("temperature", temperature))
        )
        return (
            Input("pressure", pressure, of_pressure, "p", "MPa"),
            Input("temperature", temperature, of_temperature, "t", "°C"),
        )

    def _density(self, state: State) -> Density:
        meter, rho = self.meter, float(state.density_kg_m3)
        accuracy = meter.setup.fluid.density_accuracy
        if accuracy and meter.density_is_read:
            read = Input("density", rho, [accuracy.component(rho, _DENSITY_METER)], "ρ", "kg/m³")
            return Density(lambda density: density, [read])
        if isinstance(meter.medium, Gas):
            return self._gas_density(state)
        if accuracy and isinstance(meter.medium, Liquid):
            base = Input("density", rho, [accuracy.component(rho, _ENTERED)], "ρ", "kg/m³")
        else:
            base = _percent("density", rho, 0.05, _FORMULATION, "ρ", "kg/m³")
        return self._perturbed_density(state, base)

    def _gas_density(self, state: State) -> Density:
        """A.5: ρ₁ = p·M/(Z·R·T)."""
        mass, z = state.molar_mass_g_mol or 1.0, state.compression_factor or 1.0
        kelvin = state.temperature_c + ZERO_CELSIUS
        constant = state.density_kg_m3 * z * kelvin / (state.pressure_mpa * mass)

        def density(
            pressure: Numeric, temperature: Numeric, molar_mass: Numeric, compression: Numeric
        ) -> Numeric:
            absolute = np.maximum(pressure, 1e-12)
            return constant * absolute * molar_mass / (compression * (temperature + ZERO_CELSIUS))

        u_z = 0.05 if isinstance(self.meter.medium, NaturalGas) else 0.1
        of_gas = [
            _percent("molar_mass", mass, 0.15, _MOLAR_MASS, "M", "g/mol"),
            _percent("compression", z, u_z, _COMPRESSION, "Z"),
        ]
        return Density(density, [*self._measured(state), *of_gas])

    def _perturbed_density(self, state: State, base: Input) -> Density:
        """A.6. Each slope is that of the larger change over ±u (A.1.2.1 and A.1.2.2)."""
        near = self.meter.medium.density_near
        pressure, temperature = self._measured(state)
        p, t = pressure.value, temperature.value
        by_pressure = _slope(lambda step: near(p + step, t) - base.value, pressure)
        by_temperature = _slope(lambda step: near(p, t + step) - base.value, temperature)

        def density(density: Numeric, pressure: Numeric = p, temperature: Numeric = t) -> Numeric:
            change = by_pressure * (pressure - p) + by_temperature * (temperature - t)
            return np.maximum(density + change, 1e-12)

        slopes = ((pressure, by_pressure), (temperature, by_temperature))
        return Density(density, [*(each for each, slope in slopes if slope), base])


def _slope(change: Callable[[float], float], quantity: Input) -> float:
    u = quantity.standard_uncertainty
    if not u or (above := change(u)) == (below := change(-u)):
        return 0.0
    return max(above, -below, key=abs) / u
