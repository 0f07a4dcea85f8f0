"""Clause 6, from the conditions of verification to the verdict."""

import math

from calibration.core import checks
from calibration.core.statements import Result
from calibration.core.text import Text
from calibration.core.worksheet import COVERAGE_FACTOR, Worksheet
from calibration.procedures.master_meter_facility.budget import state_uncertainty
from calibration.procedures.master_meter_facility.coverage import cover_range
from calibration.procedures.master_meter_facility.doubts import raise_doubts
from calibration.procedures.master_meter_facility.meters import evaluate_meter
from calibration.procedures.master_meter_facility.model import parallel_uncertainty
from calibration.procedures.master_meter_facility.record import FacilityRecord
from calibration.procedures.master_meter_facility.stability import evaluate_stability
from calibration.procedures.master_meter_facility.timing import evaluate_timer
from calibration.procedures.master_meter_facility.verdict import give_verdict


def calculate(record: FacilityRecord, sheet: Worksheet) -> Result:
    _refuse_repeated_meters(record, sheet)
    meters = [
        evaluate_meter(sheet, f"master_meters.{index}", meter)
        for index, meter in enumerate(record.master_meters)
    ]
    coverage = cover_range(record, sheet, meters)
    figures = {
        "master_meters": meters,
        "master_meters_percent": parallel_uncertainty(
            [meter["flow_m3h"] for meter in meters], [meter["type_a_percent"] for meter in meters]
        ),
        "verified_range_m3h": list(coverage.carried),
        "flow_range_m3h": list(coverage.stated),
        **evaluate_timer(sheet, record.timer),
        **evaluate_stability(sheet, record.stability or [], coverage.stated),
    }
    figures |= state_uncertainty(record, sheet, figures, coverage)
    _check_calibrating_facility(record, sheet, figures["calibrating_facility_percent"])
    raise_doubts(record, sheet, figures)
    return figures | give_verdict(record, sheet, figures)


def _refuse_repeated_meters(record: FacilityRecord, sheet: Worksheet) -> None:
    """A meter entered twice would count as two in parallel, and lower U."""
    serials = [meter.serial for meter in record.master_meters]
    for index, serial in enumerate(serials):
        if serial in serials[:index]:
            text = Text("Another master meter has this number.", "与另一台标准流量计编号相同。")
            sheet.error("repeated-meter", f"master_meters.{index}.serial", "6.2.4.1", text)


def _check_calibrating_facility(record: FacilityRecord, sheet: Worksheet, percent: float) -> None:
    source, expanded = record.calibrating_facility, COVERAGE_FACTOR * percent
    certified = source.accuracy.range if source.accuracy else None
    low, high = certified or (source.q_min_m3h or 0.0, source.q_max_m3h or math.inf)
    for index, meter in enumerate(record.master_meters):
        path = f"master_meters.{index}"
        for place, point in enumerate(meter.points):
            if checks.exceeds(low, point.flow_m3h) or checks.exceeds(point.flow_m3h, high):
                text = Text(
                    "This flow is outside the range of the facility that verified the meter.",
                    "该流量超出检定所用流量标准装置的流量范围。",
                )
                where = f"{path}.points.{place}.flow_m3h"
                sheet.deviation("outside-standard-range", where, "6.1.1.3", text)
        # A master meter can be no worse than the facility that it is part of claims to be.
        own = meter.claimed_uncertainty_percent or record.facility.claimed_uncertainty_percent
        if own is None:
            text = Text(
                "No U is claimed, so the facility that verified this meter cannot be compared.",
                "未给出标称扩展不确定度，无法核查检定所用装置是否优于该标准流量计。",
            )
            sheet.note("not-recorded", f"{path}.claimed_uncertainty_percent", "6.1.1.3", text)
        elif not checks.exceeds(own, expanded):
            text = Text(
                "The facility that verified this meter has U = {expanded:.3g} %, no better than "
                "the meter's {own:g} %.",
                "检定所用装置的扩展不确定度 {expanded:.3g} % 未优于标准流量计的 {own:g} %。",
            ).format(expanded=expanded, own=own)
            sheet.deviation("standard-too-coarse", path, "6.1.1.3", text)
