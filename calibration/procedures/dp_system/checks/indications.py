"""Errors too large for the instruments described, and the slip that would explain them."""

from collections.abc import Iterator, Sequence
from statistics import median

from calibration.core.statements import Result
from calibration.core.text import Text
from calibration.core.worksheet import Worksheet
from calibration.physics.media.state import ZERO_CELSIUS
from calibration.procedures.dp_system.meter import Meter
from calibration.procedures.dp_system.record.system import System

_LARGE = "large-error"
_COMMON = Text(
    "The indicated flows are typically {ratio:.5g} times the theoretical ones. {advice}",
    "仪表显示值普遍为理论流量的 {ratio:.5g} 倍。{advice}",
)
_CHECK_SETTINGS = Text(
    "Check the diameters, the ranges, square-root output, gauge or absolute, and the unit of flow.",
    "请核对开孔径、管道内径、量程、是否开方、表压或绝压以及流量单位。",
)


def check_indications(
    system: System, meter: Meter, points: Sequence[Result], sheet: Worksheet
) -> None:
    """U holds every instrument's class, so an error well beyond it has some other cause."""
    allowed = max(system.mpe_percent or 0, system.totaliser.accuracy_class or 0)
    typical = median(point["error_percent"] for point in points)
    uncertainties = [point["system_uncertainty_percent"] for point in points]
    if abs(typical) > max(allowed, 1.5 * median(uncertainties)):
        ratio = 1 + typical / 100
        # A cause is named only where it accounts for nearly all of the difference.
        causes = (
            text
            for factor, text in _causes(system, meter)
            if abs(ratio / factor - 1) < min(0.05, abs(factor - 1) / 4)
        )
        text = _COMMON.format(ratio=ratio, advice=next(causes, _CHECK_SETTINGS))
        # One cause asks for one answer, and not for one at each point.
        sheet.findings[:] = [each for each in sheet.findings if each.code != _LARGE]
        sheet.doubt(_LARGE, "points", "8.2", text)
        return
    doubted = {each.path for each in sheet.findings if each.code == _LARGE}
    for index, (point, expanded) in enumerate(zip(points, uncertainties, strict=True)):
        error, path = point["error_percent"], f"points.{index}"
        limit = max(expanded, system.totaliser.accuracy_class or 0)
        if min(abs(error), abs(error - typical)) > limit and path not in doubted:
            text = Text(
                "The error is {error:+.3g} %, where the other points have about {typical:+.2g} %. "
                "Check this point's signals and reading.",
                "该点误差为 {error:+.3g} %，而其余各点约为 {typical:+.2g} %；"
                "请核对该点的信号和示值。",
            )
            sheet.doubt("outlier", path, "8.2", text.format(error=error, typical=typical))


def _causes(system: System, meter: Meter) -> Iterator[tuple[float, Text]]:
    """Ratios of indicated to theoretical flow, each with the mistake that gives it."""
    unit = meter.unit
    text = Text(
        "Does the display count in ten thousands? Enter every flow in {unit}.",
        "显示值的单位是否为“万 {unit}”？所有流量均应按 {unit} 填写。",
    )
    yield 1e-4, text.format(unit=unit)
    text = Text("Is the display in another unit than {unit}?", "显示值的单位是否不是 {unit}？")
    for factor in (1e-3, 1e3, 1 / 3600, 1 / 60, 1 / 3.6, 24):
        yield factor, text.format(unit=unit)
    if meter.factor != (factor := system.calibration_factor or 1):
        yield factor, Text("That is the calibration factor.", "这与标定系数相符。")
    if meter.reference_density:
        text = Text(
            "Does the totaliser refer its volumes to {celsius} °C?",
            "积算单元的标准参比温度是否为 {celsius} °C？",
        )
        for celsius in (0, 15, 20):
            factor = (celsius + ZERO_CELSIUS) / (system.reference_temperature_c + ZERO_CELSIUS)
            yield factor, text.format(celsius=celsius)
    if "pressure" in meter.depends_on and system.usual.pressure_mpa > 0:
        shown, atmosphere = system.usual.pressure_mpa, system.atmospheric_pressure_mpa or 0.101
        ratio = ((shown + atmosphere) / shown) ** (-0.5 if system.flow_unit == "m3/h" else 0.5)
        text = Text("Are the pressures gauge or absolute?", "请确认压力是表压还是绝压。")
        yield 1 / ratio if meter.offset_mpa else ratio, text
