"""The parameters of form B.2 that move the flow unseen: a factor, and questions left open."""

from calibration.core.text import Text
from calibration.core.worksheet import Worksheet
from calibration.physics.dp_flow import Flow
from calibration.procedures.dp_system.meter import Meter
from calibration.procedures.dp_system.record.fluid import Kind
from calibration.procedures.dp_system.record.system import System


def check_factor(system: System, meter: Meter, design: Flow, clause: str, sheet: Worksheet) -> None:
    """`design` is the solution at the design's maximum flow."""
    factor, path = system.calibration_factor, "calibration_factor"
    if factor in (None, 1):
        return
    if not system.primary.certified:
        text = Text(
            "The totaliser multiplies its flow by {factor:g}, which no coefficient certificate "
            "backs. The theoretical flow follows the standard without it.",
            "积算单元设有标定系数 {factor:g}，但没有系数检测法证书作为依据；"
            "理论流量按国家标准计算，不含该系数。",
        )
        sheet.deviation("factor-not-backed", path, clause, text.format(factor=factor))
        return
    standard = meter.device.type.coefficient(design.beta, design.pipe_diameter_mm)(
        design.reynolds_number
    )
    ratio = design.discharge_coefficient / meter.device.correction / float(standard)
    if abs(ratio - meter.factor) < abs(meter.factor - 1) / 4:
        text = Text(
            "The calibrated coefficient is already {ratio:.4f} times the standard's, and this "
            "factor multiplies it again. Is one correction counted twice?",
            "实流标定的流出系数已是标准值的 {ratio:.4f} 倍，又乘以该系数；请确认是否重复修正。",
        )
        sheet.doubt("factor-counted-twice", path, clause, text.format(ratio=ratio))
    else:
        text = Text(
            "The theoretical flow is multiplied by this too, as part of the calibrated "
            "coefficient.",
            "该系数视为实流标定结果的一部分，理论流量也乘以该系数。",
        )
        sheet.note("factor-applied", path, clause, text)


def open_questions(system: System) -> list[tuple[str, str, Text]]:
    """Code, path and text of each unanswered question whose default moves the theoretical flow."""
    fluid, certified, found = system.fluid, system.primary.certified, []
    if system.pressure and system.pressure.gauge is None:
        text = Text(
            "Gauge or absolute is not stated, so every pressure is taken as absolute.",
            "未注明是表压还是绝压，所有压力均按绝压计算。",
        )
        found.append(("taken-as-absolute", "pressure.gauge", text))
    if fluid.relative_humidity_percent and fluid.humidity_at is None:
        text = Text(
            "Where the humidity holds is not stated, so it is taken at line conditions.",
            "未注明相对湿度状态，按工作状态计算。",
        )
        found.append(("taken-at-line", "fluid.humidity_at", text))
    only_temperature = system.temperature and not system.pressure
    if fluid.kind is Kind.SATURATED_STEAM and not fluid.saturated_by and only_temperature:
        text = Text(
            "This is not stated, so the density follows the pressure, though the system "
            "measures only the temperature.",
            "未注明补偿方式，按压力补偿计算，但该系统只测量温度。",
        )
        found.append(("taken-by-pressure", "fluid.saturated_by", text))
    if (
        certified
        and (certified.coefficients or [])[1:]
        and "exponent" not in certified.model_fields_set
    ):
        text = Text(
            "The regression's exponent is not stated, so it is taken as 0.5.",
            "未填写回归公式的指数 n，按 0.5 计算。",
        )
        found.append(("exponent-taken", "primary.certified.exponent", text))
    return found
