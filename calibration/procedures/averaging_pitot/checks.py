"""The conditions of clauses 5 to 7."""

import math
from collections.abc import Collection

from calibration.core import checks
from calibration.core.text import Text
from calibration.core.worksheet import Worksheet
from calibration.physics.water import BOILING_POINT_C, water_at
from calibration.procedures.averaging_pitot.doubts import doubt_outer_diameter
from calibration.procedures.averaging_pitot.record import PitotRecord, PitotRun
from uncertainty.series import mean

_CLASSES = (0.5, 1.0, 1.5, 2.0, 2.5)
_TURBULENT_REYNOLDS = 4000


def check_conditions(record: PitotRecord, sheet: Worksheet) -> None:
    checks.check_environment(
        sheet,
        record.environment,
        "6.3",
        temperature_c=(5, 45),
        humidity_percent=(35, 95),
        pressure_kpa=(86, 106),
    )
    clauses = {"appearance": "6.1", "medium": "6.2", "installation": "6.4", "zeroed": "7.2"}
    checks.check_confirmations(sheet, "checks", record.checks, clauses)
    checks.recorded(sheet, "equipment", record.equipment, "thermometer", "6.5.2")
    _check_class(record, sheet)
    _check_circulation(record, sheet)
    _check_diameters(record, sheet)
    if len(record.points) < 5:
        text = Text(
            "Points calibrated: {count}. The specification takes five unless the client chooses.",
            "校准点为 {count} 个；客户无要求时，规范选取 5 个。",
        )
        sheet.note("fewer-points", "points", "7.2", text.format(count=len(record.points)))


def check_point(
    record: PitotRecord, sheet: Worksheet, path: str, runs: Collection[PitotRun], reynolds: float
) -> None:
    equipment = record.equipment
    flows, dps = [run.reference_flow_m3h for run in runs], [run.dp_kpa for run in runs]
    checks.check_within_standard(sheet, path, "6.5.4", equipment.reference_flow, flows, "m³/h")
    checks.check_within_standard(sheet, path, "6.5.4", equipment.dp, dps, "kPa")
    if equipment.dp.span and not equipment.dp.range and max(dps) > equipment.dp.span:
        text = Text(
            "Δp reaches {dp:g} kPa, beyond the transmitter's span of {span:g} kPa.",
            "差压达到 {dp:g} kPa，超出差压变送器量程 {span:g} kPa。",
        ).format(dp=max(dps), span=equipment.dp.span)
        sheet.deviation("outside-standard-range", path, "6.5.4", text)
    if reynolds < _TURBULENT_REYNOLDS:
        text = Text(
            "At Re = {reynolds:.0f} the flow is not fully turbulent.",
            "雷诺数为 {reynolds:.0f}，不是充分发展的湍流。",
        )
        sheet.deviation("not-turbulent", path, "6.2.3", text.format(reynolds=reynolds))
    mpe = record.meter.accuracy_class
    if mpe is None:
        return
    facility = equipment.reference_flow.limit_percent(mean(flows))
    checks.check_standard_against_mpe(sheet, path, "6.5.1", facility, mpe)
    # α goes with the square root of Δp and of ρ, so half of their relative errors reaches it.
    effects = {
        Text("Δp transmitter", "差压变送器"): equipment.dp.limit_percent(mean(dps)) / 2,
        Text("thermometer", "温度计"): _thermometer_effect_percent(record, runs) / 2,
    }
    for instrument, effect in effects.items():
        if checks.exceeds(effect, mpe / 3):
            text = Text(
                "The {instrument} can move the result by {effect:.2f} %, more than a third of the "
                "MPE ({limit:.2f} %).",
                "{instrument}的误差对结果的影响可达 {effect:.2f} %，"
                "大于最大允许误差绝对值的 1/3（{limit:.2f} %）。",
            ).format(instrument=instrument, effect=effect, limit=mpe / 3)
            sheet.deviation("instrument-too-coarse", path, "6.5.2", text)


def _thermometer_effect_percent(record: PitotRecord, runs: Collection[PitotRun]) -> float:
    """How far the thermometer's limit moves the density, where that follows from it."""
    temperatures = [run.water_temperature_c or 0.0 for run in runs if run.density_kg_m3 is None]
    if record.equipment.thermometer is None or not temperatures:
        return 0.0
    temperature = mean(temperatures)
    shifted = min(temperature + record.equipment.thermometer.limit(temperature), BOILING_POINT_C)
    return 100 * abs(water_at(shifted).density_kg_m3 / water_at(temperature).density_kg_m3 - 1)


def _check_class(record: PitotRecord, sheet: Worksheet) -> None:
    path = "meter.accuracy_class"
    if record.meter.accuracy_class is None:
        text = Text(
            "No accuracy class is given, so the standards cannot be checked against the MPE.",
            "未给出准确度等级，无法按最大允许误差核查标准器。",
        )
        sheet.note("not-recorded", path, "6.5.1", text)
    elif record.meter.accuracy_class not in _CLASSES:
        text = Text(
            "Table 2 lists classes 0.5, 1.0, 1.5, 2.0 and 2.5. The class is taken as the MPE.",
            "表 2 的准确度等级为 0.5、1.0、1.5、2.0、2.5；此处以等级值作为最大允许误差。",
        )
        sheet.note("unlisted-class", path, "5.1", text)


def _check_circulation(record: PitotRecord, sheet: Worksheet) -> None:
    least = 0.7 * max(point.nominal_flow_m3h for point in record.points)
    for name, code, limit in (
        ("circulation_min", "circulation-too-short", 10),
        ("circulation_flow_m3h", "circulation-too-slow", least),
    ):
        checks.check_bounds(sheet, "checks", record.checks, name, "7.2", code, at_least=limit)


def _check_diameters(record: PitotRecord, sheet: Worksheet) -> None:
    path, diameters, gauge = (
        "pipe_diameters_mm",
        record.pipe_diameters_mm,
        record.equipment.diameter,
    )
    diameter = mean(diameters)
    if len(diameters) < 6:
        text = Text(
            "Diameters measured: {count}; three on each side of the transducer are required.",
            "管道内径测量 {count} 次，规范要求传感器前后各测 3 次。",
        )
        sheet.deviation("too-few-diameters", path, "7.2", text.format(count=len(diameters)))
    by_path = {f"{path}.{index}": value for index, value in enumerate(diameters)}
    checks.flag_outliers(sheet, by_path, 0.005 * diameter)
    checks.check_within_standard(sheet, path, "6.5.4", gauge, diameters, "mm")
    nominal = record.meter.nominal_diameter_mm or diameter
    doubt_outer_diameter(sheet, diameter, record.meter.nominal_diameter_mm)
    if nominal < 200:
        allowed = 0.03
        text = Text(
            "Below DN200 the calliper must be within ±{allowed:g} mm; this one has ±{limit:g} mm.",
            "DN200 以下所用游标卡尺的最大允许误差应为 ±{allowed:g} mm，现为 ±{limit:g} mm。",
        )
    else:
        # A class II tape is within 0.3 mm and 0.2 mm for each metre begun, here round the pipe.
        allowed = 0.3 + 0.2 * math.ceil(math.pi * diameter / 1000)
        text = Text(
            "From DN200 the gauge must match a class II tape, here ±{allowed:g} mm; this one has "
            "±{limit:g} mm.",
            "DN200 及以上所用量具应不低于Ⅱ级钢卷尺，此处为 ±{allowed:g} mm，现为 ±{limit:g} mm。",
        )
    if checks.exceeds(gauge.limit(diameter), allowed):
        text = text.format(allowed=allowed, limit=gauge.limit(diameter))
        sheet.deviation("instrument-too-coarse", "equipment.diameter", "6.5.3", text)
