"""The column U of form B.4.1.3: the uncertainty of the temperature transmitter's error, in mA."""

from calibration.core.statements import Result
from calibration.core.text import Text
from calibration.core.worksheet import COVERAGE_FACTOR, Worksheet
from calibration.procedures.dp_system.inputs import signal_of
from calibration.procedures.dp_system.record import ItemizedRecord
from calibration.procedures.dp_system.record.channels import TemperatureChannel, TemperatureStroke
from calibration.procedures.dp_system.record.standards import ItemizedStandards
from uncertainty import Component, Input, evaluate
from uncertainty.series import mean

_STANDARD = Text("Standard", "标准器")


def add_transmitter_uncertainty(record: ItemizedRecord, figures: Result, sheet: Worksheet) -> None:
    """Each row gets its point's mean current, and its U where the standards used are recorded."""
    channel = record.temperature
    if channel is None or channel.transmitter is None:
        return
    pairs = list(
        zip(
            channel.transmitter.readings,
            figures["temperature"]["transmitter_readings"],
            strict=True,
        )
    )
    ammeter = record.standards.ammeter and record.standards.ammeter.accuracy
    for stroke, row in pairs:
        currents = [
            current
            for other, its in pairs
            for current in (other.up_ma, other.down_ma)
            if its["applied"] == row["applied"] and current is not None
        ]
        row.update(mean_ma=mean(currents), expanded_ma=None, printed_expanded_ma=None)
        of_input = _of_input(record.standards, channel, stroke, row["applied"])
        if not ammeter or not of_input:
            continue
        of_output = [ammeter.component(row["mean_ma"], _STANDARD)]
        if len(currents) > 1:
            of_output.append(Component.of_mean(currents))
        budget = evaluate(
            lambda output, applied: output - 16 * applied / channel.span,
            [
                Input("output", row["mean_ma"], of_output),
                Input("applied", row["applied"], of_input),
            ],
        )
        row["expanded_ma"] = budget.expanded_uncertainty(COVERAGE_FACTOR)
        if row["expanded_ma"]:
            row["printed_expanded_ma"] = sheet.round_uncertainty(row["expanded_ma"])


def _of_input(
    standards: ItemizedStandards,
    channel: TemperatureChannel,
    stroke: TemperatureStroke,
    applied: float,
) -> list[Component]:
    """In °C."""
    box, bath = standards.resistance, standards.temperature
    if stroke.applied_ohm is not None:
        resistor = signal_of(channel, "applied_ohm")
        if not (box and box.accuracy and resistor):
            return []
        near = min(max(applied, -199.0), 849.0)
        ohm_per_c = resistor.signal(near + 0.5) - resistor.signal(near - 0.5)
        own = box.accuracy.component(stroke.applied_ohm, _STANDARD)
        return [Component(own.standard_uncertainty / ohm_per_c, own.distribution)]
    if not (bath and bath.accuracy):
        return []
    immersed = stroke.applied is not None and getattr(channel.transmitter, "with_sensor", False)
    field = [bath.fluctuation_c, bath.horizontal_c] if immersed else []
    return [
        bath.accuracy.component(applied, _STANDARD),
        *(Component.of_half_width(x) for x in field if x),
    ]
