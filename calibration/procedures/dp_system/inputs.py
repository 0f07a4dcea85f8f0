"""From the signals applied to the quantities that they stand for."""

from typing import NamedTuple

from calibration.core.fields import Part
from calibration.core.findings import RecordError
from calibration.core.outline import outline
from calibration.core.text import Text, join
from calibration.core.worksheet import Worksheet
from calibration.physics.signals import (
    CurrentLoop,
    PlatinumResistor,
    Signal,
    SignalError,
    Thermocouple,
)
from calibration.procedures.dp_system.meter import Meter, Value
from calibration.procedures.dp_system.record.channels import (
    Channel,
    DpChannel,
    Stroke,
    TemperatureChannel,
    TemperatureStroke,
)
from calibration.procedures.dp_system.record.system import System

_DP = ("dp_ma", "dp_low_ma", "dp_kpa")
_PRESSURE = ("pressure_ma", "pressure_mpa")
_TEMPERATURE = ("temperature_ohm", "temperature_ma", "temperature_mv", "temperature_c")
SIGNAL_FIELDS = {"dp": _DP, "temperature": _TEMPERATURE, "pressure": _PRESSURE}


class Applied(NamedTuple):
    """In kPa, in MPa as the channel shows it, and in °C."""

    dp: Value
    pressure: Value
    temperature: Value


def current_loop(channel: Channel) -> CurrentLoop:
    root = isinstance(channel, DpChannel) and channel.square_root
    return CurrentLoop(channel.range[0], channel.range[1], root)


def signal_of(channel: Channel, field: str) -> Signal | None:
    """The signal that a field holds, by its unit. None where it holds the quantity itself."""
    if field.endswith("_ma"):
        return current_loop(channel)
    if not isinstance(channel, TemperatureChannel):
        return None
    if field.endswith("_ohm"):
        return PlatinumResistor(channel.rtd_ohm or 100.0)
    if not field.endswith("_mv"):
        return None
    if channel.thermocouple is None or channel.cold_junction_c is None:
        missing = "cold_junction_c" if channel.thermocouple else "thermocouple"
        text = Text("A signal in mV needs this.", "信号为 mV 时，此项必填。")
        raise RecordError.at("missing", f"temperature.{missing}", text, "8.2.1")
    return Thermocouple(channel.thermocouple, channel.cold_junction_c)


def stroke_value(sheet: Worksheet, path: str, stroke: Stroke, channel: Channel) -> float:
    if not isinstance(stroke, TemperatureStroke):
        return stroke.applied
    fields = ("applied", "applied_ohm", "applied_mv")
    field = _given(sheet, path, stroke, fields) or _missing(sheet, path, stroke, fields)
    return _decoded(sheet, path, stroke, field, channel).value


def applied_at(system: System, meter: Meter, sheet: Worksheet, path: str, point: Part) -> Applied:
    """A quantity that the totaliser does not measure, or does not need, is as designed."""
    values = {}
    for name, fields in SIGNAL_FIELDS.items():
        field = _given(sheet, path, point, fields)
        if field is None:
            if name == "dp" or (name in meter.depends_on and getattr(system, name)):
                _missing(sheet, path, point, fields)
            values[name] = Value(getattr(system.design, fields[-1]), f"design.{fields[-1]}")
            continue
        source = "dp_low" if field == "dp_low_ma" else name
        if (channel := getattr(system, source)) is not None:
            values[name] = _decoded(sheet, path, point, field, channel)
        elif field == fields[-1]:
            values[name] = Value(getattr(point, field), f"{path}.{field}")
        else:
            text = Text(
                "The record describes no channel that this signal could enter.",
                "记录中没有与该信号对应的通道。",
            )
            sheet.error("no-channel", f"{path}.{field}", "8.2.1.4", text)
    return Applied(**values)


def _given(sheet: Worksheet, path: str, row: Part, fields: tuple[str, ...]) -> str | None:
    values = vars(row)
    given = [field for field in fields if values.get(field) is not None]
    if len(given) > 1:
        text = Text(
            "This quantity is given twice. Keep one signal.",
            "同一个量填写了两种信号，请只保留一种。",
        )
        sheet.error("two-signals", f"{path}.{given[1]}", "8.2.1.4", text)
    return given[0] if given else None


def _missing(sheet: Worksheet, path: str, row: Part, fields: tuple[str, ...]) -> str:
    nodes = outline(type(row)).children
    known = [field for field in fields if field in nodes]
    units = dict.fromkeys(nodes[field].declared.unit for field in known)
    text = Text("This is required, in {units}.", "此项必填（{units}）。")
    either = join([Text(unit, unit) for unit in units], " or ", " 或 ")
    sheet.error("missing", f"{path}.{known[0]}", "8.2", text.format(units=either))


def _decoded(sheet: Worksheet, path: str, row: Part, field: str, channel: Channel) -> Value:
    signal, entered, path = signal_of(channel, field), getattr(row, field), f"{path}.{field}"
    try:
        return Value(signal.value(entered) if signal else float(entered), path)
    except SignalError as error:
        sheet.error("signal-out-of-range", path, "8.2.1", error.text)
