"""Fields that must agree with each other. Where they do not, one is probably a slip."""

from calibration.core.text import Text
from calibration.core.worksheet import Worksheet
from calibration.dp_system.meter import Meter
from calibration.dp_system.record import DpRecord
from calibration.media import SaturatedSteam


def check_conditions_agree(record: DpRecord, meter: Meter, sheet: Worksheet) -> None:
    clause, measured = "8.1.2 (6)", record.environment.pressure_kpa
    if meter.offset_mpa and measured and abs(1000 * meter.offset_mpa - measured) > 3:
        text = Text(
            "This differs by more than 3 kPa from the {measured:g} kPa measured on site.",
            "与现场实测的大气压 {measured:g} kPa 相差超过 3 kPa。",
        )
        sheet.doubt(
            "atmosphere-differs", "atmospheric_pressure_mpa", clause, text.format(measured=measured)
        )
    if isinstance(meter.medium, SaturatedSteam):
        state, usual = meter.state_of("usual"), record.usual
        pressure = usual.pressure_mpa + meter.offset_mpa
        if (
            abs(state.temperature_c - usual.temperature_c) > 5
            or abs(pressure / state.pressure_mpa - 1) > 0.1
        ):
            text = Text(
                "Saturated steam has {t:.1f} °C at {p:.4g} MPa absolute, "
                "which the usual conditions "
                "are far from. Is it saturated?",
                "饱和蒸汽在绝对压力 {p:.4g} MPa 下为 {t:.1f} °C，与常用工况相差较大；"
                "请确认是否为饱和蒸汽。",
            )
            sheet.doubt(
                "not-at-saturation",
                "usual",
                clause,
                text.format(t=state.temperature_c, p=state.pressure_mpa),
            )
