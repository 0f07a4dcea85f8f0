"""From the record's fluid to its medium."""

import math
from itertools import product

from calibration.core.checks import exceeds
from calibration.core.outline import outline
from calibration.core.text import Text
from calibration.core.worksheet import Worksheet
from calibration.physics import media
from calibration.procedures.dp_system.record.fluid import GASES, Fluid, Kind
from calibration.procedures.dp_system.record.system import Metering

_COMPOSITION = "fluid.composition_mol_percent"
_FURTHEST_SUM_PERCENT = 2.0


def medium_of(setup: Metering, sheet: Worksheet) -> media.Medium:
    fluid = setup.fluid
    _check_fields(fluid, sheet)
    if fluid.kind in GASES:
        return _gas(setup, sheet)
    if setup.flow_unit == "Nm3/h":
        text = Text(
            "Only a gas has a volume at reference conditions. Choose t/h, kg/h or m³/h.",
            "只有气体才有标况体积流量，请选 t/h、kg/h 或 m³/h。",
        )
        sheet.error("unit-needs-gas", "flow_unit", "A.2", text)
    if fluid.kind is Kind.LIQUID and fluid.density_kg_m3 and fluid.viscosity_pa_s:
        expansion = 0.0 if fluid.density_meter else fluid.cubic_expansion_per_c or 0.0
        return media.Liquid(fluid.density_kg_m3, fluid.viscosity_pa_s, expansion)
    if fluid.kind is Kind.SATURATED_STEAM:
        return media.SaturatedSteam(by_temperature=fluid.saturated_by == "temperature")
    return media.Water() if fluid.kind is Kind.WATER else media.SuperheatedSteam()


def _check_fields(fluid: Fluid, sheet: Worksheet) -> None:
    needed = ["viscosity_pa_s"] if fluid.kind is Kind.LIQUID else []
    if needed or fluid.density_meter or fluid.density_kg_m3:
        needed += ["density_kg_m3", "density_accuracy"]
    for name in needed:
        if getattr(fluid, name) is None:
            text = Text(
                "This is required where the density is entered instead of calculated.",
                "密度采用输入值而非计算值时，此项必填。",
            )
            sheet.error("missing", f"fluid.{name}", "A.1.2", text)
    for name, node in outline(Fluid).children.items():
        when = node.declared.when
        if when and fluid.kind not in when[1] and getattr(fluid, name) is not None:
            text = Text(
                "This does not apply to this fluid, and is not used.",
                "此项不适用于该介质，未采用。",
            )
            sheet.note("not-used", f"fluid.{name}", "", text)


def _gas(setup: Metering, sheet: Worksheet) -> media.Gas:
    fluid = setup.fluid
    composition = _composition(fluid, sheet)
    if fluid.relative_humidity_percent and composition.get("water"):
        text = Text(
            "Give the water in the composition or as a humidity, not both.",
            "水分只能在组分或相对湿度中填写一处。",
        )
        sheet.error("invalid", "fluid.relative_humidity_percent", "B.2", text)
    reference = (setup.reference_pressure_kpa / 1000, setup.reference_temperature_c)
    if not -50 <= setup.reference_temperature_c <= 100:
        text = Text("This must be from −50 °C to 100 °C.", "应在 −50 °C～100 °C 之间。")
        sheet.error("invalid", "reference_temperature_c", "A.2", text)
    gas = (media.NaturalGas if fluid.kind is Kind.NATURAL_GAS else media.Gas)(
        composition,
        fluid.relative_humidity_percent or 0.0,
        reference if fluid.humidity_at == "reference" else None,
    )
    if isinstance(gas, media.NaturalGas) and not gas.is_tested:
        text = Text(
            "{method} is not tested for this composition. “Other gas or gas mixture” calculates "
            "it by GERG-2008.",
            "该组分超出 {method} 的适用范围；介质类型选“其他气体或混合气体”可按 GERG-2008 计算。",
        )
        sheet.deviation(
            "outside-equation-range", _COMPOSITION, "A.1.2", text.format(method=gas.method)
        )
    return gas


def _composition(fluid: Fluid, sheet: Worksheet) -> dict[str, float]:
    entered = {name: x for name, x in fluid.composition_mol_percent or () if x is not None}
    if not entered:
        if fluid.preset is None or fluid.kind is Kind.NATURAL_GAS:
            text = Text("A gas needs its composition.", "气体应填写组分。")
            sheet.error("missing", _COMPOSITION, "B.2", text)
        if fluid.preset.endswith("-gas"):
            text = Text(
                "A typical composition is used. This gas varies by more than the 0.15 % that the "
                "budget allows its molar mass: enter the works' own analysis.",
                "采用的是典型组分；该气体摩尔质量的变化通常大于不确定度评定所取的 0.15 %，"
                "请填写实际分析数据。",
            )
            sheet.note("typical-composition", "fluid.preset", "A.1.2", text)
        return dict(media.PRESETS[fluid.preset])
    total = math.fsum(entered.values())
    if exceeds(abs(total - 100), _FURTHEST_SUM_PERCENT):
        text = Text(
            "The components add up to {total:g} %, more than 2 from 100 %.",
            "各组分之和为 {total:g} %，与 100 % 相差超过 2 个百分点。",
        )
        sheet.error("composition-sum", _COMPOSITION, "B.2", text.format(total=total))
    if abs(total - 100) > 0.01:
        text = Text(
            "The components add up to {total:g} %, and are scaled to 100 %.",
            "各组分之和为 {total:g} %，已归一化。",
        )
        found = sheet.doubt if abs(total - 100) > 1 else sheet.note
        found("composition-normalised", _COMPOSITION, "B.2", text.format(total=total))
        _doubt_decimal_point(entered, total, sheet)
    return entered


def _doubt_decimal_point(entered: dict[str, float], total: float, sheet: Worksheet) -> None:
    """An analysis may miss 100 %, but hardly by just what one misplaced decimal point explains."""
    for (name, share), factor in product(entered.items(), (10, 0.1, 100, 1000)):
        if abs(total + share * (factor - 1) - 100) < abs(total - 100) / 100:
            text = Text(
                "The components add up to {total:g} %, but to 100 % if this were {share:g} %.",
                "各组分之和为 {total:g} %；若此项为 {share:g} %，则恰为 100 %。",
            ).format(total=total, share=share * factor)
            sheet.doubt("composition-slip", f"{_COMPOSITION}.{name}", "B.2", text)
            return
