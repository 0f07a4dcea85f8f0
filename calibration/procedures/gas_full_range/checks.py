"""The conditions of clauses 1 and 5 to 7."""

import math
from collections.abc import Mapping

from calibration.core import checks
from calibration.core.checks import check_bounds, check_instrument, recorded
from calibration.core.text import Text
from calibration.core.worksheet import Worksheet
from calibration.procedures.gas_full_range.record import SHARES_OF_Q_MAX, GasRecord, Meter, Point
from calibration.procedures.gas_full_range.runs import Comparison
from uncertainty.series import mean

_CLASSES = (1.0, 1.5, 2.0)
_FLOW_TOLERANCE_PERCENT = 5
_BAROMETER_KPA = 0.25
_PRESSURE_CLASS = 0.2
# No facility works this far below the atmosphere, but a gauge pressure often lies here.
_LOWEST_ABSOLUTE_KPA = 50
_CONFIRMATIONS = {
    "function": "7",
    "leak_tight": "7",
    "installation": "7",
    "clean_gas": "6.2",
    "undisturbed": "6.1.4",
}


def check_conditions(record: GasRecord, sheet: Worksheet) -> None:
    checks.check_environment(
        sheet,
        record.environment,
        "6.1",
        temperature_c=(10, 30),
        humidity_percent=(0, 85),
        pressure_kpa=(90, 105),
    )
    checks.check_confirmations(sheet, "checks", record.checks, _CONFIRMATIONS)
    _check_preparation(record, sheet)
    _check_meter(record.meter, sheet)
    _check_choice_of_points(record, sheet)


def check_equipment(record: GasRecord, sheet: Worksheet, runs: list[Comparison]) -> None:
    """Table 2, and each instrument's range, over the counted runs of every point."""
    equipment = record.equipment
    for place in reversed(record.corrected_at):
        name = f"{place}_temperature"
        thermometer, read = getattr(equipment, name), [getattr(x.run, f"{name}_c") for x in runs]
        limit = max(map(thermometer.limit, read))
        check_instrument(sheet, equipment, name, "6.3.2", limit, 0.2, "°C")
        checks.check_within_standard(sheet, f"equipment.{name}", "6.3.2", thermometer, read, "°C")
        name = f"{place}_pressure"
        _check_pressure(record, sheet, name, [getattr(x.run, f"{name}_kpa") for x in runs])
    if equipment.barometer:
        limit = equipment.barometer.limit(record.environment.pressure_kpa or 101.325)
        check_instrument(sheet, equipment, "barometer", "6.3.2", limit, _BAROMETER_KPA, "kPa")
    if equipment.hygrometer:
        limit = equipment.hygrometer.limit(record.environment.humidity_percent or 85)
        check_instrument(sheet, equipment, "hygrometer", "6.3.2", limit, 5, "%RH")
    if len({each.output == "flow" for each in runs}) > 1:
        text = Text(
            "Some points read volumes and others flows; this one figure serves for both.",
            "部分校准点读取累积流量，部分读取瞬时流量，两者均采用此分辨力数值。",
        )
        sheet.note("mixed-readings", "meter.resolution", "", text)


def check_facility_range(record: GasRecord, sheet: Worksheet, runs: list[Comparison]) -> None:
    """Clause 6.3.1: the facilities used must between them cover the meter's whole range."""
    meter, ranges = record.meter, [point.reference_accuracy.range or [] for point in record.points]
    if not all(ranges):
        return
    low, high = min(each[0] for each in ranges), max(each[1] for each in ranges)
    lowest, highest = meter.q_min_m3h or math.inf, meter.q_max_m3h
    if meter.basis == "standard":
        to_facility = mean([each.through_facility / each.actual for each in runs])
        lowest, highest = lowest * to_facility, highest * to_facility
    if checks.exceeds(highest, high) or (meter.q_min_m3h and checks.exceeds(low, lowest)):
        text = Text(
            "The facility's range of {low:g} to {high:g} m³/h does not cover the meter's.",
            "标准装置的流量范围（{low:g}～{high:g}）m³/h 未覆盖被校流量计的流量范围。",
        )
        name = "q_max_m3h" if checks.exceeds(highest, high) else "q_min_m3h"
        sheet.deviation(
            "range-not-covered", f"meter.{name}", "6.3.1", text.format(low=low, high=high)
        )


def check_point(
    meter: Meter, sheet: Worksheet, path: str, point: Point, runs: Mapping[str, Comparison]
) -> None:
    nominal, facility = point.nominal_flow_m3h, point.reference_accuracy
    for run_path, each in runs.items():
        _check_flow(meter, sheet, run_path, each, nominal)
    place = f"{path}.reference_accuracy"
    flows = facility_flows(point, list(runs.values()))
    checks.check_within_standard(sheet, place, "6.3.1", facility, flows, "m³/h")
    if mpe := meter.mpe_percent(nominal):
        stated = facility.limit_percent(mean(flows))
        checks.check_standard_against_mpe(sheet, place, "6.3.1", stated, mpe)
    if meter.resolution > 0.01 * mean([each.actual for each in runs.values()]):
        text = Text(
            "The resolution is more than 1 % of what was measured. Check its unit, or run longer.",
            "分辨力大于被测量的 1 %，请核对其单位，或延长测量时间。",
        )
        sheet.doubt("coarse-resolution", path, "", text)


def facility_flows(point: Point, runs: list[Comparison]) -> list[float]:
    """In m³/h at the facility. The nominal flow stands in where no run was timed."""
    timed = [each.through_facility * each.per_hour for each in runs if each.per_hour]
    return timed or [point.nominal_flow_m3h]


def _check_flow(meter: Meter, sheet: Worksheet, path: str, run: Comparison, nominal: float) -> None:
    if run.flow is None:
        text = Text(
            "Without the duration, the flow cannot be checked against the point.",
            "未记录时间，无法核查实际流量与设定流量的偏差。",
        )
        sheet.note("not-recorded", f"{path}.duration_s", "7.1.1", text)
    elif checks.exceeds(100 * abs(run.flow / nominal - 1), _FLOW_TOLERANCE_PERCENT):
        text = Text(
            "The flow was {flow:.5g} {unit}, {off:+.2f} % from the point; ±5 % is allowed.",
            "实际流量为 {flow:.5g} {unit}，偏离设定流量 {off:+.2f} %，规范要求不超过 ±5 %。",
        ).format(flow=run.flow, unit=meter.flow_unit, off=100 * (run.flow / nominal - 1))
        sheet.deviation("flow-off-nominal", path, "7.1.1", text)


def _check_pressure(record: GasRecord, sheet: Worksheet, name: str, read: list[float]) -> None:
    """Either row of table 2 will do: a gauge of class 0.2, or a barometer."""
    gauge, path = getattr(record.equipment, name), f"equipment.{name}"
    highest = max(read)
    full_scale = gauge.span or (gauge.range[1] if gauge.range else highest)
    allowed = max(_PRESSURE_CLASS / 100 * full_scale, _BAROMETER_KPA)
    check_instrument(sheet, record.equipment, name, "6.3.2", gauge.limit(highest), allowed, "kPa")
    checks.check_within_standard(sheet, path, "6.3.2", gauge, read, "kPa")
    if min(read) < _LOWEST_ABSOLUTE_KPA:
        text = Text(
            "A reading of {value:g} kPa looks like a gauge pressure. Pressures must be absolute.",
            "读数 {value:g} kPa 疑为表压，应填写绝对压力。",
        )
        sheet.deviation("pressure-not-absolute", path, "C.2.1", text.format(value=min(read)))


def _check_preparation(record: GasRecord, sheet: Worksheet) -> None:
    q_max = record.meter.q_max_m3h
    bounds: list[tuple[str, str, str, float, float | None]] = [
        ("leak_test_min", "7", "leak-test-too-short", 5, None),
        ("run_in_min", "7.1.1", "run-in-too-short", 5, None),
        ("run_in_flow_m3h", "7.1.1", "run-in-flow-out-of-range", 0.7 * q_max, q_max),
    ]
    if record.checks.mains_voltage_v or record.checks.mains_frequency_hz:
        bounds.append(("mains_voltage_v", "6.1.3", "supply-out-of-range", 198, 242))
        bounds.append(("mains_frequency_hz", "6.1.3", "supply-out-of-range", 47.5, 52.5))
    for name, clause, code, low, high in bounds:
        check_bounds(sheet, "checks", record.checks, name, clause, code, at_least=low, at_most=high)


def _check_meter(meter: Meter, sheet: Worksheet) -> None:
    code = "size-out-of-scope"
    check_bounds(sheet, "meter", meter, "nominal_diameter_mm", "1", code, at_least=40, at_most=200)
    recorded(sheet, "meter", meter, "q_t_m3h", "5")
    grade = recorded(sheet, "meter", meter, "accuracy_class", "5")
    if grade is not None and grade not in _CLASSES:
        text = Text(
            "Table 1 lists classes 1.0, 1.5 and 2.0. The MPE is taken as the class from q_t up, "
            "and twice that below.",
            "表 1 的准确度等级为 1.0、1.5、2.0；此处 q_t 及以上以等级值为最大允许误差，以下加倍。",
        )
        sheet.note("unlisted-class", "meter.accuracy_class", "5", text)


def _check_choice_of_points(record: GasRecord, sheet: Worksheet) -> None:
    meter, flows = record.meter, [point.nominal_flow_m3h for point in record.points]
    usual = [share * meter.q_max_m3h for share in SHARES_OF_Q_MAX]
    if absent := [each for each in usual if not _among(each, flows)]:
        text = Text(
            "Of the six usual points, these were not calibrated: {flows} {unit}.",
            "通常选取的六个校准点中，以下未校准：{flows} {unit}。",
        ).format(flows=", ".join(f"{each:g}" for each in absent), unit=meter.flow_unit)
        sheet.note("fewer-points", "points", "7.1.1", text)
    for index, flow in enumerate(flows):
        if (meter.q_min_m3h or 0) <= flow <= meter.q_max_m3h:
            continue
        text = Text("This point is outside the meter's range.", "该校准点超出流量计的流量范围。")
        # The specification itself asks for 0.01 q_max, wherever the meter's range begins.
        report = sheet.note if flow < meter.q_max_m3h and _among(flow, usual) else sheet.deviation
        report("outside-meter-range", f"points.{index}.nominal_flow_m3h", "5", text)


def _among(flow: float, flows: list[float]) -> bool:
    return any(math.isclose(flow, each, rel_tol=0.01) for each in flows)
