"""Whether the points taken are those that 8.2 asks for."""

from collections.abc import Sequence

from calibration.core.checks import exceeds
from calibration.core.statements import Result
from calibration.core.text import Text
from calibration.core.worksheet import Worksheet
from calibration.procedures.dp_system.checks.installation import UNCONFIRMED
from calibration.procedures.dp_system.inputs import Applied
from calibration.procedures.dp_system.loops import UNITS
from calibration.procedures.dp_system.meter import Meter
from calibration.procedures.dp_system.record import DpRecord, ItemizedRecord
from calibration.procedures.dp_system.record.channels import Channel
from calibration.procedures.dp_system.record.system import CHANNELS, System

QUARTERS = (0.0, 0.25, 0.5, 0.75, 1.0)
# The specification says "near". These are the shares of a flow and of a span that count as such.
_NEAR_FLOW, _NEAR_SPAN = 0.1, 0.05
_SAME_PRESSURE, _SAME_TEMPERATURE_C = 0.01, 1.0


def design_flows(system: System) -> list[float]:
    design = system.design
    return [float(design.min_flow), *(share * design.max_flow for share in QUARTERS[1:])]


def compensated(system: System, meter: Meter) -> list[str]:
    return [
        name
        for name in ("temperature", "pressure")
        if name in meter.depends_on and getattr(system, name)
    ]


def transmitter_points(name: str, grade: float) -> int:
    finest, more = (0.2, 7) if name == "temperature" else (0.1, 9)
    return more if grade <= finest else 5


def check_flow_points(
    record: System,
    meter: Meter,
    points: Sequence[tuple[Applied, float]],
    top_dp: float,
    clause: str,
    sheet: Worksheet,
) -> None:
    """`points` are what was applied, each with its theoretical flow."""
    names, design = compensated(record, meter), record.design
    centre = {"temperature": design.temperature_c, "pressure": design.pressure_mpa}
    step = {
        "temperature": _SAME_TEMPERATURE_C,
        "pressure": _SAME_PRESSURE * abs(design.pressure_mpa + meter.offset_mpa),
    }
    moved = [
        [name for name in names if abs(getattr(applied, name).value - centre[name]) > step[name]]
        for applied, _ in points
    ]
    flows = [flow for (_, flow), away in zip(points, moved, strict=True) if not away]
    lacking = [x for x in design_flows(record) if not any(_near(flow, x) for flow in flows)]
    if lacking:
        text = Text(
            "No point at the design conditions lies near {flows} {unit}.",
            "设计状态下缺少 {flows} {unit} 附近的校准点。",
        ).format(flows=", ".join(f"{flow:.6g}" for flow in lacking), unit=meter.unit)
        sheet.deviation("points-missing", "points", clause, text)
    for name in names:
        others = {
            round(getattr(applied, name).value, 6)
            for (applied, flow), away in zip(points, moved, strict=True)
            if away == [name]
            and (_near(flow, design.max_flow) or _near((applied.dp.value / top_dp) ** 0.5, 1))
        }
        if len(others) < 2:
            text = Text(
                "{name} compensation: the maximum flow is tested at {count} other values; "
                "two are required.",
                "{name}补偿：最大流量下另取了 {count} 个点，规范要求 2 个。",
            ).format(name=CHANNELS[name], count=len(others))
            sheet.deviation("compensation-points-missing", "points", clause, text)


def _near(flow: float, target: float) -> bool:
    return not exceeds(abs(flow - target), _NEAR_FLOW * target)


def check_channels(record: DpRecord, figures: Result, sheet: Worksheet) -> None:
    itemized = isinstance(record, ItemizedRecord)
    for name, own in figures.items():
        channel = getattr(record, name)
        _check_test_points(sheet, name, channel, "8.2.1.4" if itemized else "8.2.2.2")
        if itemized and channel.transmitter:
            _check_transmitter(sheet, name, channel, own)


def _check_test_points(sheet: Worksheet, name: str, channel: Channel, clause: str) -> None:
    applied = [row.applied for row in channel.readings]
    low, high = channel.range
    # Quarters of the span or of the upper limit; for a sensor, up to the design's highest value.
    ranges = [(low, high), (0.0, high)] if high > 0 else [(low, high)]
    if name == "temperature" and applied and max(applied) > low:
        ranges.append((low, max(applied)))
    lacking = []
    for start, end in ranges:
        targets = (start + share * (end - start) for share in QUARTERS)
        near = _NEAR_SPAN * (end - start)
        lacking.append(
            [x for x in targets if all(exceeds(abs(each - x), near) for each in applied)]
        )
        if not lacking[-1]:
            return
    text = Text("No test point lies near {values} {unit}.", "缺少 {values} {unit} 附近的试验点。")
    values = ", ".join(f"{value:g}" for value in lacking[0])
    sheet.deviation(
        "test-points-missing",
        f"{name}.readings",
        clause,
        text.format(values=values, unit=UNITS[name]),
    )


def _check_transmitter(sheet: Worksheet, name: str, channel: Channel, figures: Result) -> None:
    path, rows = f"{name}.transmitter.readings", figures["transmitter_readings"]
    clause = {"temperature": "8.2.1.1", "pressure": "8.2.1.2"}.get(name, "8.2.1.3")
    if not rows:
        text = Text("The transmitter has no readings.", "没有变送器的校准数据。")
        sheet.deviation("transmitter-not-calibrated", path, clause, text)
        return
    if name != "temperature" and any(row["hysteresis_ma"] is None for row in rows):
        text = Text("A point lacks its falling stroke.", "有试验点缺少下行程数据。")
        sheet.deviation("stroke-missing", path, clause, text)
    grade = (channel.transmitter and channel.transmitter.accuracy_class) or 0.0
    count, least = len({row["applied"] for row in rows}), transmitter_points(name, grade)
    if count < least:
        text = Text(
            "Test points: {count}; {least} are usual for class {grade:g}.",
            "试验点为 {count} 个，{grade:g} 级一般不少于 {least} 个。",
        ).format(count=count, least=least, grade=grade)
        sheet.note("few-test-points", path, clause, UNCONFIRMED.format(finding=text))
    hysteresis, limit = figures["transmitter_max_hysteresis_ma"], 0.8 * 0.16 * grade
    if name != "temperature" and hysteresis and exceeds(hysteresis - 1e-12, limit):
        text = Text(
            "The hysteresis is {value:.4f} mA, above the {limit:.4f} mA of its class.",
            "回差为 {value:.4f} mA，大于其等级允许的 {limit:.4f} mA。",
        ).format(value=hysteresis, limit=limit)
        sheet.note("hysteresis-above-class", path, clause, UNCONFIRMED.format(finding=text))
