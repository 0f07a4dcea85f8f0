"""What looks like a slip in a pitot's record, beyond what its declaration says."""

from collections.abc import Mapping

from calibration.core.text import Text
from calibration.core.worksheet import Worksheet
from calibration.physics.water import BOILING_POINT_C, water_at
from calibration.procedures.averaging_pitot.record import PitotRun

# Makers' coefficients lie between about 0.5 and 0.9.
_COEFFICIENTS = (0.35, 1.1)
# Steel pipe by nominal size. From DN350 the inch series is left out: it is near metric bores.
_OUTER_DIAMETERS_MM = {
    50: (57, 60.3),
    65: (76.1,),
    80: (88.9,),
    100: (108, 114.3),
    125: (133, 139.7),
    150: (159, 168.3),
    200: (219.1,),
    250: (273,),
    300: (323.9, 325),
    350: (377,),
    400: (426,),
    450: (480,),
    500: (530,),
    600: (630,),
}


def doubt_coefficient(sheet: Worksheet, coefficient: float) -> None:
    low, high = _COEFFICIENTS
    if not low <= coefficient <= high:
        text = Text(
            "α is {value:.3g}, where averaging pitots have {low:g} to {high:g}. Check the units of "
            "the flow, of Δp and of the diameter.",
            "α 为 {value:.3g}，而均速管的流量系数通常为 {low:g}～{high:g}。"
            "请核对流量、差压和内径的单位。",
        ).format(value=coefficient, low=low, high=high)
        sheet.doubt("unusual-coefficient", "points", "", text)


def doubt_outer_diameter(sheet: Worksheet, diameter: float, nominal: float | None) -> None:
    for size, outer in _OUTER_DIAMETERS_MM.items():
        if nominal in (None, size) and any(abs(diameter / each - 1) < 0.004 for each in outer):
            text = Text(
                "{value:.1f} mm is the outer diameter of DN{size} pipe. The inner one is needed.",
                "{value:.1f} mm 是 DN{size} 管道的外径，此处应填写内径。",
            ).format(value=diameter, size=size)
            sheet.doubt("outer-diameter", "pipe_diameters_mm", "7.2", text)


def doubt_entered_water(sheet: Worksheet, runs: Mapping[str, PitotRun]) -> None:
    """An entered density or viscosity of water, against that at the run's temperature."""
    for name, ratio in (("density_kg_m3", 1.01), ("kinematic_viscosity_m2_s", 1.5)):
        for path, run in runs.items():
            entered, temperature = getattr(run, name), run.water_temperature_c
            if entered is None or not 0 <= (temperature or 0) <= BOILING_POINT_C:
                continue
            ends = (4.0, 95.0) if temperature is None else (temperature, temperature)
            highest, lowest = (getattr(water_at(each), name) for each in ends)
            if not lowest / ratio <= entered <= highest * ratio:
                text = Text(
                    "This is {value:g}, where water has about {own:.4g}. If the liquid is not "
                    "water, name it.",
                    "此值为 {value:g}，而水约为 {own:.4g}。如介质不是水，请填写介质名称。",
                ).format(value=entered, own=highest)
                sheet.doubt("not-water", f"{path}.{name}", "7.2", text)
                break
