"""The nine points of 8.2, with the signals to apply and the flow to expect."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from calibration.core.findings import RecordError
from calibration.core.options import Options
from calibration.core.outline import outline
from calibration.core.procedure import Draft
from calibration.core.report import Block, Paragraph, Row, Table, column, fixed, significant
from calibration.core.text import Text
from calibration.core.validation import parse
from calibration.core.worksheet import Worksheet
from calibration.dp_flow import limits_breached
from calibration.dp_system.calculation import planned_flows
from calibration.dp_system.checks.coverage import QUARTERS, compensated
from calibration.dp_system.checks.documents import FIELDS, dp_need, dp_range_advice
from calibration.dp_system.inputs import SIGNAL_FIELDS, signal_of
from calibration.dp_system.loops import UNITS
from calibration.dp_system.meter import Meter, Operating, Value
from calibration.dp_system.pages.columns import quarter_columns, signal_column
from calibration.dp_system.record import ItemizedRecord
from calibration.dp_system.record.points import ItemizedPoint, WholePoint
from calibration.dp_system.record.system import CHANNELS, System
from calibration.drafts import compact
from calibration.media import SuperheatedSteam
from calibration.signals import SignalError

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
        system, meter = _read(draft)
        values = {
            f"points.{index}.{field}": text
            for index, point in enumerate(self._points(system, meter))
            for field, text in point.signals.items()
        }
        for name in CHANNELS:
            if (channel := getattr(system, name)) is None:
                continue
            lists = [name]
            if self.itemized and (channel.transmitter or name != "temperature"):
                lists.append(f"{name}.transmitter")
            for index, share in enumerate(QUARTERS):
                applied = f"{channel.range[0] + share * channel.span:.8g}"
                values |= {f"{each}.readings.{index}.applied": applied for each in lists}
        return values

    def plan(self, draft: Draft) -> list[Block]:
        system, meter = _read(draft)
        points, need = self._points(system, meter), dp_need(system, meter)
        warnings = [dp_range_advice(system, need)] if need.proposed_kpa else []
        for number, point in enumerate(points, 1):
            text = Text("Point {number}: {finding}", "校准点 {number}：{finding}")
            breaches = limits_breached(meter.device, point.operating.solution)
            warnings += [text.format(number=number, finding=each.text) for each in breaches]
        for name in compensated(system, meter):
            if len(_other_values(system, meter, name)) < 2:
                text = Text(
                    "{name}: no two other values fit the channel's range and the fluid. "
                    "Choose them on site.",
                    "{name}：在通道量程和介质状态范围内选不出另外两个点，请现场确定。",
                )
                warnings.append(text.format(name=CHANNELS[name]))
        tables = [self._flow_table(points, meter.unit), self._channel_table(system)]
        return [*(Paragraph(text=each) for each in warnings), *tables]

    def _points(self, system: System, meter: Meter) -> list[Planned]:
        design = {name: getattr(system.design, fields[0]) for name, fields in FIELDS.items()}
        dps = [each.dp_kpa for each in planned_flows(system, meter)]
        wanted = [
            (purpose, {"dp": dp, **design}) for purpose, dp in zip(_PURPOSES, dps, strict=True)
        ]
        # A channel that the density hardly follows is moved too, to show that the flow stays put.
        for name in (name for name in FIELDS if getattr(system, name)):
            purpose = Text("{name} compensation", "{name}补偿").format(name=CHANNELS[name])
            for value in _other_values(system, meter, name):
                wanted.append((purpose, {"dp": dps[-1], **design, name: value}))
        return [self._point(system, meter, purpose, values) for purpose, values in wanted]

    def _point(
        self, system: System, meter: Meter, purpose: Text, wanted: dict[str, float]
    ) -> Planned:
        signals, values = {}, dict(wanted)
        for name, value in wanted.items():
            low = name == "dp" and system.dp_low and value <= system.dp_low.range[1]
            source = "dp_low" if low else name
            if (channel := getattr(system, source)) is not None:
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


def _other_values(system: System, meter: Meter, name: str) -> list[float]:
    """Two values beside the design's: the ends of the working range where those serve."""
    channel, (design_field, range_field) = getattr(system, name), FIELDS[name]
    centre = getattr(system.design, design_field)
    if name == "temperature":
        apart, steps = 2.0, [10.0, 20.0, -10.0, -20.0, 5.0, -5.0, 2.5, -2.5]
    else:
        absolute = centre + meter.offset_mpa
        # Round shares of the shown pressure, unless it is so low that they would move nothing.
        base = centre if centre > absolute / 2 else absolute
        apart, steps = 0.02 * absolute, [x * base for x in (-0.1, -0.05, 0.05, 0.1, -0.025, 0.025)]
    chosen: list[float] = []
    for value in [*(getattr(system.actual, range_field) or ()), *(centre + x for x in steps)]:
        distinct = all(abs(value - each) >= apart for each in (centre, *chosen))
        if (
            distinct
            and channel.range[0] <= value <= channel.range[1]
            and _holds(system, meter, name, value)
        ):
            chosen.append(float(value))
        if len(chosen) == 2:
            break
    return chosen


def _holds(system: System, meter: Meter, name: str, value: float) -> bool:
    """Whether the fluid is still in its declared phase."""
    values = {each: Value(getattr(system.design, fields[0]), "") for each, fields in FIELDS.items()}
    values[name] = Value(value, "")
    try:
        state = meter.state(values["pressure"], values["temperature"])
    except RecordError:
        return False
    return not (state.saturated and isinstance(meter.medium, SuperheatedSteam))


def _read(draft: Draft) -> tuple[System, Meter]:
    """The system alone, so that half-entered readings stand in nobody's way."""
    wanted = outline(System)
    root = outline(ItemizedRecord)
    unwanted = [key for key in draft if key not in wanted.children]
    for name in CHANNELS:
        unwanted += [
            f"{name}.readings",
            f"{name}.transmitter.readings",
            f"{name}.transmitter.with_sensor",
        ]
    compacted = compact(root, draft, unwanted)
    try:
        system = parse(System, compacted.data)
        return system, Meter.of(system, Worksheet(Options()))
    except RecordError as error:
        raise RecordError([compacted.relocate(each) for each in error.findings]) from None
