"""The document checks of 8.1.2, worked out from the record wherever it holds the figures."""

import math
from itertools import product
from typing import NamedTuple

from calibration.core.checks import exceeds
from calibration.core.findings import RecordError
from calibration.core.outline import outline
from calibration.core.statements import Result
from calibration.core.text import Text
from calibration.core.worksheet import Worksheet
from calibration.physics.dp_flow import Flow
from calibration.procedures.dp_system.checks.certificate import (
    Fault,
    Outcome,
    certificate_data,
    certificate_valid,
)
from calibration.procedures.dp_system.loops import UNITS
from calibration.procedures.dp_system.meter import Meter, Value
from calibration.procedures.dp_system.record import DpRecord
from calibration.procedures.dp_system.record.device import Route
from calibration.procedures.dp_system.record.inspection import Documents
from calibration.procedures.dp_system.record.system import System

_PREFERRED = (1, 1.6, 2.5, 4, 6, 10)
_CLAUSES = {
    "certificate_valid": "8.1.2 (1)",
    "certificate_data": "8.1.2 (2)",
    "flow_range": "8.1.2 (3)",
    "dp_range": "8.1.2 (4)",
    "temperature_range": "8.1.2 (5)",
    "pressure_range": "8.1.2 (5)",
    "other_parameters": "8.1.2 (6)",
}
FIELDS = {
    "temperature": ("temperature_c", "temperature_range_c"),
    "pressure": ("pressure_mpa", "pressure_range_mpa"),
}


class DpNeed(NamedTuple):
    """The largest Δp of the flow range, and a better upper limit where the present one is wrong."""

    dp_kpa: float
    proposed_kpa: float | None


def check_documents(
    record: DpRecord,
    meter: Meter,
    route: Route | None,
    design: Flow,
    need: DpNeed,
    sheet: Worksheet,
) -> Result:
    """`design` is the solution at the design's maximum flow."""
    outcomes = {
        "certificate_valid": certificate_valid(record, sheet),
        "certificate_data": certificate_data(record, meter, design),
        "flow_range": _flow_range(record, meter.unit),
        "dp_range": _dp_range(record, need),
        "temperature_range": _channel_range(record, "temperature"),
        "pressure_range": _channel_range(record, "pressure"),
        "other_parameters": _other_parameters(record, design),
    }
    inapplicable = {f"{name}_range" for name in FIELDS if getattr(record, name) is None}
    if route in (Route.ON_SITE_GEOMETRY, Route.COEFFICIENT_CALIBRATION):
        inapplicable |= {"certificate_valid", "certificate_data"}
    return {
        name: {"met": None, "basis": "inapplicable"}
        if name in inapplicable
        else _conclude(sheet, name, list(outcome), getattr(record.documents, name))
        for name, outcome in outcomes.items()
    }


def _conclude(
    sheet: Worksheet, name: str, outcome: list[Fault | None], answer: bool | None
) -> Result:
    faults = [each for each in outcome if each]
    for code, path, text, clause in faults:
        sheet.deviation(code, path, clause or _CLAUSES[name], text)
    if faults or (outcome and answer is not False):
        return {"met": not faults, "basis": "calculated"}
    label, path = outline(Documents).children[name].label, f"documents.{name}"
    if answer is None:
        text = Text("Not recorded: {label}.", "未记录：{label}。")
        sheet.note("not-recorded", path, _CLAUSES[name], text.format(label=label))
    elif not answer:
        text = Text("Not met: {label}.", "不符合：{label}。")
        sheet.deviation("check-failed", path, _CLAUSES[name], text.format(label=label))
    return {"met": answer, "basis": None if answer is None else "confirmed"}


def _flow_range(record: DpRecord, unit: str) -> Outcome:
    design, actual = record.design, record.actual
    flows = {
        "actual.min_flow": actual.min_flow,
        "usual.flow": record.usual.flow,
        "actual.max_flow": actual.max_flow,
    }
    for path, flow in flows.items():
        if flow and (exceeds(design.min_flow, flow) or exceeds(flow, design.max_flow)):
            text = Text(
                "{flow:g} {unit} is outside the design's {low:g} to {high:g} {unit}.",
                "{flow:g} {unit} 超出设计流量范围（{low:g}～{high:g}）{unit}。",
            ).format(flow=flow, unit=unit, low=design.min_flow, high=design.max_flow)
            yield Fault("flow-outside-design", path, text)
    if actual.min_flow and actual.max_flow:
        yield None


def dp_need(system: System, meter: Meter) -> DpNeed:
    """At the actual maximum flow, or else the design's, in the least favourable actual state."""
    actual = system.actual
    flow = (
        Value(actual.max_flow, "actual.max_flow")
        if actual.max_flow
        else Value(system.design.max_flow, "design.max_flow")
    )
    temperatures, pressures = (
        [Value(getattr(system.usual, usual), f"usual.{usual}")]
        + [Value(each, f"actual.{ends}") for each in getattr(actual, ends) or ()]
        for usual, ends in FIELDS.values()
    )
    dps, failure = [], None
    for pressure, temperature in product(pressures, temperatures):
        try:
            dps.append(meter.at_flow(meter.state(pressure, temperature), flow).solution.dp_kpa)
        except RecordError as error:
            # The ends of two ranges need not occur together, as with hot water at low pressure.
            failure = failure or error
    if failure and not dps:
        raise failure
    dp, upper = float(max(dps)), system.dp.range[1]
    # A design sheet's own Δp range reproduces only to the rounding of its bore.
    if upper / 2 <= dp <= upper * 1.001:
        return DpNeed(dp, None)
    decade = 10.0 ** math.floor(math.log10(dp))
    return DpNeed(dp, next(float(f"{x * decade:.3g}") for x in _PREFERRED if x * decade >= dp))


def dp_range_advice(system: System, need: DpNeed) -> Text:
    upper = system.dp.range[1]
    if need.dp_kpa > upper:
        fault = Text("above the Δp range of {upper:g} kPa", "大于差压量程 {upper:g} kPa")
    else:
        fault = Text(
            "below half the Δp range of {upper:g} kPa", "低于差压量程 {upper:g} kPa 的 1/2"
        )
    return Text(
        "The maximum flow gives {dp:.4g} kPa, {fault}. Set the range to 0 to {proposed:g} kPa.",
        "最大流量对应的差压为 {dp:.4g} kPa，{fault}；建议将量程调整为（0～{proposed:g}）kPa。",
    ).format(dp=need.dp_kpa, fault=fault.format(upper=upper), proposed=need.proposed_kpa)


def _dp_range(record: DpRecord, need: DpNeed) -> Outcome:
    yield (
        Fault("dp-range-unsuitable", "dp.range", dp_range_advice(record, need))
        if need.proposed_kpa
        else None
    )
    yield from filter(None, (_transmitter_range(record, name) for name in ("dp", "dp_low")))
    if record.dp_low and record.dp_low.range[1] >= record.dp.range[1]:
        text = Text(
            "The low range must end below the high range.", "低量程的上限应小于高量程的上限。"
        )
        raise RecordError.at("invalid", "dp_low.range", text, "B.1")


def _transmitter_range(record: DpRecord, name: str) -> Fault | None:
    channel = getattr(record, name)
    own = channel and channel.transmitter and channel.transmitter.range
    if not own or own == channel.range:
        return None
    text = Text(
        "The transmitter is set to {own[0]:g} to {own[1]:g} {unit}, but the totaliser to "
        "{listed[0]:g} to {listed[1]:g} {unit}.",
        "变送器量程为（{own[0]:g}～{own[1]:g}）{unit}，而积算单元设置为"
        "（{listed[0]:g}～{listed[1]:g}）{unit}。",
    ).format(own=own, listed=channel.range, unit=UNITS[name])
    return Fault("ranges-differ", f"{name}.transmitter.range", text)


def _channel_range(record: DpRecord, name: str) -> Outcome:
    channel, field = getattr(record, name), FIELDS[name][1]
    working = getattr(record.actual, field)
    if fault := _transmitter_range(record, name):
        yield fault
    if working and not all(map(channel.covers, working)):
        text = Text(
            "The range does not cover the working range of {ends[0]:g} to {ends[1]:g} {unit}.",
            "量程不能涵盖实际工作范围（{ends[0]:g}～{ends[1]:g}）{unit}。",
        )
        yield Fault(
            "range-too-narrow", f"{name}.range", text.format(ends=working, unit=UNITS[name])
        )
    usual = getattr(record.usual, FIELDS[name][0])
    if not channel.covers(usual):
        text = Text(
            "The range does not cover the usual {value:g} {unit}.",
            "量程不能涵盖常用值 {value:g} {unit}。",
        )
        yield Fault("range-too-narrow", f"{name}.range", text.format(value=usual, unit=UNITS[name]))
    if working and (channel.transmitter is None or channel.transmitter.range):
        yield None


def _other_parameters(record: DpRecord, design: Flow) -> Outcome:
    """The figures can show a fault here, but only the calibrator can see that there is none."""
    stated = record.design.max_dp_kpa
    if stated and exceeds(design.dp_kpa, 1.05 * stated):
        text = Text(
            "The design's maximum flow needs {dp:.4g} kPa with these parameters, "
            "not {stated:g} kPa.",
            "按所填参数，设计最大流量对应的差压为 {dp:.4g} kPa，而非 {stated:g} kPa。",
        )
        yield Fault(
            "design-inconsistent", "design.max_dp_kpa", text.format(dp=design.dp_kpa, stated=stated)
        )
