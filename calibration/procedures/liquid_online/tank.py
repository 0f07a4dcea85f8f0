"""The volumetric method (clause 7.2.2.2, table 2 and appendix A.3)."""

from statistics import median

from calibration.core import checks
from calibration.core.checks import check_bounds, check_instrument, recorded
from calibration.core.record import spread_over
from calibration.core.statements import Result
from calibration.core.text import Text
from calibration.core.worksheet import Worksheet
from calibration.physics.water import is_plain_water
from calibration.procedures.liquid_online.checks import (
    CONFIRMATIONS,
    check_full_scale,
    check_site,
    check_velocity,
)
from calibration.procedures.liquid_online.model import pipe_flow, tank_volume
from calibration.procedures.liquid_online.points import Comparison, Reference, state_point
from calibration.procedures.liquid_online.tank_record import (
    Tank,
    TankPoint,
    TankRun,
    VolumetricRecord,
)
from calibration.procedures.liquid_online.totals import passed
from uncertainty import Input, Numeric
from uncertainty.series import mean

_CLAUSE = "7.2.2.2.1"
_HIGHEST_FLOW_M3H = 60
_SECOND_GRADE_PERCENT = 0.025
_THERMOMETER_RANGE_C = (-25, 55)
# A neck holds a few percent of its tank. This serves where the ends of its scale are not given.
_NECK_SHARE = 0.05
# What a millimetre of the neck holds, as a share of the tank.
_USUAL_GRADUATIONS = (1e-5, 5e-4)


def calculate(record: VolumetricRecord, sheet: Worksheet) -> Result:
    figures = check_site(record, sheet, record.points, f"{_CLAUSE}.9")
    _check_preparation(record, sheet)
    _check_standards(record, sheet)
    _check_neck(record.tank, sheet)
    if diameter := record.meter.bore_mm or record.meter.nominal_diameter_mm:
        check_full_scale(record, sheet, "meter.q_max", diameter)
    points = [
        _point(record, sheet, f"points.{index}", point) for index, point in enumerate(record.points)
    ]
    _check_levels(record, sheet)
    return {**figures, "points": points}


def _cubic_metres(volume: Numeric, expansion: Numeric, temperature: Numeric) -> Numeric:
    return tank_volume(volume, expansion, temperature) / 1000


def _point(record: VolumetricRecord, sheet: Worksheet, path: str, point: TankPoint) -> Result:
    clause = f"{_CLAUSE}.7"
    counted = checks.counted_runs(sheet, f"{path}.runs", point.runs, at_least=3, clause=clause)
    runs, volumes = {}, []
    for place, run in counted.items():
        volumes.append(_volume_at_20(record.tank, sheet, place, run))
        actual = float(_cubic_metres(volumes[-1], record.tank.expansion_per_c, run.temperature_c))
        recorded(sheet, place, run, "duration_s", f"{_CLAUSE}.5")
        flow = run.duration_s and 3600 * actual / run.duration_s
        total = passed(sheet, place, run, "meter", record.meter.rolls_over_at)
        runs[place] = Comparison(total, actual, flow)
    temperatures = [run.temperature_c for run in counted.values()]
    thermometer = record.equipment.thermometer
    checks.check_within_standard(sheet, path, "6.3", thermometer, temperatures, "°C")
    _check_not_freezing(record, sheet, path, mean(temperatures))
    nominal = point.nominal_flow / record.per_cubic_metre(record.meter.flow_unit)
    _check_flow(record.tank, sheet, f"{path}.nominal_flow", nominal)
    velocity = None
    if diameter := record.meter.bore_mm or record.meter.nominal_diameter_mm:
        at_1_m_s = float(pipe_flow(1.0, diameter))
        velocities = [(x.flow_m3h or nominal) / at_1_m_s for x in runs.values()]
        check_velocity(sheet, path, min(velocities))
        velocity = mean(velocities)
    reference = _reference(record, mean(volumes), mean(temperatures))
    return {
        **state_point(record, sheet, path, point.nominal_flow, point.runs, runs, reference),
        "run_tank_volumes_l": spread_over(point.runs, volumes),
        "velocity_m_s": velocity,
    }


def _volume_at_20(tank: Tank, sheet: Worksheet, path: str, run: TankRun) -> float:
    in_neck = (run.level_mm - tank.nominal_level_mm) * tank.neck_l_per_mm
    path, clause = f"{path}.level_mm", f"{_CLAUSE}.5"
    if tank.nominal_volume_l + in_neck <= 0:
        text = Text(
            "At this level the tank would hold nothing.", "按该液位计算，量器容积不大于零。"
        )
        sheet.error("zero-reference", path, clause, text)
    if tank.neck_scale_mm:
        on_scale = tank.neck_scale_mm[0] <= run.level_mm <= tank.neck_scale_mm[1]
    else:
        on_scale = abs(in_neck) <= _NECK_SHARE * tank.nominal_volume_l
    if not on_scale:
        text = Text(
            "A level of {level:g} mm is off the scale of the tank's neck.",
            "液位 {level:g} mm 不在计量颈读数范围内。",
        )
        sheet.deviation("level-off-scale", path, clause, text.format(level=run.level_mm))
    return tank.nominal_volume_l + in_neck


def _check_neck(tank: Tank, sheet: Worksheet) -> None:
    low, high = (share * tank.nominal_volume_l for share in _USUAL_GRADUATIONS)
    if not low <= tank.neck_l_per_mm <= high:
        text = Text(
            "The neck of a {volume:g} L tank usually holds {low:.2g} to {high:.2g} L/mm. Check "
            "both figures, and their units.",
            "{volume:g} L 量器的计量颈分度值通常为（{low:.2g}～{high:.2g}）L/mm。"
            "请核对标称容积、分度值及其单位。",
        ).format(volume=tank.nominal_volume_l, low=low, high=high)
        sheet.doubt("neck-unlike-tank", "tank.neck_l_per_mm", "", text)


def _check_levels(record: VolumetricRecord, sheet: Worksheet) -> None:
    """An operator aims at the nominal mark, so the levels lie about it."""
    nominal = record.tank.nominal_level_mm
    usual = median(run.level_mm for each in record.points for run in each.runs if not run.excluded)
    low, high = sorted((abs(usual), abs(nominal)))
    if low and high > 5 * low and high - low > 60:
        text = Text(
            "The levels lie about {usual:g} mm, far from the nominal {nominal:g} mm. Check both, "
            "and their units.",
            "各次液位约为 {usual:g} mm，远离标称容积对应的 {nominal:g} mm。请核对两者及其单位。",
        ).format(usual=usual, nominal=nominal)
        sheet.doubt("levels-off-nominal", "tank.nominal_level_mm", "", text)


def _check_not_freezing(
    record: VolumetricRecord, sheet: Worksheet, path: str, temperature: float
) -> None:
    may_be_water = is_plain_water(record.medium or "water")
    if may_be_water and temperature < 1:
        text = Text(
            "Water nearly freezes at {value:.3g} °C. Check the temperatures, or name the liquid.",
            "{value:.3g} °C 时水已接近或低于冰点。请核对介质温度，或填写校准介质。",
        )
        sheet.doubt("near-freezing", f"{path}.runs", "", text.format(value=temperature))


def _reference(record: VolumetricRecord, volume: float, temperature: float) -> Reference:
    equipment, expansion = record.equipment, record.tank.expansion_per_c
    of_volume = equipment.tank.component(volume, Text("Metal tank", "标准金属量器"))
    of_expansion = equipment.expansion.component(expansion, Text("Expansion", "体膨胀系数"))
    of_temperature = [
        equipment.thermometer.component(temperature, Text("Thermometer", "温度计")),
        equipment.temperature_spread.component(temperature, Text("Spread in tank", "温度不均匀")),
    ]
    inputs = [
        Input("volume", volume, [of_volume], "V_B", "L"),
        Input("expansion", expansion, [of_expansion], "β", "1/°C"),
        Input("temperature", temperature, of_temperature, "T", "°C"),
    ]
    return Reference("V_B·[1 + β·(T − 20)]", _cubic_metres, inputs, equipment.density)


def _check_flow(tank: Tank, sheet: Worksheet, path: str, flow_m3h: float) -> None:
    if checks.exceeds(flow_m3h, _HIGHEST_FLOW_M3H):
        text = Text(
            "The volumetric method goes up to 60 m³/h; this point is {flow:.4g} m³/h.",
            "容积法适用于不大于 60 m³/h 的流量点，该点为 {flow:.4g} m³/h。",
        )
        sheet.deviation("flow-too-high", path, "7.2.2.2", text.format(flow=flow_m3h))
    in_a_minute = 1000 * flow_m3h / 60
    if not checks.exceeds(tank.nominal_volume_l, in_a_minute):
        text = Text(
            "The tank must hold more than one minute of this flow, which is {volume:.4g} L.",
            "量器容积应大于该流量点 1 min 的流出体积（{volume:.4g} L）。",
        )
        sheet.deviation("tank-fills-too-fast", path, "6.3", text.format(volume=in_a_minute))


def _check_preparation(record: VolumetricRecord, sheet: Worksheet) -> None:
    steps = {"levelled": f"{_CLAUSE}.1", "leak_tight": f"{_CLAUSE}.2", "wetted": f"{_CLAUSE}.3"}
    done = record.checks
    checks.check_confirmations(sheet, "checks", done, CONFIRMATIONS | steps)
    check_bounds(sheet, "checks", done, "drip_min", f"{_CLAUSE}.4", "drip-too-short", at_least=2)
    code = "instrument-too-coarse"
    check_bounds(sheet, "checks", done, "thermometer_resolution_c", "6.3", code, at_most=0.2)
    if not record.meter.bore_mm:
        recorded(sheet, "meter", record.meter, "nominal_diameter_mm", "1")


def _check_standards(record: VolumetricRecord, sheet: Worksheet) -> None:
    meter, equipment, volume = record.meter, record.equipment, record.tank.nominal_volume_l
    stated, path = equipment.tank.limit_percent(volume), "tank.nominal_volume_l"
    check_instrument(sheet, equipment, "tank", "6.3", stated, _SECOND_GRADE_PERCENT, "%")
    checks.check_within_standard(sheet, path, "6.3", equipment.tank, [volume], "L")
    least = 200 * 1000 * meter.resolution / record.per_cubic_metre(meter.total_unit)
    if not checks.exceeds(volume, least):
        text = Text(
            "The tank must hold more than 200 times the meter's resolution, which is {least:g} L.",
            "量器容积应大于流量计最小分度值的 200 倍（{least:g} L）。",
        )
        sheet.deviation("tank-too-small", path, "6.3", text.format(least=least))
    span, (low, high) = equipment.thermometer.range, _THERMOMETER_RANGE_C
    if span and (span[0] > low or span[1] < high):
        text = Text(
            "The thermometer's range must include −25 to 55 °C.",
            "温度计的测量范围应包含（−25～55）°C。",
        )
        sheet.deviation("thermometer-range-narrow", "equipment.thermometer", "6.3", text)
