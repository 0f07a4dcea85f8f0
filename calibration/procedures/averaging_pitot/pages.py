"""The certificate's inner page (appendix B) and the original record (appendix A)."""

from collections.abc import Sequence

from calibration.core.numbers import digits_of
from calibration.core.report import (
    DASH,
    Block,
    Cell,
    Column,
    Fact,
    Facts,
    Plot,
    Row,
    Series,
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
from calibration.core.text import Text
from calibration.procedures.averaging_pitot.record import PitotRecord, PitotRun, Point

_READINGS = ("duration_s", "reference_flow_m3h", "dp_kpa", "water_temperature_c")
_PROPERTIES = ("density_kg_m3", "kinematic_viscosity_m2_s")


def certificate(record: PitotRecord, result: Result) -> list[Block]:
    return [
        _results(record, result),
        _max_error(record, result),
        _plot(result),
        Facts(title=Text("Conditions", "校准条件"), items=_conditions(record, result)),
    ]


def original_record(record: PitotRecord, result: Result) -> list[Block]:
    diameters = field_facts(record, ["pipe_diameters_mm"])
    diameters.append(fact("Mean", "平均值", fixed(result["pipe_diameter_mm"], 2), "mm"))
    return [
        Facts(title=Text("Transducer", "被校传感器"), items=field_facts(record.meter)),
        Facts(title=Text("Conditions", "校准条件"), items=_conditions(record, result)),
        Facts(title=Text("Checks", "校准前检查"), items=field_facts(record.checks)),
        Facts(title=Text("Pipe geometry", "试验管道几何尺寸测量记录"), items=diameters),
        _readings(record, result),
        _results(record, result),
        _max_error(record, result),
    ]


def _results(record: PitotRecord, result: Result) -> Table:
    rows = [
        Row(
            statement=f"points.{index}",
            cells=[
                digits_of(record.points[index].nominal_flow_m3h),
                significant(point["reynolds_number"], 4),
                point["printed"]["value"],
                significant(point["repeatability_percent"], 2),
                point["printed"]["expanded_uncertainty_percent"],
            ],
        )
        for index, point in enumerate(result["points"])
    ]
    columns = [
        column("Calibration point", "校准点", "m³/h"),
        column("Reynolds number", "雷诺数"),
        column("Flow coefficient α", "流量系数 α"),
        column("Repeatability", "重复性", "%"),
        column("Relative expanded uncertainty (k = 2)", "相对扩展不确定度（k = 2）", "%"),
    ]
    return Table(title=Text("Results", "校准结果"), columns=columns, rows=rows)


def _plot(result: Result) -> Plot:
    points = result["points"]
    series = Series(
        style="points-and-line",
        x=[point["nominal_flow_m3h"] for point in points],
        y=[point["flow_coefficient"] for point in points],
        bars=[p["flow_coefficient"] * p["reported_uncertainty_percent"] / 100 for p in points],
    )
    return Plot(
        title=Text("Flow coefficient, with U (k = 2)", "流量系数及其扩展不确定度（k = 2）"),
        x_label=Text("Flow, m³/h", "流量，m³/h"),
        y_label=Text("Flow coefficient α", "流量系数 α"),
        series=[series],
    )


def _conditions(record: PitotRecord, result: Result) -> list[Fact]:
    mpe = record.meter.accuracy_class
    temperatures = [
        run.water_temperature_c
        for point in record.points
        for run in point.runs
        if run.water_temperature_c is not None and not run.excluded
    ]
    extremes = [min(temperatures), max(temperatures)] if temperatures else []
    span = " ~ ".join(dict.fromkeys(map(digits_of, extremes)))
    return [
        fact("Liquid", "介质名称", record.medium or Text("Water", "水")),
        fact("Liquid temperature", "介质温度", span, "°C"),
        fact("Pipe diameter", "校准管道直径", fixed(result["pipe_diameter_mm"], 2), "mm"),
        fact(
            "MPE, for reference",
            "最大允许误差（供参考）",
            f"±{digits_of(mpe)}" if mpe else None,
            "%",
        ),
    ]


def _max_error(record: PitotRecord, result: Result) -> Facts:
    # One point has nothing to differ from; appendix A marks that with a stroke.
    error = fixed(result["max_error_percent"], 2) if len(record.points) > 1 else DASH
    return Facts(items=[fact("Maximum error", "最大示值误差", error, "%")])


def _readings(record: PitotRecord, result: Result) -> Table:
    points = [_runs(*pair) for pair in zip(record.points, result["points"], strict=True)]
    reasons = [[run.excluded for run in point.runs] for point in record.points]
    return runs_table(Text("Readings", "均速管流量传感器校准记录"), points, reasons)


def _runs(point: Point, figures: Result) -> dict[Column, Sequence[Cell]]:
    viscosity = significant(figures["kinematic_viscosity_m2_s"] * 1e6, 4)
    return {
        column("Point", "校准点", "m³/h"): [digits_of(point.nominal_flow_m3h)],
        column("Run", "序号"): [str(index + 1) for index in range(len(point.runs))],
        **{
            field_column(PitotRun, name): [digits_of(getattr(run, name)) for run in point.runs]
            for name in (*_READINGS, *_PROPERTIES)
        },
        column("Mean density", "平均密度", "kg/m³"): [fixed(figures["density_kg_m3"], 2)],
        column("Mean viscosity", "平均运动粘度", "mm²/s"): [viscosity],
        column("Reynolds number", "雷诺数"): [fixed(x, 0) for x in figures["run_reynolds_numbers"]],
        column("Flow coefficient α", "流量系数 α"): [
            fixed(x, 5) for x in figures["run_coefficients"]
        ],
    }
