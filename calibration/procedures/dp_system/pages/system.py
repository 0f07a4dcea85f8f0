"""The system's configuration and parameters: forms B.1 and B.2, which are C.1 and C.2 too."""

from collections.abc import Sequence

from calibration.core.numbers import digits_of
from calibration.core.outline import outline
from calibration.core.report import (
    DASH,
    Block,
    Cell,
    Fact,
    Facts,
    Row,
    Table,
    as_entered,
    column,
    fact,
    field_column,
    field_facts,
)
from calibration.core.statements import Result
from calibration.core.text import Text, join
from calibration.physics.dp_flow import DEVICE_TYPES, MATERIALS
from calibration.physics.media import PRESETS
from calibration.procedures.dp_system.loops import SENSOR, TRANSMITTERS, UNITS
from calibration.procedures.dp_system.record import DpRecord
from calibration.procedures.dp_system.record.fluid import GASES, Composition, Fluid
from calibration.procedures.dp_system.record.system import CHANNELS, ParameterChange


def span(ends: Sequence[float] | None, unit: str = "") -> str:
    return DASH if ends is None else f"{digits_of(ends[0])} ~ {digits_of(ends[1])} {unit}".strip()


def device_name(record: DpRecord) -> Cell:
    return record.primary.non_standard or DEVICE_TYPES[record.primary.type].name


def system_blocks(record: DpRecord, result: Result) -> list[Block]:
    blocks: list[Block] = [
        _configuration(record),
        Facts(
            title=Text("Parameter settings", "流量计参数设置清单"),
            items=_parameters(record, result),
        ),
        _conditions(record, result["flow_unit"]),
    ]
    if record.parameter_changes:
        nodes = outline(ParameterChange).children
        rows = [
            Row(cells=[as_entered(nodes[name], value) for name, value in change])
            for change in record.parameter_changes
        ]
        columns = [field_column(ParameterChange, name) for name in nodes]
        blocks.append(
            Table(title=Text("Parameter changes", "参数调整记录"), columns=columns, rows=rows)
        )
    return blocks


def _configuration(record: DpRecord) -> Table:
    device = [
        Text("Primary device", "节流装置"),
        device_name(record),
        record.primary.serial or DASH,
    ]
    rows = [Row(cells=[*device, DASH, DASH, DASH])]
    if (sensor := record.temperature) and (sensor.rtd_class or sensor.thermocouple):
        model = sensor.thermocouple or f"Pt{sensor.rtd_ohm or 100:g}"
        rows.append(Row(cells=[SENSOR, model, DASH, sensor.rtd_class or DASH, DASH, DASH]))
    for name, label in CHANNELS.items():
        if (channel := getattr(record, name)) is None:
            continue
        cells: list[Cell] = [label, DASH, DASH, DASH]
        if own := channel.transmitter:
            cells = [
                TRANSMITTERS[name],
                own.model or DASH,
                own.serial or DASH,
                digits_of(own.accuracy_class),
            ]
        measured = [span(channel.range, UNITS[name]), digits_of(channel.accuracy_class)]
        rows.append(Row(cells=[*cells, *measured]))
    totaliser = record.totaliser
    identity = [
        totaliser.model or DASH,
        totaliser.serial or DASH,
        digits_of(totaliser.accuracy_class),
    ]
    rows.append(Row(cells=[Text("Totaliser", "二次表"), *identity, DASH, DASH]))
    columns = [
        column("Part", "组成单元", numeric=False),
        column("Model", "型号", numeric=False),
        column("Serial number", "编号", numeric=False),
        column("Class", "准确度等级"),
        column("Range", "量程"),
        column("Channel's class", "通道等级"),
    ]
    place = Text("Installed at: {place}", "安装位置：{place}").format(place=record.location)
    title = Text("System configuration", "流量计系统配置清单")
    return Table(title=title, columns=columns, rows=rows, note=place if record.location else None)


def _parameters(record: DpRecord, result: Result) -> list[Fact]:
    primary, totaliser = record.primary, record.totaliser
    items = [
        fact("Type of device", "节流件型式", device_name(record)),
        *field_facts(record.fluid, ["kind"]),
        *field_facts(primary, ["bore_mm", "pipe_diameter_mm"]),
        *_material(
            Text("Device", "节流件"), primary.device_material, primary.device_expansion_per_c
        ),
        *_material(Text("Pipe", "管道"), primary.pipe_material, primary.pipe_expansion_per_c),
        fact("Flow calculation", "流量计算方法/标准", totaliser.flow_method),
        fact("Property calculation", "物性值计算方法/标准", totaliser.property_method),
        *field_facts(record, ["flow_unit", "calibration_factor", "atmospheric_pressure_mpa"]),
        *field_facts(totaliser, ["total_unit"], skip_absent=True),
    ]
    if record.pressure:
        shown = Text("Gauge", "表压") if record.pressure.gauge else Text("Absolute", "绝压")
        items.append(fact("Pressures are", "压力类型", shown))
    output = Text("Square root", "开方") if record.dp.square_root else Text("Linear", "线性")
    items.append(fact("Δp signal", "差压信号特性", output))
    if result["reference_density_kg_m3"]:
        items += field_facts(record, ["reference_temperature_c", "reference_pressure_kpa"])
    items += _fluid(record.fluid)
    if not record.parameter_changes:
        items.append(fact("Parameter changes", "参数调整记录", Text("None recorded", "无记录")))
    return items


def _material(part: Text, name: str | None, expansion: float | None) -> list[Fact]:
    material = Text("{part} material", "{part}材质").format(part=part)
    facts = [Fact(label=material, value=MATERIALS[name].name if name else DASH)]
    if expansion is not None:
        label = Text("{part}'s expansion coefficient", "{part}线膨胀系数").format(part=part)
        facts.append(fact(label.en, label.zh, digits_of(expansion), "°C⁻¹"))
    return facts


def _fluid(fluid: Fluid) -> list[Fact]:
    nodes = outline(Fluid).children
    names = [
        name
        for name, node in nodes.items()
        if node.is_scalar
        and name != "kind"
        and (not node.declared.when or fluid.kind in node.declared.when[1])
    ]
    items = field_facts(fluid, names, skip_absent=True)
    if fluid.density_accuracy:
        items.append(
            Fact(
                label=nodes["density_accuracy"].label,
                value=fluid.density_accuracy.describe("kg/m³"),
            )
        )
    if fluid.kind in GASES:
        entered = {name: share for name, share in fluid.composition_mol_percent or () if share}
        labels = outline(Composition).children
        parts = [
            Text("{name} {share}", "{name} {share}").format(
                name=labels[name].label, share=digits_of(share)
            )
            for name, share in (entered or PRESETS[fluid.preset or ""]).items()
        ]
        items.append(fact("Composition, mol %", "组分（摩尔分数，%）", join(parts, ", ", "，")))
    return items


def _conditions(record: DpRecord, unit: str) -> Table:
    design, usual, actual = record.design, record.usual, record.actual
    designed = (
        design.pressure_mpa,
        design.temperature_c,
        design.max_flow,
        design.usual_flow,
        design.min_flow,
        design.max_dp_kpa,
    )
    working = [
        f"{digits_of(value)} ({span(ends)})" if ends else digits_of(value)
        for value, ends in (
            (usual.pressure_mpa, actual.pressure_range_mpa),
            (usual.temperature_c, actual.temperature_range_c),
        )
    ]
    flows = map(digits_of, (actual.max_flow, usual.flow, actual.min_flow))
    columns = [
        column("Conditions", "工况", numeric=False),
        column("Pressure", "压力", "MPa"),
        column("Temperature", "温度", "°C"),
        column("Maximum flow", "最大流量", unit),
        column("Usual flow", "常用流量", unit),
        column("Minimum flow", "最小流量", unit),
        column("Upper Δp", "差压上限", "kPa"),
    ]
    rows = [
        Row(cells=[Text("Design", "设计"), *map(digits_of, designed)]),
        Row(cells=[Text("Actual", "实际"), *working, *flows, DASH]),
    ]
    offset = record.atmospheric_pressure_mpa if record.pressure and record.pressure.gauge else None
    note = Text("Design pressure, absolute: {value:.6g} MPa.", "设计压力（绝）：{value:.6g} MPa。")
    title = Text("Design and actual conditions", "设计条件与实际工作条件")
    return Table(
        title=title,
        columns=columns,
        rows=rows,
        note=note.format(value=design.pressure_mpa + (offset or 0)),
    )
