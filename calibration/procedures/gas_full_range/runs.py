"""One run's readings, brought to the meter's conditions and compared (clause 7.1.2)."""

from dataclasses import dataclass

from calibration.core import checks
from calibration.core.text import Text
from calibration.core.worksheet import Worksheet
from calibration.procedures.gas_full_range.model import (
    FIDUCIAL_SHARE,
    ICE_POINT_K,
    reference_at_meter,
)
from calibration.procedures.gas_full_range.record import GasRecord, GasRun, Meter, Output

READINGS: dict[Output, str] = {
    "volume": "meter_volume_m3",
    "pulses": "pulses",
    "flow": "meter_flow_m3h",
}
FOR_ACTUAL_BASIS = {
    "meter": Text(
        "This is required, unless the meter shows Nm³.", "此项必填，除非流量计示值为标况（Nm³）。"
    ),
    "reference": Text(
        "This is required, unless the facility shows Nm³.",
        "此项必填，除非标准装置示值为标况（Nm³）。",
    ),
}
_FOR_THE_READING = Text("This run's kind of reading requires this.", "该读数方式下此项必填。")


@dataclass(frozen=True)
class Comparison:
    """Volumes, or flows for an instantaneous run.

    `reference` is as the facility shows it, and `actual` the same at the meter's conditions.
    `through_facility` is in m³ there, as the facility's range and accuracy are.
    `per_hour` turns either into a flow; it is None for a volume that was not timed.
    """

    run: GasRun
    output: Output
    indication: float
    reference: float
    through_facility: float
    actual: float
    denominator: float
    per_hour: float | None

    @property
    def error_percent(self) -> float:
        return 100 * (self.indication - self.actual) / self.denominator

    @property
    def error_of_reading_percent(self) -> float:
        return 100 * (self.indication - self.actual) / self.actual

    @property
    def flow(self) -> float | None:
        return None if self.per_hour is None else self.actual * self.per_hour


def is_fiducial(meter: Meter, nominal_flow: float) -> bool:
    """Whether equations 1 and 3 apply. The nominal flow decides for all of a point's runs."""
    return checks.exceeds(FIDUCIAL_SHARE * meter.q_max_m3h, nominal_flow)


def compare(
    sheet: Worksheet, path: str, run: GasRun, record: GasRecord, fiducial: bool
) -> Comparison:
    def needed(name: str, why: Text = _FOR_THE_READING) -> float:
        value: float | None = getattr(run, name)
        if value is None:
            sheet.error("missing", f"{path}.{name}", "7.1.2", why)
        return value

    meter = record.meter
    output = _output(sheet, path, run, meter)
    indication = needed(READINGS[output])
    if output == "pulses":
        if meter.k_factor_per_m3 is None:
            text = Text("Pulses need the meter's K-factor.", "按脉冲计算时须填写仪表系数。")
            sheet.error("missing", "meter.k_factor_per_m3", "7.1.2", text)
        indication /= meter.k_factor_per_m3
    name = "reference_flow_m3h" if output == "flow" else "reference_volume_m3"
    reference = needed(name)
    if reference == 0:
        text = Text("No error exists against a reference of zero.", "标准值为零，无法计算误差。")
        sheet.error("zero-reference", f"{path}.{name}", "7.1.2", text)
    conditions = {}
    for place in record.corrected_at:
        why = FOR_ACTUAL_BASIS[place]
        conditions[f"{place}_temperature"] = needed(f"{place}_temperature_c", why) + ICE_POINT_K
        conditions[f"{place}_pressure"] = needed(f"{place}_pressure_kpa", why)
    denominator = actual = float(reference_at_meter(reference, **conditions))
    through_facility = reference
    temperature, pressure = run.reference_temperature_c, run.reference_pressure_kpa
    if record.reference_basis == "standard" and temperature is not None and pressure:
        through_facility /= float(reference_at_meter(1.0, temperature + ICE_POINT_K, pressure))
    per_hour = 1.0 if output == "flow" else run.duration_s and 3600 / run.duration_s
    if fiducial:
        if per_hour is None:
            text = Text(
                "Below 0.2 q_max the error of a volume needs the duration.",
                "低于 0.2 q_max 时，计算累积流量误差需要时间。",
            )
            sheet.error("missing", f"{path}.duration_s", "7.1.2", text)
        denominator = FIDUCIAL_SHARE * meter.q_max_m3h / per_hour
    return Comparison(
        run, output, indication, reference, through_facility, actual, denominator, per_hour
    )


def _output(sheet: Worksheet, path: str, run: GasRun, meter: Meter) -> Output:
    if meter.output:
        return meter.output
    given = [output for output, name in READINGS.items() if getattr(run, name) is not None]
    if not given:
        text = Text(
            "Give the meter's volume, its pulses or its instantaneous flow.",
            "请填写流量计的累积流量、脉冲数或瞬时流量。",
        )
        sheet.error("missing", f"{path}.meter_volume_m3", "7.1.2", text)
    if len(given) > 1:
        text = Text(
            "This run has more than one kind of reading. Choose the meter's output that counts.",
            "该次测量有多种读数，请选择流量计的读数方式。",
        )
        sheet.error("ambiguous-reading", path, "7.1.2", text)
    return given[0]
