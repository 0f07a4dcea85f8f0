"""Fields that must agree with each other. Where they do not, one is probably a slip."""

from collections.abc import Iterator, Sequence

from calibration.core.text import Text
from calibration.core.worksheet import Worksheet
from calibration.physics.dp_flow import Flow
from calibration.physics.media import Liquid, SaturatedSteam
from calibration.procedures.dp_system.inputs import Applied
from calibration.procedures.dp_system.meter import Meter, Value
from calibration.procedures.dp_system.record import DpRecord

_CLAUSE = "8.1.2 (6)"
# How far an entered property may be from the calculated one, as a ratio.
_FROM_CALCULATED = {"density_kg_m3": 1.25, "viscosity_pa_s": 2, "isentropic_exponent": 1.4}
_OF_LIQUIDS = {"density_kg_m3": (400, 2500), "viscosity_pa_s": (5e-5, 5)}
_FROM_DESIGN_PRESSURE = 3


def check_agreement(
    record: DpRecord, meter: Meter, design: Flow, applied: Sequence[Applied], sheet: Worksheet
) -> None:
    """`design` is the solution at the design's maximum flow."""
    _check_conditions(record, meter, sheet)
    for path, text in (
        *_usual_within_actual(record),
        *_pressures(record, meter, applied),
        *_properties(record, meter),
        *_design_dp(record, design),
        *_temperature_range(record),
    ):
        sheet.doubt("fields-disagree", path, _CLAUSE, text)


def _usual_within_actual(record: DpRecord) -> Iterator[tuple[str, Text]]:
    actual = record.actual
    for name, (low, high) in {
        "temperature_c": actual.temperature_range_c or (None, None),
        "pressure_mpa": actual.pressure_range_mpa or (None, None),
        "flow": (actual.min_flow, actual.max_flow),
    }.items():
        value = getattr(record.usual, name)
        if (low is not None and value < low) or (high is not None and value > high):
            text = Text(
                "The usual value, {value:g}, lies outside the actual working range.",
                "常用值 {value:g} 不在实际工作范围内。",
            )
            yield f"usual.{name}", text.format(value=value)


def _pressures(
    record: DpRecord, meter: Meter, applied: Sequence[Applied]
) -> Iterator[tuple[str, Text]]:
    """The first that is far from the design's, unless the working range vouches for it."""
    design, working = record.design.pressure_mpa, record.actual.pressure_range_mpa
    usual = Value(record.usual.pressure_mpa, "usual.pressure_mpa")
    for value, path in (usual, *(each.pressure for each in applied)):
        low, high = sorted((value + meter.offset_mpa, design + meter.offset_mpa))
        if high > _FROM_DESIGN_PRESSURE * low and not (
            working and working[0] <= value <= working[1]
        ):
            text = Text(
                "{value:.4g} MPa is far from the design pressure of {design:g} MPa.",
                "{value:.4g} MPa 与设计压力 {design:g} MPa 相差悬殊。",
            )
            yield path, text.format(value=value, design=design)
            return


def _properties(record: DpRecord, meter: Meter) -> Iterator[tuple[str, Text]]:
    if isinstance(meter.medium, Liquid):
        bounds: dict[str, tuple[float, float]] = dict(_OF_LIQUIDS)
    elif any(getattr(record.fluid, name) for name in _FROM_CALCULATED):
        usual = record.usual
        state = meter.medium.state(usual.pressure_mpa + meter.offset_mpa, usual.temperature_c)
        bounds = {
            name: (value / ratio, value * ratio)
            for name, ratio in _FROM_CALCULATED.items()
            if (value := getattr(state, name))
        }
    else:
        return
    for name, (low, high) in bounds.items():
        if (entered := getattr(record.fluid, name)) and not low <= entered <= high:
            text = Text(
                "{value:g} is not like this fluid, for which {low:.3g} to {high:.3g} is expected. "
                "Check the unit.",
                "{value:g} 与该介质不符（应在 {low:.3g}～{high:.3g} 之间），请核对单位。",
            )
            yield f"fluid.{name}", text.format(value=entered, low=low, high=high)


def _design_dp(record: DpRecord, design: Flow) -> Iterator[tuple[str, Text]]:
    stated = record.design.max_dp_kpa
    if stated and design.dp_kpa < stated / 4:
        text = Text(
            "The design's maximum flow needs only {dp:.4g} kPa with these parameters.",
            "按所填参数，设计最大流量对应的差压仅为 {dp:.4g} kPa。",
        )
        yield "design.max_dp_kpa", text.format(dp=design.dp_kpa)


def _temperature_range(record: DpRecord) -> Iterator[tuple[str, Text]]:
    """A sensor is tested only up to the design's highest temperature, so 8.2 does not see this."""
    channel = record.temperature
    highest = max((row.applied for row in channel.readings), default=0) if channel else 0
    if channel and 0 < 9 * highest < channel.range[1]:
        text = Text(
            "The range ends at {end:g} °C, but the test points already at {highest:g} °C.",
            "量程上限为 {end:g} °C，而试验点最高仅为 {highest:g} °C。",
        )
        yield "temperature.range", text.format(end=channel.range[1], highest=highest)


def _check_conditions(record: DpRecord, meter: Meter, sheet: Worksheet) -> None:
    measured = record.environment.pressure_kpa
    if meter.offset_mpa and measured and abs(1000 * meter.offset_mpa - measured) > 3:
        text = Text(
            "This differs by more than 3 kPa from the {measured:g} kPa measured on site.",
            "与现场实测的大气压 {measured:g} kPa 相差超过 3 kPa。",
        )
        sheet.doubt(
            "atmosphere-differs",
            "atmospheric_pressure_mpa",
            _CLAUSE,
            text.format(measured=measured),
        )
    if isinstance(meter.medium, SaturatedSteam):
        state, usual = meter.state_of("usual"), record.usual
        pressure = usual.pressure_mpa + meter.offset_mpa
        if (
            abs(state.temperature_c - usual.temperature_c) > 5
            or abs(pressure / state.pressure_mpa - 1) > 0.1
        ):
            text = Text(
                "Saturated steam has {t:.1f} °C at {p:.4g} MPa absolute, "
                "which the usual conditions "
                "are far from. Is it saturated?",
                "饱和蒸汽在绝对压力 {p:.4g} MPa 下为 {t:.1f} °C，与常用工况相差较大；"
                "请确认是否为饱和蒸汽。",
            )
            sheet.doubt(
                "not-at-saturation",
                "usual",
                _CLAUSE,
                text.format(t=state.temperature_c, p=state.pressure_mpa),
            )
