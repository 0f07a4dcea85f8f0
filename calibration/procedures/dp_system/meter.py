"""The flow that the system ought to show, in the record's own units."""

from dataclasses import replace
from functools import cache, cached_property, partial
from typing import NamedTuple, NoReturn

from calibration.core.findings import RecordError
from calibration.core.text import Text
from calibration.core.worksheet import Worksheet
from calibration.physics.dp_flow import Flow, FlowError
from calibration.physics.dp_flow.solver import Line
from calibration.physics.media import Gas, SaturatedSteam, State, StateError
from calibration.physics.media.state import Quantity
from calibration.procedures.dp_system.fluids import medium_of
from calibration.procedures.dp_system.primary import device_of, edge_of
from calibration.procedures.dp_system.record.fluid import Kind
from calibration.procedures.dp_system.record.system import FLOW_UNITS, Metering, System


class Value(NamedTuple):
    """A quantity with the path of the field that is to blame for it."""

    value: float
    path: str


class Operating(NamedTuple):
    """`flow` is in the record's unit."""

    flow: float
    solution: Flow


class Meter:
    """Methods raise RecordError, naming the field at fault."""

    def __init__(self, setup: Metering, gauge: bool, sheet: Worksheet) -> None:
        if gauge and setup.atmospheric_pressure_mpa is None:
            text = Text("A gauge pressure needs this.", "压力为表压时，此项必填。")
            sheet.error("missing", "atmospheric_pressure_mpa", "B.2", text)
        self.setup = setup
        self.unit = FLOW_UNITS[setup.flow_unit]
        self.offset_mpa = (setup.atmospheric_pressure_mpa or 0.0) if gauge else 0.0
        self.factor = setup.calibration_factor or 1.0
        self.edge = edge_of(setup.primary, sheet)
        self.device = device_of(setup.primary, self.edge, sheet)
        self.medium = medium_of(setup, sheet)
        fluid = setup.fluid
        self.density_is_read = bool(
            fluid.density_meter or (fluid.density_kg_m3 and fluid.kind is not Kind.LIQUID)
        )
        self._states: dict[tuple[float, float, float | None], State] = {}
        self._line = cache(partial(Line, self.device))

    @classmethod
    def of(cls, system: System, sheet: Worksheet) -> "Meter":
        meter = cls(system, bool(system.pressure and system.pressure.gauge), sheet)
        if not system.primary.certified:
            # The theoretical flow is the national standard's (note to 8.2.1.4).
            meter.factor = 1.0
        return meter

    @property
    def depends_on(self) -> tuple[Quantity, ...]:
        return () if self.density_is_read else self.medium.depends_on

    @cached_property
    def reference_density(self) -> float | None:
        """ρ_n of the dry gas, where the flow is a standard volume."""
        setup = self.setup
        if setup.flow_unit != "Nm3/h" or not isinstance(self.medium, Gas):
            return None
        conditions = setup.reference_pressure_kpa / 1000, setup.reference_temperature_c
        try:
            # A standard volume is a convention, which holds even where the gas would condense.
            return self.medium.dry().density_near(*conditions)
        except StateError as error:
            raise RecordError.at(error.code, "reference_temperature_c", error.text) from None

    def state(self, pressure: Value, temperature: Value, density: float | None = None) -> State:
        """`pressure` is as the channel shows it; `density` is a density meter's reading."""
        key = (pressure.value, temperature.value, density)
        if key not in self._states:
            self._states[key] = self._with_entered(self._calculated(pressure, temperature), density)
        return self._states[key]

    def state_of(self, name: str) -> State:
        """At the record's `design` or `usual` conditions."""
        part = getattr(self.setup, name)
        return self.state(
            Value(part.pressure_mpa, f"{name}.pressure_mpa"),
            Value(part.temperature_c, f"{name}.temperature_c"),
        )

    def per_kg_s(self, state: State) -> float:
        """The flow, in the record's unit, that 1 kg/s through the device shows as."""
        hourly = 3600 * self.factor
        if self.reference_density:
            return hourly * state.dry_mass_fraction / self.reference_density
        return hourly / {"t/h": 1000, "kg/h": 1, "m3/h": state.density_kg_m3}[self.setup.flow_unit]

    def at_dp(self, state: State, dp: Value) -> Operating:
        try:
            solution = self._line(state).at_dp(dp.value)
        except FlowError as error:
            self._refuse(error, dp.path)
        return Operating(float(solution.mass_flow_kg_s * self.per_kg_s(state)), solution)

    def at_flow(self, state: State, flow: Value) -> Operating:
        try:
            solution = self._line(state).at_flow(flow.value / self.per_kg_s(state))
        except FlowError as error:
            self._refuse(error, flow.path)
        return Operating(float(flow.value), solution)

    def _refuse(self, error: FlowError, path: str) -> NoReturn:
        if error.code == "bore-not-below-pipe":
            path = "primary.bore_mm"
        elif error.code == "no-coefficient" and self.device.certified:
            path = "primary.certified"
        raise RecordError.at(error.code, path, error.text, "6.3") from None

    def _calculated(self, pressure: Value, temperature: Value) -> State:
        absolute = pressure.value + self.offset_mpa
        if absolute <= 0 and self.medium != SaturatedSteam(by_temperature=True):
            text = Text(
                "The absolute pressure is {value:g} MPa, and must be above zero. "
                "Is it a gauge pressure?",
                "绝对压力为 {value:g} MPa，应大于零；请确认是否为表压。",
            )
            raise RecordError.at(
                "pressure-not-positive", pressure.path, text.format(value=absolute)
            )
        try:
            return self.medium.state(absolute, temperature.value)
        except StateError as error:
            blamed = pressure if error.quantity == "pressure" else temperature
            raise RecordError.at(error.code, blamed.path, error.text, "A.1.2") from None

    def _with_entered(self, state: State, density: float | None) -> State:
        fluid = self.setup.fluid
        if self.density_is_read and (read := density or fluid.density_kg_m3):
            state = replace(state, density_kg_m3=read)
        if fluid.viscosity_pa_s:
            state = replace(state, viscosity_pa_s=fluid.viscosity_pa_s)
        if fluid.isentropic_exponent and state.isentropic_exponent is not None:
            state = replace(state, isentropic_exponent=fluid.isentropic_exponent)
        return state
