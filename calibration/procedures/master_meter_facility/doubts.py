"""Where a facility's record is possible, but its figures do not fit one another."""

import math
from itertools import pairwise
from statistics import median

from calibration.core.statements import Result
from calibration.core.text import Text
from calibration.core.worksheet import COVERAGE_FACTOR, Worksheet
from calibration.procedures.master_meter_facility.budget import ENTERED
from calibration.procedures.master_meter_facility.meter_record import MasterMeter
from calibration.procedures.master_meter_facility.record import FacilityRecord

_POINTS_THAT_SHOW_AN_ORDER = 5
_LARGEST_K_RATIO = 1.5
_SMALLEST_COMPONENT_PERCENT = 0.0001


def raise_doubts(record: FacilityRecord, sheet: Worksheet, figures: Result) -> None:
    for index, meter in enumerate(record.master_meters):
        path = f"master_meters.{index}.points"
        _check_flows(sheet, path, [point.flow_m3h for point in meter.points])
        _check_k_factors(sheet, path, meter, figures["master_meters"][index]["point_means"])
    _check_components(record, sheet, figures)


def _is_in_order(flows: list[float], leap: float = 8) -> bool:
    """Rising or falling throughout, with no leap as large as a misplaced decimal point makes."""
    steps = [second / first for first, second in pairwise(flows)]
    return all(1 < step < leap for step in steps) or all(1 < 1 / step < leap for step in steps)


def _check_flows(sheet: Worksheet, path: str, flows: list[float]) -> None:
    if len(flows) < _POINTS_THAT_SHOW_AN_ORDER or _is_in_order(flows):
        return
    # The highest or the lowest point is often run out of turn, first or last.
    if _is_in_order(sorted(flows), leap=3) and any(map(_is_in_order, (flows[1:], flows[:-1]))):
        return
    for index, flow in enumerate(flows):
        for meant in (flow * 10, flow / 10):
            if _is_in_order([*flows[:index], meant, *flows[index + 1 :]]):
                text = Text(
                    "{flow:g} m³/h does not follow the other points, as {meant:g} m³/h would.",
                    "{flow:g} m³/h 与其他检定点的顺序不符，是否应为 {meant:g} m³/h？",
                ).format(flow=flow, meant=meant)
                sheet.doubt("flow-out-of-order", f"{path}.{index}.flow_m3h", "", text)
                return


def _check_k_factors(sheet: Worksheet, path: str, meter: MasterMeter, means: list[float]) -> None:
    """On a curve, the residuals show this."""
    if (meter.use, meter.output) != ("fixed-points", "k-factor"):
        return
    usual = median(means)
    for index, value in enumerate(means):
        if max(value, usual) > _LARGEST_K_RATIO * min(value, usual):
            text = Text(
                "The K-factor is {value:.6g} here, and about {usual:.6g} at the other points.",
                "该点的仪表系数为 {value:.6g}，而其他各点约为 {usual:.6g}。",
            ).format(value=value, usual=usual)
            sheet.doubt("k-factor-apart", f"{path}.{index}.k_factors_per_m3", "", text)


def _check_components(record: FacilityRecord, sheet: Worksheet, figures: Result) -> None:
    """The meters and their own calibration make most of a facility's U."""
    most = 3 * math.hypot(
        figures["worst_band"]["master_meters_percent"], figures["calibrating_facility_percent"]
    )
    if claimed := record.facility.claimed_uncertainty_percent:
        most = claimed / COVERAGE_FACTOR
    for name in ENTERED:
        value = getattr(record.components_percent, name)
        if value and not _SMALLEST_COMPONENT_PERCENT <= value <= most:
            text = Text(
                "{value:g} % is out of proportion to the rest of this facility. It must be a "
                "standard uncertainty, in percent of the flow.",
                "{value:g} % 与该装置的其他分量或标称不确定度不相称。"
                "此处应填标准不确定度，以流量的百分数表示。",
            ).format(value=value)
            sheet.doubt("component-out-of-proportion", f"components_percent.{name}", "", text)
