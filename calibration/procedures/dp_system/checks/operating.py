"""The limits of use (6.3), and the fluid's state, at one operating point."""

from calibration.core.checks import exceeds
from calibration.core.text import Text
from calibration.core.worksheet import Worksheet
from calibration.physics.dp_flow.devices import Family
from calibration.physics.dp_flow.limits import flow_breaches, size_breaches
from calibration.physics.media import Gas, State, SuperheatedSteam, Water, if97
from calibration.physics.media.state import ZERO_CELSIUS
from calibration.procedures.dp_system.budget import SystemBudget
from calibration.procedures.dp_system.inputs import Applied
from calibration.procedures.dp_system.loops import UNITS
from calibration.procedures.dp_system.meter import Meter, Operating, Value
from calibration.procedures.dp_system.record.system import CHANNELS

LIMITS_CLAUSES = {
    Family.ORIFICE: "6.3.1.5",
    Family.NOZZLE: "6.3.2.5",
    Family.VENTURI_TUBE: "6.3.3.5",
}
OUTSIDE_LIMITS = "outside-limits-of-use"


def check_size(meter: Meter, sheet: Worksheet) -> bool:
    breaches = size_breaches(meter.device)
    for breach in breaches:
        sheet.deviation(
            OUTSIDE_LIMITS, "primary", LIMITS_CLAUSES[meter.device.type.family], breach.text
        )
    return not breaches


def check_operating(
    budget: SystemBudget, sheet: Worksheet, path: str, applied: Applied, operating: Operating
) -> bool:
    """Whether the flow lies within the limits of use."""
    meter, solution = budget.meter, operating.solution
    breaches = flow_breaches(meter.device, solution)
    for breach in breaches:
        sheet.deviation(OUTSIDE_LIMITS, path, LIMITS_CLAUSES[meter.device.type.family], breach.text)
    check_state(meter, sheet, applied.temperature, solution.state)
    _check_ranges(budget, sheet, applied)
    if isinstance(meter.medium, Water):
        state = solution.state
        throat = state.pressure_mpa * solution.pressure_ratio
        if throat <= if97.vapour_pressure(state.temperature_c + ZERO_CELSIUS):
            text = Text(
                "The pressure after the device is below the water's vapour pressure: in service it "
                "would flash.",
                "节流件后的压力低于水的饱和蒸气压，实际运行时会汽化。",
            )
            sheet.note("flashing", path, "6.3", text)
    return not breaches


def check_state(meter: Meter, sheet: Worksheet, temperature: Value, state: State) -> None:
    if state.saturated and isinstance(meter.medium, SuperheatedSteam):
        text = Text(
            "{t:.2f} °C is not above the saturation temperature of {saturation:.2f} °C. "
            "The steam is "
            "taken as saturated vapour at its pressure.",
            "{t:.2f} °C 不高于饱和温度 {saturation:.2f} °C，按该压力下的饱和蒸汽计算。",
        ).format(t=temperature.value, saturation=state.temperature_c)
        sheet.deviation("steam-not-superheated", temperature.path, "A.1.2", text)
    if isinstance(meter.medium, Gas):
        _check_gas(meter.medium, sheet, temperature.path, state)


def _check_gas(gas: Gas, sheet: Worksheet, path: str, state: State) -> None:
    if state.liquid_fraction:
        text = Text(
            "At {p:.4g} MPa absolute and {t:.1f} °C the gas is at or below its dew point. It is "
            "calculated as if nothing condensed, and U does not allow for liquid.",
            "绝对压力 {p:.4g} MPa、{t:.1f} °C 下，气体已达到或低于露点；"
            "现按无凝结计算，U 中未考虑液相的影响。",
        ).format(p=state.pressure_mpa, t=state.temperature_c)
        sheet.deviation("gas-condensing", path, "A.1.2", text)
    if state.saturated and gas.humidity_at:
        text = Text(
            "The line cannot hold this humidity, so the gas is taken as saturated, with the rest "
            "of its water drained.",
            "工作状态下该湿度已超过饱和，按饱和气体计算，多余水分视为已排出。",
        )
        sheet.note("gas-saturated", "fluid.relative_humidity_percent", "B.2", text)
    if not gas.tested.covers(state):
        text = Text(
            "{method} is tested only {range}. U takes no account of that.",
            "{method} 的适用范围为{range}；U 中未考虑超出该范围的影响。",
        ).format(method=gas.method, range=gas.tested.text)
        sheet.deviation("outside-equation-range", path, "A.1.2", text)
    elif not gas.best.covers(state):
        text = Text(
            "{method} is at its best {range}. Here Z may be less certain than U takes it to be.",
            "{method} 的最佳适用范围为{range}；此处压缩因子的不确定度可能大于评定所取的值。",
        ).format(method=gas.method, range=gas.best.text)
        sheet.note("outside-pipeline-range", path, "A.1.2", text)


def _check_ranges(budget: SystemBudget, sheet: Worksheet, applied: Applied) -> None:
    for name, (value, path) in applied._asdict().items():
        loop = budget.loops.get(budget.dp_loop(value) if name == "dp" else name)
        if loop is None or path.startswith("design."):
            continue
        # A source set to the very end of a range overshoots it by its last digit.
        margin = 1e-3 * (loop.high - loop.low)
        if exceeds(loop.low - margin, value) or exceeds(value, loop.high + margin):
            text = Text(
                "{name} is {value:.6g} {unit}, outside the channel's range of {low:g} to {high:g} "
                "{unit}.",
                "{name}为 {value:.6g} {unit}，超出通道量程（{low:g}～{high:g}）{unit}。",
            ).format(
                name=CHANNELS[name], value=value, low=loop.low, high=loop.high, unit=UNITS[name]
            )
            sheet.deviation("outside-channel-range", path, "8.1.2", text)
        elif name == "dp" and value < 3 * sum(part.standard_uncertainty for part in loop.parts):
            text = Text(
                "Δp is hardly larger than its own limit of error, so the linear budget of A.1 is "
                "only a guide here.",
                "差压与其允许误差相当，A.1 的线性评定在此仅供参考。",
            )
            sheet.note("dp-within-its-error", path, "A.1.1", text)
