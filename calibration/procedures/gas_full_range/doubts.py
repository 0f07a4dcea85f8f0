"""What looks like a slip in a gas meter's record, beyond what its declaration says."""

import math

from calibration.core import checks, repeatability
from calibration.core.text import Text
from calibration.core.worksheet import Worksheet
from calibration.procedures.gas_full_range.record import GasRecord, Point
from calibration.procedures.gas_full_range.runs import Comparison
from uncertainty.series import mean

_FASTEST_M_S = 120
# By chance, three runs scatter this many times as much as a study of six once in 150 points.
_TIMES_THE_STUDY = 4
_SCATTER_THAT_MATTERS_PERCENT = 0.1
_STUDY_APART_PERCENT = 0.75


def doubt_meter(record: GasRecord, sheet: Worksheet, runs: list[Comparison]) -> None:
    """q_max is the denominator of the low points' errors, and the resolution enters U."""
    meter, highest = record.meter, max(point.nominal_flow_m3h for point in record.points)
    area = math.pi / 4 * ((meter.nominal_diameter_mm or math.inf) / 1000) ** 2
    too_fast = meter.basis == "actual" and meter.q_max_m3h / 3600 / area > _FASTEST_M_S
    if too_fast or (len(record.points) > 1 and highest < 0.15 * meter.q_max_m3h):
        text = Text(
            "A maximum flow of {value:g} {unit} does not fit the meter's size or its points.",
            "最大流量 {value:g} {unit} 与流量计的口径或校准点不相符。",
        ).format(value=meter.q_max_m3h, unit=meter.flow_unit)
        sheet.doubt("fields-disagree", "meter.q_max_m3h", "7.1.2", text)
    if meter.k_factor_per_m3 and all(each.output == "pulses" for each in runs):
        pulse = 1 / meter.k_factor_per_m3
        if not pulse / 3 <= meter.resolution <= 3 * pulse:
            text = Text(
                "The resolution is {value:g}, but one pulse is {pulse:.3g} {unit}.",
                "分辨力为 {value:g}，而一个脉冲为 {pulse:.3g} {unit}。",
            ).format(value=meter.resolution, pulse=pulse, unit=meter.volume_unit)
            sheet.doubt("fields-disagree", "meter.resolution", "", text)


def doubt_study(sheet: Worksheet, path: str, point: Point, errors: list[float]) -> None:
    """The study's s stands in U for that of the runs, whose `errors` must therefore be like it."""
    study = point.repeatability_study_percent
    if not study:
        return
    path = f"{path}.repeatability_study_percent"
    checks.flag_outliers(sheet, {f"{path}.{at}": each for at, each in enumerate(study)}, 0.5)
    theirs, ours = repeatability.by_bessel(study), repeatability.by_range(errors)
    if (
        theirs
        and ours
        and ours.percent > max(_TIMES_THE_STUDY * theirs.percent, _SCATTER_THAT_MATTERS_PERCENT)
    ):
        text = Text(
            "The runs scatter by {ours:.2g} %, but U takes the study's {theirs:.2g} %. Remove the "
            "study if it no longer describes this meter.",
            "本次测量的重复性为 {ours:.2g} %，而 U 采用的是重复性试验的 {theirs:.2g} %。"
            "如该试验已不能代表此流量计，请将其删除。",
        ).format(ours=ours.percent, theirs=theirs.percent)
        sheet.doubt("study-hides-scatter", path, "C.2.3.1", text)
    elif abs(mean(study) - mean(errors)) > _STUDY_APART_PERCENT:
        text = Text(
            "The study's errors are near {theirs:.3g} %, and the runs' near {ours:.3g} %.",
            "重复性试验的误差约为 {theirs:.3g} %，而本次测量约为 {ours:.3g} %。",
        ).format(ours=mean(errors), theirs=mean(study))
        sheet.doubt("fields-disagree", path, "C.2.3.1", text)
