"""The nine points of 8.2, with the signals to apply and the flow to expect."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from calibration.core.findings import RecordError
from calibration.core.options import Options
from calibration.core.procedure import Draft
from calibration.core.report import Block, Paragraph, Row, Table, column, fixed, significant
from calibration.core.text import Text
from calibration.core.worksheet import Worksheet
from calibration.physics.dp_flow import limits_breached
from calibration.physics.signals import SignalError
from calibration.procedures.dp_system.calculation import planned_flows
from calibration.procedures.dp_system.checks.coverage import (
    QUARTERS,
    check_flow_points,
    transmitter_points,
)
from calibration.procedures.dp_system.checks.documents import FIELDS, dp_need, dp_range_advice
from calibration.procedures.dp_system.inputs import SIGNAL_FIELDS, Applied, signal_of
from calibration.procedures.dp_system.loops import TRANSMITTERS, UNITS
from calibration.procedures.dp_system.meter import Meter, Operating, Value
from calibration.procedures.dp_system.pages.columns import quarter_columns, signal_column
from calibration.procedures.dp_system.plan_inputs import other_values, read_system, unstated_signals
from calibration.procedures.dp_system.record.channels import Channel
from calibration.procedures.dp_system.record.points import ItemizedPoint, WholePoint
from calibration.procedures.dp_system.record.system import CHANNELS, System

_PURPOSES = [
    Text("Minimum flow", "下限流量"),
    *(Text(f"{share:.0%} of maximum", f"上限流量的 {share:.0%}") for share in QUARTERS[1:]),
]
# What the sources can be set to, by the unit that ends a field's name.
_PLACES = {"ma": 3, "ohm": 3, "mv": 3, "c": 2, "mpa": 5, "kpa": 4}


class Planned(NamedTuple):
    """`signals` are the point's fields as text. `values` and the flow follow from those digits."""

    purpose: Text
    signals: dict[str, str]
    values: dict[str, float]
    operating: Operating


@dataclass(frozen=True)
class Planner:
    itemized: bool

    def propose(self, draft: Draft) -> dict[str, str]:
        system, meter = read_system(draft, self.itemized)
        values = {
            f"points.{index}.{field}": text
            for index, point in enumerate(self._points(system, meter))
            for field, text in point.signals.items()
        }
        for name in CHANNELS:
            if (channel := getattr(system, name)) is None:
                continue
            lists = {name: _spread(channel, len(QUARTERS))}
            if self.itemized and channel.transmitter:
                lists[f"{name}.transmitter"] = _for_transmitter(name, channel)
            for path, applied in lists.items():
                values |= {f"{path}.readings.{i}.applied": text for i, text in enumerate(applied)}
        return values

    def plan(self, draft: Draft) -> list[Block]:
        system, meter = read_system(draft, self.itemized)
        points, need = self._points(system, meter), dp_need(system, meter)
        warnings = [dp_range_advice(system, need)] if need.proposed_kpa else []
        if self.itemized and not system.totaliser.digital_inputs:
            warnings += unstated_signals(system)
        for number, point in enumerate(points, 1):
            text = Text("Point {number}: {finding}", "校准点 {number}：{finding}")
            breaches = limits_breached(meter.device, point.operating.solution)
            warnings += [text.format(number=number, finding=each.text) for each in breaches]
        tables = [self._flow_table(points, meter.unit), self._channel_table(system)]
        if self.itemized:
            tables.append(_transmitter_table(system))
        return [*(Paragraph(text=each) for each in warnings), *tables]

    def _points(self, system: System, meter: Meter) -> list[Planned]:
        design = {name: getattr(system.design, fields[0]) for name, fields in FIELDS.items()}
        needed = [float(each.dp_kpa) for each in planned_flows(system, meter)]
        # "Near" the maximum flow allows the range's end, where the design slightly overshoots it.
        dps = [min(dp, system.dp.range[1]) for dp in needed]
        wanted = [
            (purpose, {"dp": dp, **design}) for purpose, dp in zip(_PURPOSES, dps, strict=True)
        ]
        # A channel that the density hardly follows is moved too, to show that the flow stays put.
        for name in (name for name in FIELDS if getattr(system, name)):
            purpose = Text("{name} compensation", "{name}补偿").format(name=CHANNELS[name])
            for value in other_values(system, meter, name, dps[-1]):
                wanted.append((purpose, {"dp": dps[-1], **design, name: value}))
        points = [self._point(system, meter, purpose, values) for purpose, values in wanted]
        _require_coverage(system, meter, points, needed)
        return points

    def _point(
        self, system: System, meter: Meter, purpose: Text, wanted: dict[str, float]
    ) -> Planned:
        signals, values = {}, dict(wanted)
        for name, value in wanted.items():
            low = name == "dp" and system.dp_low and system.dp_low.covers(value)
            source = "dp_low" if low else name
            if (channel := getattr(system, source)) is not None:
                if not channel.covers(value):
                    text = Text(
                        "The design conditions need {value:.5g} {unit}, outside this range.",
                        "设计状态需要 {value:.5g} {unit}，超出该量程。",
                    ).format(value=value, unit=UNITS[name])
                    raise RecordError.at("outside-channel-range", f"{name}.range", text, "8.1.2")
                field = self._field(system, source)
                signals[field], values[name] = _set_to(channel, field, value)
        pressure, temperature = (
            Value(values[name], f"design.{FIELDS[name][0]}") for name in ("pressure", "temperature")
        )
        operating = meter.at_dp(
            meter.state(pressure, temperature), Value(values["dp"], "design.min_flow")
        )
        return Planned(purpose, signals, values, operating)

    def _field(self, system: System, name: str) -> str:
        """The field of a point through which this channel is driven."""
        if not self.itemized or system.totaliser.digital_inputs:
            return SIGNAL_FIELDS[name.removesuffix("_low")][-1]
        if name == "temperature" and system.temperature and not system.temperature.transmitter:
            return "temperature_mv" if system.temperature.thermocouple else "temperature_ohm"
        return f"{name}_ma"

    def _flow_table(self, points: list[Planned], unit: str) -> Table:
        model = ItemizedPoint if self.itemized else WholePoint
        used = {field for point in points for field in point.signals}
        quantities = [fields[-1] for fields in SIGNAL_FIELDS.values()]
        signals = [
            field for field in model.model_fields if field in used and field not in quantities
        ]
        rows = [
            Row(
                cells=[
                    str(number),
                    point.purpose,
                    fixed(point.values["dp"], 4),
                    fixed(point.values["temperature"], 2),
                    fixed(point.values["pressure"], 4),
                    *(point.signals.get(field, "") for field in signals),
                    significant(point.operating.flow, 6),
                ]
            )
            for number, point in enumerate(points, 1)
        ]
        columns = [
            column("No.", "序号"),
            column("Point", "校准点", numeric=False),
            *(column(CHANNELS[name].en, CHANNELS[name].zh, UNITS[name]) for name in SIGNAL_FIELDS),
            *(signal_column(field) for field in signals),
            column("Flow to expect", "理论流量", unit),
        ]
        return Table(title=Text("Flow points", "瞬时流量校准点"), columns=columns, rows=rows)

    def _channel_table(self, system: System) -> Table:
        rows = []
        for name, label in CHANNELS.items():
            if (channel := getattr(system, name)) is None:
                continue
            values = [channel.range[0] + share * channel.span for share in QUARTERS]
            rows.append(Row(cells=[label, UNITS[name], *(f"{value:.8g}" for value in values)]))
            field = self._field(system, name)
            if signal_of(channel, field):
                signals = (_set_to(channel, field, value)[0] for value in values)
                rows.append(
                    Row(cells=[Text("Signal", "输入信号"), signal_column(field).unit, *signals])
                )
        columns = [
            column("Channel", "通道", numeric=False),
            column("Unit", "单位", numeric=False),
            *quarter_columns(),
        ]
        return Table(title=Text("Channel test points", "通道试验点"), columns=columns, rows=rows)


def _set_to(channel: Any, field: str, value: float) -> tuple[str, float]:
    """The signal for `value` as a source can be set, and the value that this then stands for."""
    signal, places = signal_of(channel, field), _PLACES[field.rpartition("_")[2]]
    if signal is None:
        text = f"{value:.5g}" if field == "dp_kpa" and value < 1 else f"{round(value, places):.10g}"
        return text, float(text)
    try:
        text = fixed(signal.signal(value), places)
        return text, signal.value(float(text))
    except SignalError as error:
        raise RecordError.at("signal-out-of-range", "temperature.range", error.text) from None


def _spread(channel: Channel, count: int) -> list[str]:
    return [f"{channel.range[0] + i * channel.span / (count - 1):.6g}" for i in range(count)]


def _for_transmitter(name: str, channel: Any) -> list[str]:
    return _spread(channel, transmitter_points(name, channel.transmitter.accuracy_class))


def _transmitter_table(system: System) -> Table:
    rows = [
        Row(cells=[TRANSMITTERS[name], UNITS[name], ", ".join(_for_transmitter(name, channel))])
        for name in CHANNELS
        if (channel := getattr(system, name)) and channel.transmitter
    ]
    labels = (("Transmitter", "变送器"), ("Unit", "单位"), ("Values to apply", "标准值"))
    columns = [column(*label, numeric=False) for label in labels]
    return Table(title=Text("Transmitter test points", "变送器试验点"), columns=columns, rows=rows)


def _require_coverage(
    system: System, meter: Meter, points: list[Planned], needed: list[float]
) -> None:
    """Points that the calibration would then find wanting are not proposed."""
    taken = [
        (Applied(**{name: Value(x, "") for name, x in each.values.items()}), each.operating.flow)
        for each in points
    ]
    sheet = Worksheet(Options())
    check_flow_points(system, meter, taken, needed[-1], "8.2", sheet)
    if not sheet.findings:
        return
    if needed[-1] > system.dp.range[1]:
        text = Text(
            "The design's maximum flow needs {dp:.4g} kPa, beyond this range.",
            "设计最大流量对应的差压为 {dp:.4g} kPa，超出该量程。",
        )
        raise RecordError.at("dp-range-unsuitable", "dp.range", text.format(dp=needed[-1]), "8.1.2")
    text = Text(
        "The channels' ranges and the fluid leave no full set of points: choose them on site. "
        "{finding}",
        "在通道量程和介质状态范围内选不出完整的校准点，请现场确定。{finding}",
    ).format(finding=sheet.findings[0].text)
    raise RecordError.at("points-missing", "design", text, "8.2")
