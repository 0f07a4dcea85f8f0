"""Flow or Δp, properties and U for any conditions, without a job."""

from typing import Any, Self

import numpy as np
from pydantic import model_validator

from calibration.core.budget_tables import budget_blocks
from calibration.core.doubts import find_doubts
from calibration.core.fields import Part, declare
from calibration.core.findings import Finding, RecordError
from calibration.core.numbers import Celsius, Number, Positive
from calibration.core.options import Options
from calibration.core.report import Block, Fact, Facts, fact, fixed, significant
from calibration.core.statements import Statement
from calibration.core.text import Text
from calibration.core.validation import parse, refuse
from calibration.core.worksheet import Worksheet
from calibration.physics.signals import RTD_TOLERANCES
from calibration.procedures.dp_system.budget import SystemBudget
from calibration.procedures.dp_system.checks.installation import entered_column
from calibration.procedures.dp_system.checks.operating import check_operating, check_size
from calibration.procedures.dp_system.inputs import Applied
from calibration.procedures.dp_system.loops import (
    TOTALISER_CHANNELS,
    TRANSMITTERS,
    WHOLE_LOOPS,
    Loop,
)
from calibration.procedures.dp_system.meter import Meter, Operating, Value
from calibration.procedures.dp_system.pages.uncertainty import chain
from calibration.procedures.dp_system.record.channels import RtdClass
from calibration.procedures.dp_system.record.device import Device
from calibration.procedures.dp_system.record.fluid import Fluid
from calibration.procedures.dp_system.record.ranges import (
    CHANNEL_C,
    PAIR,
    PROCESS_C,
    require_rising,
)
from calibration.procedures.dp_system.record.system import Metering, flow_field
from uncertainty import Component

__all__ = ["Conditions", "solve"]


class Instrument(Part):
    range: list[Number] = declare("Range", "量程", "kPa", limits=PAIR)
    accuracy_class: Positive = declare(
        "Class of the channel or whole loop",
        "通道或整个回路的等级",
        name="class",
        limits={"le": 10},
    )
    transmitter_class: Positive | None = declare(
        "Class of a separate transmitter", "分体式变送器的等级", default=None, limits={"le": 10}
    )

    @model_validator(mode="after")
    def _range_rises(self) -> Self:
        require_rising(self, "range")
        return self

    def loop(self, name: str) -> Loop:
        classes = {WHOLE_LOOPS[name]: self.accuracy_class}
        if self.transmitter_class:
            classes = {
                TRANSMITTERS[name]: self.transmitter_class,
                TOTALISER_CHANNELS[name]: self.accuracy_class,
            }
        low, high = self.range
        parts = (
            Component.of_half_width(x * (high - low) / 100, label) for label, x in classes.items()
        )
        return Loop(low, high, tuple(parts), RTD_TOLERANCES.get(vars(self).get("rtd_class", "")))


class PressureInstrument(Instrument):
    range: list[Number] = declare("Range", "量程", "MPa", limits=PAIR)


class TemperatureInstrument(Instrument):
    range: list[Celsius] = declare("Range", "量程", "°C", limits=PAIR, plausible=CHANNEL_C)
    rtd_class: RtdClass | None = declare("RTD tolerance class", "铂电阻允差等级", default=None)


class Conditions(Metering):
    primary: Device = declare(
        "Primary device",
        "一次装置",
        start={
            "type": "orifice-corner",
            "bore_mm": "90",
            "pipe_diameter_mm": "150",
            "device_expansion_per_c": "1.7e-5",
            "pipe_expansion_per_c": "1.24e-5",
            "straight_length_column": "A",
        },
    )
    fluid: Fluid = declare("Fluid", "被测介质", start={"kind": "superheated-steam"})
    gauge: bool = declare(
        "Pressures are gauge",
        "压力为表压",
        default=False,
        start="false",
        help=Text("Otherwise absolute.", "否则为绝压。"),
    )
    pressure_mpa: Number = declare("Pressure", "压力", "MPa", start="1.2")
    temperature_c: Celsius = declare("Temperature", "温度", "°C", start="240", plausible=PROCESS_C)
    dp_kpa: Number | None = declare(
        "Differential pressure",
        "差压",
        "kPa",
        default=None,
        start="25",
        help=Text(
            "Give Δp or the flow; the other is calculated.", "差压和流量填一项，计算另一项。"
        ),
    )
    flow: Number | None = flow_field("or flow", "或流量", default=None)
    dp: Instrument = declare(
        "Δp measurement", "差压测量", start={"range": ["0", "40"], "class": "0.2"}
    )
    pressure: PressureInstrument | None = declare(
        "Pressure measurement",
        "压力测量",
        default=None,
        start={"range": ["0", "2.5"], "class": "0.2"},
    )
    temperature: TemperatureInstrument | None = declare(
        "Temperature measurement",
        "温度测量",
        default=None,
        start={"range": ["0", "400"], "class": "0.2", "rtd_class": "A"},
    )

    @model_validator(mode="after")
    def _one_unknown(self) -> Self:
        if (self.dp_kpa is None) == (self.flow is None):
            refuse(
                "Give Δp or the flow, and leave the other empty.",
                "差压和流量应且只应填写一项。",
                "dp_kpa",
            )
        return self


def solve(data: dict[str, Any]) -> tuple[list[Block], list[Finding]]:
    """`data` is a `Conditions` without its blanks. Raises RecordError."""
    conditions, sheet = parse(Conditions, data), Worksheet(Options())
    try:
        with np.errstate(divide="raise", over="raise", invalid="raise"):
            return _solve(conditions, sheet), sheet.findings + find_doubts(conditions)
    except RecordError:
        raise
    except (ArithmeticError, ValueError) as error:
        text = Text(
            "No flow follows from these values. Check their orders of magnitude.",
            "由这些数值算不出流量，请检查其数量级。",
        )
        raise RecordError.at("not-finite", "", text) from error


def _solve(conditions: Conditions, sheet: Worksheet) -> list[Block]:
    meter = Meter(conditions, conditions.gauge, sheet)
    loops = {}
    for name in ("dp", "pressure", "temperature"):
        if instrument := getattr(conditions, name):
            loops[name] = instrument.loop(name)
        elif name in meter.depends_on:
            text = Text(
                "The density depends on this, so U needs its range and class.",
                "密度与该量有关，评定 U 需要其量程和等级。",
            )
            sheet.error("missing", f"{name}.range", "A.1.2", text)
    budget = SystemBudget(meter, loops, entered_column(conditions.primary, sheet))
    pressure = Value(conditions.pressure_mpa, "pressure_mpa")
    temperature = Value(conditions.temperature_c, "temperature_c")
    state = meter.state(pressure, temperature)
    if conditions.dp_kpa is None:
        given = Value(conditions.flow or 0.0, "flow")
        operating = meter.at_flow(state, given)
    else:
        given = Value(conditions.dp_kpa, "dp_kpa")
        operating = meter.at_dp(state, given)
    check_size(meter, sheet)
    applied = Applied(Value(operating.solution.dp_kpa, given.path), pressure, temperature)
    check_operating(budget, sheet, given.path, applied, operating)
    flow = f"{significant(operating.flow, 6)} {meter.unit}"
    statement = budget.state(sheet, "", Text(flow, flow), operating)
    return [
        Facts(title=Text("Result", "计算结果"), items=_result(meter, operating, statement)),
        Facts(title=Text("Fluid properties", "介质物性"), items=_properties(meter, operating)),
        chain(statement),
        *budget_blocks(statement),
    ]


def _result(meter: Meter, operating: Operating, statement: Statement) -> list[Fact]:
    solution, expanded = operating.solution, statement.printed.expanded_uncertainty_percent
    return [
        fact("Flow", "流量", significant(operating.flow, 6), meter.unit),
        fact("Differential pressure", "差压", significant(solution.dp_kpa, 6), "kPa"),
        fact("U of the flow (k = 2)", "流量的相对扩展不确定度（k = 2）", expanded, "%"),
        fact("Mass flow", "质量流量", significant(solution.mass_flow_kg_s, 6), "kg/s"),
        fact("Discharge coefficient C", "流出系数 C", fixed(solution.discharge_coefficient, 5)),
        fact("Expansibility ε", "可膨胀性系数 ε", fixed(solution.expansibility, 5)),
        fact("Reynolds number", "雷诺数", fixed(solution.reynolds_number, 0)),
        fact("Diameter ratio β", "直径比 β", fixed(solution.beta, 5)),
        fact("Bore at line temperature", "工况开孔直径", fixed(solution.bore_mm, 3), "mm"),
        fact("Pipe at line temperature", "工况管道内径", fixed(solution.pipe_diameter_mm, 3), "mm"),
    ]


def _properties(meter: Meter, operating: Operating) -> list[Fact]:
    state = operating.solution.state
    figures = [
        ("Absolute pressure", "绝对压力", state.pressure_mpa, "MPa"),
        ("Density", "密度", state.density_kg_m3, "kg/m³"),
        ("Dynamic viscosity", "动力粘度", 1000 * state.viscosity_pa_s, "mPa·s"),
        ("Isentropic exponent", "等熵指数", state.isentropic_exponent, ""),
        ("Compression factor", "压缩因子", state.compression_factor, ""),
        ("Molar mass", "摩尔质量", state.molar_mass_g_mol, "g/mol"),
        ("Density at reference conditions", "标况密度", meter.reference_density, "kg/m³"),
    ]
    return [
        fact("Method", "计算方法", meter.medium.method),
        fact("Temperature", "温度", fixed(state.temperature_c, 2), "°C"),
        *(fact(en, zh, significant(value, 6), unit) for en, zh, value, unit in figures if value),
    ]
