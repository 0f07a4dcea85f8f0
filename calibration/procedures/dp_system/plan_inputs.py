"""What a plan rests on: the system as described, and the states that it may be taken to."""

from collections.abc import Iterator

from calibration.core.findings import Finding, RecordError
from calibration.core.options import Options
from calibration.core.outline import outline
from calibration.core.procedure import Draft
from calibration.core.text import Text
from calibration.core.validation import parse
from calibration.core.worksheet import Worksheet
from calibration.entry.drafts import compact
from calibration.physics.dp_flow.limits import flow_breaches
from calibration.procedures.dp_system.checks.documents import FIELDS
from calibration.procedures.dp_system.checks.operating import check_state
from calibration.procedures.dp_system.checks.settings import open_questions
from calibration.procedures.dp_system.meter import Meter, Value
from calibration.procedures.dp_system.record import ItemizedRecord
from calibration.procedures.dp_system.record.system import CHANNELS, System

_NEEDED = Text("The points to apply depend on this.", "校准点取决于此项，请先填写。")
_CHANNEL_NEEDED = Text(
    "The points to apply depend on this channel. Describe it, or say under the totaliser that it "
    "holds the design value.",
    "校准点取决于该通道；请填写该通道，或在积算单元中注明采用设计定值。",
)


def read_system(draft: Draft, itemized: bool) -> tuple[System, Meter]:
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
        meter = Meter.of(system, Worksheet(Options()))
        unanswered = _unanswered(system, meter, itemized)
        if needs := [
            Finding.of("error", "missing", path, "B.2", text) for path, text in unanswered
        ]:
            raise RecordError(needs)
        return system, meter
    except RecordError as error:
        raise RecordError([compacted.relocate(each) for each in error.findings]) from None


def _unanswered(system: System, meter: Meter, itemized: bool) -> Iterator[tuple[str, Text]]:
    """What the points depend on, and nobody has given."""
    yield from ((path, _NEEDED) for _, path, _ in open_questions(system))
    for quantity in meter.depends_on:
        if getattr(system, quantity) is None and not system.totaliser.fixed_values:
            yield f"{quantity}.range", _CHANNEL_NEEDED
    if not itemized:
        return
    for name in CHANNELS:
        if (channel := getattr(system, name)) is None:
            continue
        if name == "temperature" and not channel.transmitter:
            if not (channel.rtd_class or channel.rtd_ohm or channel.thermocouple):
                yield "temperature.rtd_class", _NEEDED
        elif not (channel.transmitter and channel.transmitter.accuracy_class):
            yield f"{name}.transmitter.class", _NEEDED


def unstated_signals(system: System) -> list[Text]:
    """What the signals take as customary, to be seen to before they are applied."""
    temperature, texts = system.temperature, []
    if any(x and "square_root" not in x.model_fields_set for x in (system.dp, system.dp_low)):
        texts.append(
            Text(
                "Whether the Δp output is square-root is not stated, so the currents are linear.",
                "未注明差压变送器是否开方输出，差压信号按线性输出给出。",
            )
        )
    if temperature and not (
        temperature.transmitter or temperature.thermocouple or temperature.rtd_ohm
    ):
        texts.append(
            Text(
                "The resistances are for a Pt100. The RTD's nominal resistance is not entered.",
                "未填写铂电阻的标称电阻，电阻信号按 Pt100 给出。",
            )
        )
    return texts


def other_values(system: System, meter: Meter, name: str, dp: float) -> list[float]:
    """Two values beside the design's: the ends of the working range where those serve."""
    channel, (design_field, range_field) = getattr(system, name), FIELDS[name]
    centre = getattr(system.design, design_field)
    if name == "temperature":
        apart, steps = 2.0, [10.0, 20.0, -10.0, -20.0, 5.0, -5.0, 2.5, -2.5]
    else:
        absolute = centre + meter.offset_mpa
        # Round shares of the shown pressure, unless it is so low that they would move nothing.
        base = centre if centre > absolute / 2 else absolute
        apart, steps = 0.012 * absolute, [x * base for x in (-0.1, -0.05, 0.05, 0.1, -0.025, 0.025)]
        steps += [x * absolute for x in (-0.0125, 0.0125)]
    working = getattr(system.actual, range_field) or ()
    chosen: list[float] = []
    for value in [*working, *(centre + x for x in steps), *channel.range]:
        distinct = all(abs(value - each) >= apart for each in (centre, *chosen))
        if distinct and channel.covers(value) and _holds(system, meter, name, value, dp):
            chosen.append(float(value))
        if len(chosen) == 2:
            break
    return chosen


def _holds(system: System, meter: Meter, name: str, value: float, dp: float) -> bool:
    """Whether the fluid is still in its declared phase, and passes no further limit of use."""
    values = {each: Value(getattr(system.design, fields[0]), "") for each, fields in FIELDS.items()}
    values[name] = Value(value, "")
    try:
        state = meter.state(values["pressure"], values["temperature"])
        here, designed = (
            flow_breaches(meter.device, meter.at_dp(each, Value(dp, "")).solution)
            for each in (state, meter.state_of("design"))
        )
    except RecordError:
        return False
    sheet = Worksheet(Options())
    check_state(meter, sheet, values["temperature"], state)
    return len(here) <= len(designed) and all(x.severity == "note" for x in sheet.findings)
