"""The conditions of the standard-meter method (table 2 and clause 7.2.2.1)."""

from collections.abc import Sequence

from calibration.core import checks
from calibration.core.accuracy import Accuracy
from calibration.core.checks import check_bounds, recorded
from calibration.core.numbers import digits_of
from calibration.core.statements import Result
from calibration.core.text import Text
from calibration.core.worksheet import Worksheet
from calibration.procedures.liquid_online import units
from calibration.procedures.liquid_online.checks import CONFIRMATIONS, check_site, check_velocity
from calibration.procedures.liquid_online.clamp_on_record import (
    ClampOnPoint,
    ClampOnRecord,
    CumulativeRecord,
    CumulativeRun,
    InstantaneousPoint,
    InstantaneousRecord,
)
from calibration.procedures.liquid_online.record import TotalisingMeter
from uncertainty.series import mean

CLAUSE = "7.2.2.1.5"
_STEADY_PERCENT = 5
_CLAMP_ON_CLASS = 0.5
_SPOKEN_COMMAND_S = 0.4


def check_clamp_on_site(
    record: ClampOnRecord, sheet: Worksheet, points: Sequence[ClampOnPoint]
) -> Result:
    figures = check_site(record, sheet, points, "7.2.2.1.4")
    clauses = {**CONFIRMATIONS, "signal": "7.2.2.1.3"}
    checks.check_confirmations(sheet, "checks", record.checks, clauses)
    recorded(sheet, "transducers", record.transducers, "mounting", "7.2.2.1.3")
    for index, point in enumerate(points):
        _check_settled(sheet, f"points.{index}", point)
    return figures


def check_timing(record: CumulativeRecord, sheet: Worksheet) -> None:
    code = "instrument-too-coarse"
    check_bounds(sheet, "checks", record.checks, "timer_resolution_s", "6.3", code, at_most=0.1)
    means = record.checks.synchronised_by
    shortest = min(run.duration_s for point in record.points for run in point.runs)
    stated = record.equipment.synchronisation.limit(shortest)
    if means != "device" and checks.exceeds(_SPOKEN_COMMAND_S, stated):
        text = Text(
            "Readings taken on a spoken command agree to ±0.4 s at best, not ±{value:.3g} s.",
            "按口令同步读数时，时间差的区间半宽应不小于 0.4 s，现取 {value:.3g} s。",
        ).format(value=stated)
        unstated = sheet.doubt if stated < _SPOKEN_COMMAND_S / 5 else sheet.note
        report = sheet.deviation if means == "voice" else unstated
        report("synchronisation-too-fine", "equipment.synchronisation", "A.1.3", text)


def check_velocities(
    clamp_on: Accuracy, sheet: Worksheet, path: str, velocities: list[float]
) -> None:
    check_velocity(sheet, path, min(velocities))
    checks.check_within_standard(sheet, path, "6.3", clamp_on, velocities, "m/s")
    stated = clamp_on.limit_percent(mean(velocities))
    if checks.exceeds(stated, _CLAMP_ON_CLASS):
        text = Text(
            "At this flow the clamp-on meter is good to {value:.3g} %; class 0.5 is required.",
            "该流量下标准表的不确定度或最大允许误差为 {value:.3g} %，规范要求不低于 0.5 级。",
        )
        sheet.deviation("standard-too-coarse", path, "6.3", text.format(value=stated))


def check_cumulative_run(
    meter: TotalisingMeter, sheet: Worksheet, path: str, run: CumulativeRun, total: float
) -> None:
    check_bounds(sheet, path, run, "duration_s", CLAUSE, "run-too-short", at_least=600)
    if not checks.exceeds(total, 1000 * meter.resolution):
        text = Text(
            "The meter counted {total} {unit}; more than 1000 times its resolution "
            "({least} {unit}) is required.",
            "单次累积流量为 {total} {unit}，应大于最小读数的 1000 倍（{least} {unit}）。",
        ).format(
            total=digits_of(total),
            least=digits_of(1000 * meter.resolution),
            unit=units.printed(meter.total_unit),
        )
        sheet.deviation("total-too-small", path, CLAUSE, text)


def check_instantaneous_point(
    record: InstantaneousRecord,
    sheet: Worksheet,
    path: str,
    point: InstantaneousPoint,
    flows_m3h: list[float],
) -> None:
    meter = record.meter
    check_bounds(sheet, path, point, "interval_s", CLAUSE, "readings-too-close", at_least=10)
    limit, swing = meter.accuracy_class or _STEADY_PERCENT, _swing_percent(flows_m3h)
    if not checks.exceeds(limit, swing):
        text = Text(
            "The reference flow varied by {swing:.3g} %; this method needs less than {limit:g} %.",
            "标准表流量波动为 {swing:.3g} %，采用瞬时流量法时应小于 {limit:g} %。",
        ).format(swing=swing, limit=limit)
        sheet.deviation("flow-fluctuates", f"{path}.runs", CLAUSE, text)
    if meter.total_resolution and meter.total_unit:
        step_m3 = meter.total_resolution / record.per_cubic_metre(meter.total_unit)
        minutes = 60 * step_m3 / mean(flows_m3h)
        if checks.exceeds(2, minutes):
            text = Text(
                "The total's last digit changes every {minutes:.2g} min. Under 2 min, the "
                "cumulative method is to be used.",
                "累积流量末位每 {minutes:.2g} min 变化一个单位，不足 2 min，应选用累积流量法。",
            )
            sheet.deviation("cumulative-preferred", path, CLAUSE, text.format(minutes=minutes))


def _check_settled(sheet: Worksheet, path: str, point: ClampOnPoint) -> None:
    check_bounds(sheet, path, point, "settling_min", CLAUSE, "settling-too-short", at_least=10)
    lowest = recorded(sheet, path, point, "lowest_flow", CLAUSE)
    highest = lowest and recorded(sheet, path, point, "highest_flow", CLAUSE)
    if not (lowest and highest):
        return
    swing = _swing_percent([lowest, highest])
    if not checks.exceeds(_STEADY_PERCENT, swing):
        text = Text(
            "The flow varied by {swing:.3g} % within a minute; it is steady below 5 %.",
            "1 min 内最大与最小流量相差 {swing:.3g} %，小于 5 % 方为稳定。",
        )
        sheet.deviation("flow-unsteady", f"{path}.highest_flow", CLAUSE, text.format(swing=swing))


def _swing_percent(flows: list[float]) -> float:
    return 100 * (max(flows) - min(flows)) / mean(flows)
