"""The certificate's inner page (appendix C) and the three original records (appendix B)."""

from collections.abc import Sequence
from typing import Any

from calibration.core.fields import Part
from calibration.core.numbers import digits_of
from calibration.core.outline import outline
from calibration.core.repeatability import ERROR, envelope, error_series
from calibration.core.report import (
    Block,
    Cell,
    Column,
    Fact,
    Facts,
    Plot,
    Row,
    Table,
    column,
    fact,
    field_column,
    field_facts,
    fixed,
    runs_table,
    significant,
)
from calibration.core.statements import Result
from calibration.core.text import Text, join
from calibration.procedures.liquid_online.clamp_on_record import (
    CumulativeRecord,
    InstantaneousRecord,
)
from calibration.procedures.liquid_online.record import FLOW, TOTAL
from calibration.procedures.liquid_online.straight_lengths import straight_length_facts
from calibration.procedures.liquid_online.tank_record import VolumetricRecord
from calibration.procedures.liquid_online.totals import as_read
from calibration.procedures.liquid_online.units import printed

AnyRecord = CumulativeRecord | InstantaneousRecord | VolumetricRecord
_METHODS = {
    CumulativeRecord: Text("Clamp-on standard meter, cumulative", "标准表法（累积流量法）"),
    InstantaneousRecord: Text("Clamp-on standard meter, instantaneous", "标准表法（瞬时流量法）"),
    VolumetricRecord: Text("Volumetric, with a standard metal tank", "容积法"),
}


def certificate(record: AnyRecord, result: Result) -> list[Block]:
    items = [*_facts(record, record.meter, ["type"]), *_conditions(record, result)]
    if not isinstance(record, VolumetricRecord):
        items += [
            *_geometry(result),
            *_facts(record, record.pipe, ["lining_material", "lining_thickness_mm"]),
            *field_facts(record.transducers, ["mounting"]),
        ]
    return [
        Facts(title=Text("Conditions", "校准条件"), items=items + straight_length_facts(record)),
        _results(record, result),
        _plot(record, result),
    ]


def original_record(record: AnyRecord, result: Result) -> list[Block]:
    conditions = _conditions(record, result) + _facts(record, record, ["zero_flow", "zero_method"])
    groups = [
        (Text("Meter", "被校流量计"), _facts(record, record.meter)),
        (Text("Conditions", "校准条件"), conditions),
        (Text("Installation of the meter", "流量计安装条件"), _facts(record, record.installation)),
    ]
    if isinstance(record, VolumetricRecord):
        groups.append((Text("Tank", "标准金属量器"), _facts(record, record.tank)))
    else:
        groups.append((Text("Pipe", "试验管路"), _facts(record, record.pipe) + _geometry(result)))
        groups.append((Text("Transducers", "换能器安装"), _facts(record, record.transducers)))
    groups.append((Text("Checks", "校准前检查"), field_facts(record.checks)))
    return [
        *(Facts(title=title, items=items) for title, items in groups if items),
        _readings(record, result),
        _results(record, result),
    ]


def _unit(record: AnyRecord, part: type[Part], name: str) -> str | None:
    """The unit of a field, where the record chooses it."""
    source = outline(part).children[name].declared.unit_from
    if not source:
        return None
    chosen = {FLOW: record.meter.flow_unit, TOTAL: record.meter.total_unit}
    return printed(chosen.get(source) or getattr(record, "unit_of_reference", ""))


def _facts(record: AnyRecord, part: Part, names: Sequence[str] = ()) -> list[Fact]:
    """The named fields that were entered (by default, all), each with its unit."""
    facts = []
    for name in names or type(part).model_fields:
        for each in field_facts(part, [name], skip_absent=True):
            unit = _unit(record, type(part), name)
            facts.append(
                each.model_copy(update={"value": f"{each.value} {unit}"}) if unit else each
            )
    return facts


def _conditions(record: AnyRecord, result: Result) -> list[Fact]:
    return [
        *field_facts(record, ["medium"]),
        *_facts(record, record, ["density_kg_m3"]),
        fact("Method", "校准方法", _METHODS[type(record)]),
        *field_facts(record, ["meter_factor"]),
        fact("Zero drift", "零点漂移", significant(result["zero_drift_percent"], 2), "%"),
    ]


def _geometry(result: Result) -> list[Fact]:
    return [
        fact("Outer diameter, mean", "管道外径", fixed(result["outer_diameter_mm"], 2), "mm"),
        fact("Wall thickness, mean", "壁厚", fixed(result["wall_thickness_mm"], 2), "mm"),
        fact("Inner diameter", "管道内径", fixed(result["inner_diameter_mm"], 2), "mm"),
    ]


def _results(record: AnyRecord, result: Result) -> Table:
    rows = [
        Row(
            statement=f"points.{index}",
            cells=[
                digits_of(record.points[index].nominal_flow),
                fixed(point["velocity_m_s"], 2),
                point["printed"]["value"],
                significant(point["repeatability_percent"], 2),
                point["printed"]["expanded_uncertainty_percent"],
            ],
        )
        for index, point in enumerate(result["points"])
    ]
    columns = [
        column("Calibration flow", "校准流量", printed(record.meter.flow_unit)),
        column("Velocity", "流速", "m/s"),
        Column(label=ERROR, unit="%"),
        column("Repeatability", "重复性", "%"),
        column("Expanded uncertainty (k = 2)", "示值误差的扩展不确定度（k = 2）", "%"),
    ]
    return Table(title=Text("Results", "校准结果"), columns=columns, rows=rows)


def _plot(record: AnyRecord, result: Result) -> Plot:
    meter, series = record.meter, [error_series(result["points"], ERROR)]
    if meter.accuracy_class:
        series += envelope([meter.q_min or 0.0, meter.q_max], [meter.accuracy_class] * 2)
    return Plot(
        title=Text("Error of indication, with U (k = 2)", "示值误差及其扩展不确定度（k = 2）"),
        x_label=Text("Flow, {unit}", "流量，{unit}").format(unit=printed(meter.flow_unit)),
        y_label=Text("Error, %", "示值误差，%"),
        series=series,
    )


def _readings(record: AnyRecord, result: Result) -> Table:
    pairs = zip(record.points, result["points"], strict=True)
    points = [_runs(record, point, figures) for point, figures in pairs]
    reasons = [[run.excluded for run in point.runs] for point in record.points]
    notes = list(filter(None, (_point_note(record, point) for point in record.points)))
    title = Text("Readings and errors", "测量数据及计算")
    return runs_table(title, points, reasons, join(notes, " ", "") if notes else None)


def _runs(record: AnyRecord, point: Any, figures: Result) -> dict[Column, Sequence[Cell]]:
    kind, unit = type(point.runs[0]), printed(record.meter.flow_unit)
    listed: dict[Column, Sequence[Cell]] = {
        column("Flow", "校准流量", unit): [digits_of(point.nominal_flow)],
        column("Run", "序号"): [str(index + 1) for index in range(len(point.runs))],
    }
    for name in kind.model_fields:
        if name not in ("meter_total", "excluded"):
            heading = field_column(kind, name, _unit(record, kind, name))
            listed[heading] = [digits_of(getattr(run, name)) for run in point.runs]
        if name == "meter_end":
            unit = printed(record.meter.total_unit or "")
            listed[column("Difference", "差值", unit)] = _differences(point, figures)
    return listed | {
        column("Actual value", "实际值", unit): [
            significant(value, 6) for value in figures["run_references"]
        ],
        column("Error", "单次示值误差", "%"): [fixed(x, 3) for x in figures["run_errors_percent"]],
        column("Mean error", "示值误差", "%"): [figures["printed"]["value"]],
        column("Repeat.", "重复性", "%"): [significant(figures["repeatability_percent"], 2)],
        column("U, k = 2", "U, k = 2", "%"): [figures["printed"]["expanded_uncertainty_percent"]],
    }


def _differences(point: Any, figures: Result) -> list[str]:
    """To as many places as the readings were typed with."""
    cells = []
    for run, total in zip(point.runs, figures["run_indications"], strict=True):
        places = -int(as_read(run, "meter").as_tuple().exponent)
        shown = digits_of(run.meter_total)
        cells.append(shown if total is None else fixed(total, min(max(places, 0), 12)))
    return cells


def _point_note(record: AnyRecord, point: Any) -> Text | None:
    names = [name for name in type(point).model_fields if name not in ("nominal_flow", "runs")]
    facts = _facts(record, point, names) if names else []
    said = [Text("{a} {b}", "{a} {b}").format(a=each.label, b=each.value) for each in facts]
    note = Text("At {flow} {unit}: {said}.", "校准流量 {flow} {unit}：{said}。").format(
        flow=digits_of(point.nominal_flow),
        unit=printed(record.meter.flow_unit),
        said=join(said, "; ", "；"),
    )
    return note if said else None
