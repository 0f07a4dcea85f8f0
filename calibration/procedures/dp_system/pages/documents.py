"""The two documents, put together from their parts."""

from calibration.core.numbers import digits_of
from calibration.core.options import Options
from calibration.core.outline import outline
from calibration.core.report import (
    Block,
    Fact,
    Facts,
    Row,
    Table,
    column,
    field_facts,
    fixed,
    significant,
)
from calibration.core.statements import Result, Statement
from calibration.core.text import Text
from calibration.core.worksheet import Worksheet
from calibration.procedures.dp_system.calculation import system_budget
from calibration.procedures.dp_system.flow_range import FlowRange
from calibration.procedures.dp_system.meter import Meter
from calibration.procedures.dp_system.pages.primary import primary_record, primary_results
from calibration.procedures.dp_system.pages.secondary import secondary_record, secondary_results
from calibration.procedures.dp_system.pages.system import system_blocks
from calibration.procedures.dp_system.pages.uncertainty import chain, over_flow
from calibration.procedures.dp_system.record import DpRecord, points_of

_U = ("System U (k = 2)", "系统不确定度（k = 2）", "%")


def certificate(record: DpRecord, result: Result) -> list[Block]:
    # The curve is only drawn, so it is worked out here and not in every calculation.
    sheet = Worksheet(Options())
    budget, _ = system_budget(
        record, Meter.of(record, sheet), result["straight_length_column"], sheet
    )
    return [
        *system_blocks(record, result),
        *primary_results(record, result),
        secondary_results(record, result),
        _points(record, result),
        _headline(record, result),
        chain(Statement.model_validate(result["usual"])),
        *over_flow(
            FlowRange(record, budget, result["usual"]), result, record.uncertainty_limit_percent
        ),
    ]


def original_record(record: DpRecord, result: Result) -> list[Block]:
    return [
        *system_blocks(record, result),
        Facts(title=Text("General checks", "一般检查"), items=field_facts(record.checks)),
        *_standards(record),
        *primary_record(record, result),
        *secondary_record(record, result),
        secondary_results(record, result),
        _headline(record, result),
    ]


def _standards(record: DpRecord) -> list[Block]:
    blocks: list[Block] = []
    for name, standard in record.standards:
        if standard is None:
            continue
        node = outline(type(record.standards)).children[name]
        items = field_facts(standard, skip_absent=True)
        if standard.accuracy:
            accuracy = standard.accuracy.describe(node.children["accuracy"].declared.unit)
            items.insert(0, Fact(label=Text("Accuracy", "准确度"), value=accuracy))
        if items:
            blocks.append(Facts(title=node.label, items=items))
    return blocks


def _points(record: DpRecord, result: Result) -> Table:
    rows = [
        Row(
            statement=f"points.{index}",
            cells=[
                f"{index + 1}" if figures["within_limits_of_use"] else f"{index + 1} *",
                significant(figures["dp_kpa"], 5),
                fixed(figures["temperature_c"], 2),
                fixed(figures["pressure_mpa"], 4),
                figures["printed"]["value"],
                digits_of(point.indicated_flow),
                fixed(figures["error_percent"], 2),
                figures["printed"]["expanded_uncertainty_percent"],
            ],
        )
        for index, (point, figures) in enumerate(
            zip(points_of(record), result["points"], strict=True)
        )
    ]
    columns = [
        column("No.", "序号"),
        column("Δp", "差压", "kPa"),
        column("Temperature", "温度", "°C"),
        column("Pressure", "压力", "MPa"),
        column("Theoretical", "理论值", result["flow_unit"]),
        column("Indicated", "显示值", result["flow_unit"]),
        column("Error", "误差", "%"),
        column(*_U),
    ]
    note = Text(
        "The error is that of the secondary devices against the calculated flow. U is that of the "
        "whole system's flow.",
        "误差为二次装置示值相对于理论流量的误差；U 为整个系统瞬时流量的相对扩展不确定度。",
    )
    if not all(point["within_limits_of_use"] for point in result["points"]):
        note = Text("{note} * Outside the limits of use.", "{note}* 超出使用限制。").format(
            note=note
        )
    return Table(
        title=Text("Instantaneous flow", "瞬时流量"), columns=columns, rows=rows, note=note
    )


def _headline(record: DpRecord, result: Result) -> Table:
    usual, figures = record.usual, result["usual"]
    cells = [
        figures["printed"]["value"],
        *map(digits_of, (usual.pressure_mpa, usual.temperature_c)),
        significant(figures["dp_kpa"], 4),
        figures["printed"]["expanded_uncertainty_percent"],
    ]
    columns = [
        column("Usual flow", "常用流量", result["flow_unit"]),
        column("Pressure", "压力", "MPa"),
        column("Temperature", "温度", "°C"),
        column("Δp", "差压", "kPa"),
        column(*_U),
    ]
    title = Text("System uncertainty of the instantaneous flow", "瞬时流量的系统不确定度")
    outside = (
        None
        if figures["within_limits_of_use"]
        else Text("Outside the limits of use.", "超出使用限制。")
    )
    return Table(
        title=title, columns=columns, rows=[Row(statement="usual", cells=cells)], note=outside
    )
