"""The certificate's inner page (appendix B) and the original record (appendix A)."""

from calibration.core.numbers import digits_of
from calibration.core.report import (
    DASH,
    Block,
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
        _plot(result),
        Facts(title=Text("Conditions", "校准条件"), items=_conditions(record, result)),
    ]


def original_record(record: PitotRecord, result: Result) -> list[Block]:
    diameters = field_facts(record, ["pipe_diameters_mm"])
    diameters.append(fact("Mean", "平均值", fixed(result["pipe_diameter_mm"], 2), "mm"))
    pairs = zip(record.points, result["points"], strict=True)
    return [
        Facts(title=Text("Transducer", "被校传感器"), items=field_facts(record.meter)),
        Facts(title=Text("Conditions", "校准条件"), items=_conditions(record, result)),
        Facts(title=Text("Checks", "校准前检查"), items=field_facts(record.checks)),
        Facts(title=Text("Pipe geometry", "试验管道几何尺寸测量记录"), items=diameters),
        *(_runs(point, figures) for point, figures in pairs),
        _results(record, result),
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
    # One point has nothing to differ from; appendix A marks that with a stroke.
    max_error = fixed(result["max_error_percent"], 2) if len(record.points) > 1 else DASH
    return [
        fact("Liquid", "介质名称", record.medium or Text("Water", "水")),
        fact("Liquid temperature", "介质温度", span, "°C"),
        fact("Pipe diameter", "校准管道直径", fixed(result["pipe_diameter_mm"], 2), "mm"),
        fact("Maximum error", "最大示值误差", max_error, "%"),
        fact(
            "MPE, for reference",
            "最大允许误差（供参考）",
            f"±{digits_of(mpe)}" if mpe else None,
            "%",
        ),
    ]


def _runs(point: Point, figures: Result) -> Table:
    entered = [name for name in _PROPERTIES if any(getattr(run, name) for run in point.runs)]
    names = [*_READINGS, *entered]
    rows = [
        Row(
            excluded=bool(run.excluded),
            cells=[
                str(index + 1),
                *(digits_of(getattr(run, name)) for name in names),
                fixed(figures["run_reynolds_numbers"][index], 0),
                fixed(figures["run_coefficients"][index], 5),
                run.excluded or "",
            ],
        )
        for index, run in enumerate(point.runs)
    ]
    columns = [
        column("Run", "序号"),
        *(field_column(PitotRun, name) for name in names),
        column("Reynolds number", "雷诺数"),
        column("Flow coefficient", "流量系数"),
        field_column(PitotRun, "excluded"),
    ]
    title = Text("Point {flow} m³/h", "校准点 {flow} m³/h")
    note = Text(
        "Mean density {density} kg/m³; mean kinematic viscosity {viscosity} mm²/s.",
        "平均密度 {density} kg/m³；平均运动粘度 {viscosity} mm²/s。",
    ).format(
        density=fixed(figures["density_kg_m3"], 2),
        viscosity=significant(figures["kinematic_viscosity_m2_s"] * 1e6, 4),
    )
    flow = digits_of(point.nominal_flow_m3h)
    return Table(title=title.format(flow=flow), columns=columns, rows=rows, note=note)
