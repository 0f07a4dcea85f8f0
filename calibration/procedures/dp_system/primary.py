"""From the record's primary device to the flow engine's, with appendix D's corrections."""

from dataclasses import dataclass, replace

from calibration.core.report import fixed
from calibration.core.text import Text
from calibration.core.worksheet import Worksheet
from calibration.physics.dp_flow import (
    DEVICE_TYPES,
    MATERIALS,
    CoefficientCurve,
    Expansion,
    PrimaryDevice,
    corrections,
    fit_coefficient,
)
from calibration.physics.dp_flow.devices import Family
from calibration.procedures.dp_system.record.device import Certified, Device
from uncertainty.series import mean


@dataclass(frozen=True)
class Edge:
    radius_mm: float | None = None
    factor: float = 1.0
    expanded_percent: float = 0.0


def edge_of(primary: Device, sheet: Worksheet) -> Edge:
    if primary.edge_radii_mm:
        path, radius = "primary.edge_radii_mm", mean(primary.edge_radii_mm)
    elif primary.years_in_service is not None:
        path = "primary.years_in_service"
        radius = corrections.edge_radius_after(primary.years_in_service)
    else:
        return Edge()
    if DEVICE_TYPES[primary.type].family is not Family.ORIFICE:
        text = Text(
            "Only an orifice plate is corrected for its edge.", "只有孔板才作入口边缘尖锐度修正。"
        )
        sheet.note("not-used", path, "D.2", text)
        return Edge()
    ratio = radius / primary.bore_mm
    try:
        factor = corrections.edge_factor(ratio)
    except ValueError:
        text = Text(
            "r_k/d is {ratio:.4g}, beyond the 0.015 at which table D.1 ends. Replace the plate.",
            "r_k/d 为 {ratio:.4g}，超出表 D.1 的上限 0.015，应更换孔板。",
        )
        sheet.error("edge-beyond-table", path, "D.2", text.format(ratio=ratio))
    sheet.show(path, Text("b_k", "b_k"), fixed(factor, 4))
    if factor != 1:
        text = Text(
            "r_k/d is {ratio:.2g}, above 0.0004, so C is multiplied by {factor:.4f}. "
            "A new plate is "
            "recommended.",
            "r_k/d 为 {ratio:.2g}，大于 0.0004，流出系数已乘以 {factor:.4f}；建议更换孔板。",
        )
        sheet.note("edge-corrected", path, "D.2", text.format(ratio=ratio, factor=factor))
    radii = primary.edge_radii_mm or ()
    return Edge(radius, factor, corrections.edge_uncertainty_percent(factor, radii))


def device_of(primary: Device, edge: Edge, sheet: Worksheet) -> PrimaryDevice:
    return PrimaryDevice(
        DEVICE_TYPES[primary.type],
        primary.bore_mm,
        primary.pipe_diameter_mm,
        _expansion(sheet, "device", primary.device_expansion_per_c, primary.device_material),
        _expansion(sheet, "pipe", primary.pipe_expansion_per_c, primary.pipe_material),
        _curve(primary.certified, sheet) if primary.certified else None,
        edge.factor * (primary.roughness_factor or 1.0),
    )


def _expansion(
    sheet: Worksheet, part: str, entered: float | None, material: str | None
) -> Expansion:
    if entered is not None:
        return Expansion.constant(entered)
    if material is None:
        text = Text(
            "Give this coefficient, or choose the material.", "请填写线膨胀系数或选择材质。"
        )
        sheet.error("missing", f"primary.{part}_expansion_per_c", "B.2", text)
    text = Text(
        "The expansion coefficient is a handbook value for this material. Enter the design sheet's "
        "where it has one.",
        "线膨胀系数按材质取手册值；设计计算书给出时请填写其数值。",
    )
    sheet.note("handbook-expansion", f"primary.{part}_material", "B.2", text)
    return MATERIALS[material].expansion


def _curve(certified: Certified, sheet: Worksheet) -> CoefficientCurve:
    ends = certified.reynolds_range
    stated = (ends[0], ends[1]) if ends else None
    if not certified.points:
        if stated is None:
            text = Text(
                "The calibrated range is not recorded, so the Reynolds numbers are not checked.",
                "未记录标定的雷诺数范围，未核查各点雷诺数。",
            )
            sheet.note("not-recorded", "primary.certified.reynolds_range", "8.1.1", text)
        coefficients = certified.coefficients or [certified.discharge_coefficient or 0.0]
        return CoefficientCurve(tuple(coefficients), certified.exponent, stated)
    try:
        curve = fit_coefficient(
            [point.reynolds_number for point in certified.points],
            [point.discharge_coefficient for point in certified.points],
            certified.degree,
            certified.exponent,
        )
    except ValueError:
        text = Text(
            "A fit of degree {degree} needs {count} points or more, at {different} or more clearly "
            "different Reynolds numbers, and an exponent other than zero.",
            "{degree} 阶拟合至少需要 {count} 个点、{different} 个明显不同的雷诺数，且指数不为零。",
        ).format(
            degree=certified.degree, count=certified.degree + 2, different=certified.degree + 1
        )
        sheet.error("singular-fit", "primary.certified.points", "8.1.1", text)
    return replace(curve, reynolds_range=stated or curve.reynolds_range)
