"""The certificate's inner page (appendix B) and the original record (appendix A)."""

from collections.abc import Iterator

from calibration.core.numbers import digits_of
from calibration.core.repeatability import envelope, error_series
from calibration.core.report import (
    DASH,
    Block,
    Cell,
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
from calibration.procedures.gas_full_range.model import FIDUCIAL_SHARE
from calibration.procedures.gas_full_range.record import GasRecord, GasRun, Meter

_READINGS = [name for name in GasRun.model_fields if name != "excluded"]
_ZONES = {"below_q_t": Text("Below q_t", "q < q_t"), "from_q_t": Text("From q_t up", "q ≥ q_t")}


def certificate(record: GasRecord, result: Result) -> list[Block]:
    return [
        Facts(title=Text("Conditions and checks", "校准条件及检查"), items=_conditions(record)),
        *_results(record, result),
        _plot(record.meter, result),
    ]


def original_record(record: GasRecord, result: Result) -> list[Block]:
    meter, checks = field_facts(record.meter, skip_absent=True), field_facts(record.checks)
    return [
        Facts(
            title=Text("Meter", "被校流量计"),
            items=[
                *_on_basis(record.meter, meter),
                *field_facts(record, ["medium"]),
                *field_facts(record, ["reference_basis"], skip_absent=True),
            ],
        ),
        Facts(title=Text("Checks", "校准前检查"), items=_on_basis(record.meter, checks)),
        _readings(record),
        _run_results(record, result),
        *_studies(record),
        *_results(record, result),
    ]


def _on_basis(meter: Meter, facts: list[Fact]) -> list[Fact]:
    """Flows are declared in m³/h, and are Nm³/h where the meter shows those."""
    return [
        Fact(label=each.label, value=each.value.replace(" m³/h", f" {meter.flow_unit}"))
        if isinstance(each.value, str)
        else each
        for each in facts
    ]


def _conditions(record: GasRecord) -> list[Fact]:
    def outcome(passed: bool | None) -> Text | None:
        if passed is None:
            return None
        return Text("Normal", "正常") if passed else Text("Not normal", "不正常")

    names = ["basis", "accuracy_class", "q_min_m3h", "q_t_m3h", "q_max_m3h", "k_factor_per_m3"]
    return [
        *field_facts(record, ["medium"]),
        fact("Function check", "工作正常性检查", outcome(record.checks.function)),
        fact("Leak check", "密封性检查", outcome(record.checks.leak_tight)),
        *_on_basis(record.meter, field_facts(record.meter, names, skip_absent=True)),
    ]


def _results(record: GasRecord, result: Result) -> list[Block]:
    blocks: list[Block] = [_points(record, result)]
    if any(result["summary"].values()):
        blocks.append(_summary(record.meter, result))
    if "k_factor_per_m3" in result:
        label = ("K-factor found, mid-range", "实测仪表系数（极值平均）")
        factor = significant(result["k_factor_per_m3"], 5)
        items = [fact(*label, factor, f"1/{record.meter.volume_unit}")]
        if far := result.get("k_factor_leaves_out"):
            flows = ", ".join(digits_of(record.points[at].nominal_flow_m3h) for at in far)
            label = ("Points too far out to count in it", "偏离过大、未计入的校准点")
            items.append(fact(*label, flows, record.meter.flow_unit))
        blocks.append(Facts(items=items))
    return blocks


def _points(record: GasRecord, result: Result) -> Table:
    meter, pulses = record.meter, "k_factor_per_m3" in result
    rows = [
        Row(
            statement=f"points.{index}",
            cells=[
                digits_of(point.nominal_flow_m3h),
                f"{point.nominal_flow_m3h / meter.q_max_m3h:.3g}",
                figures["printed"]["value"],
                figures["printed"]["expanded_uncertainty_percent"],
                significant(figures["repeatability_percent"], 2),
                figures["printed_of_reading"]["value"],
                figures["printed_of_reading"]["expanded_uncertainty_percent"],
                *([significant(figures.get("k_factor_per_m3"), 5)] if pulses else []),
            ],
        )
        for index, (point, figures) in enumerate(zip(record.points, result["points"], strict=True))
    ]
    columns = [
        column("Calibration point", "校准点", meter.flow_unit),
        column("q/q_max", "q/q_max"),
        column("Error δ", "示值误差 δ", "%"),
        column("U(δ), k = 2", "U(δ), k = 2", "%"),
        column("Repeatability", "重复性", "%"),
        column("Error of reading E", "相对示值误差 E", "%"),
        column("U(E), k = 2", "U(E), k = 2", "%"),
        *([column("K-factor", "仪表系数", f"1/{meter.volume_unit}")] if pulses else []),
    ]
    note = Text(
        "Below 0.2 q_max ({flow:g} {unit}), δ and its repeatability are relative to that flow, as "
        "clause 7.1.2 prescribes. E is relative to the reference at every point.",
        "低于 0.2 q_max（{flow:g} {unit}）时，δ 及其重复性按第 7.1.2 条以该流量为基准计算；"
        "E 在各点均以标准值为基准。",
    ).format(flow=FIDUCIAL_SHARE * meter.q_max_m3h, unit=meter.flow_unit)
    return Table(title=Text("Results", "校准结果"), columns=columns, rows=rows, note=note)


def _summary(meter: Meter, result: Result) -> Table:
    rows = []
    for name, zone in result["summary"].items():
        if zone is None:
            continue
        worst, mpe = result["points"][zone["point"]], zone["mpe_percent"]
        cells: list[Cell] = [
            _ZONES[name],
            worst["printed"]["value"],
            digits_of(worst["nominal_flow_m3h"]),
            significant(zone["repeatability_percent"], 2),
            DASH if mpe is None else f"±{round(mpe, 6)}",
        ]
        rows.append(Row(cells=cells, statement=f"points.{zone['point']}"))
    columns = [
        column("Flow zone", "流量区间", numeric=False),
        column("Largest error δ", "最大示值误差 δ", "%"),
        column("At", "所在校准点", meter.flow_unit),
        column("Largest repeatability", "最大重复性", "%"),
        column("MPE, for reference", "最大允许误差（供参考）", "%"),
    ]
    title = Text("Below and above the transitional flow", "分界流量上下的结果汇总")
    return Table(title=title, columns=columns, rows=rows)


def _plot(meter: Meter, result: Result) -> Plot:
    points = result["points"]
    series = [error_series(points, Text("Error δ", "示值误差 δ"))]
    if low := [point for point in points if point["error_against"] != "reference"]:
        series.append(
            Series(
                label=Text("Error of reading E", "相对示值误差 E"),
                x=[point["nominal_flow_m3h"] for point in low],
                y=[point["error_of_reading_percent"] for point in low],
                bars=[point["reported_uncertainty_of_reading_percent"] for point in low],
            )
        )
    if meter.accuracy_class and meter.q_t_m3h:
        grade, q_t = meter.accuracy_class, meter.q_t_m3h
        start = meter.q_min_m3h or min(*series[0].x, q_t)
        series += envelope([start, q_t, q_t, meter.q_max_m3h], [2 * grade, 2 * grade, grade, grade])
    return Plot(
        title=Text("Error curve, with U (k = 2)", "误差曲线及扩展不确定度（k = 2）"),
        x_label=Text("Flow, {unit}", "流量，{unit}").format(unit=meter.flow_unit),
        y_label=Text("Error, %", "示值误差，%"),
        series=series,
        log_x=True,
    )


def _each_run(record: GasRecord) -> Iterator[tuple[int, int, GasRun, list[Cell]]]:
    """The indexes of its point and of itself, the run, and the two cells that name it."""
    for at, point in enumerate(record.points):
        for index, run in enumerate(point.runs):
            yield at, index, run, [digits_of(point.nominal_flow_m3h), str(index + 1)]


def _readings(record: GasRecord) -> Table:
    meter, runs = record.meter, list(_each_run(record))
    names = [name for name in _READINGS if any(getattr(x[2], name) is not None for x in runs)]
    units = {
        "meter_volume_m3": meter.volume_unit,
        "meter_flow_m3h": meter.flow_unit,
        "reference_volume_m3": record.reference_unit,
        "reference_flow_m3h": f"{record.reference_unit}/h",
    }
    rows = [
        Row(
            excluded=bool(run.excluded),
            cells=[*place, *(digits_of(getattr(run, name)) for name in names)],
        )
        for _, _, run, place in runs
    ]
    columns = [
        column("Point", "校准点", meter.flow_unit),
        column("Run", "序号"),
        *(field_column(GasRun, name, units.get(name)) for name in names),
    ]
    return Table(title=Text("Readings", "测量数据"), columns=columns, rows=rows)


def _run_results(record: GasRecord, result: Result) -> Table:
    meter, runs = record.meter, list(_each_run(record))
    listed = {"run_flows_m3h": column("Actual flow", "实际流量", meter.flow_unit)}
    if any(run.reference_volume_m3 is not None for _, _, run, _ in runs):
        label = ("Reference at the meter", "换算到流量计处的标准值")
        listed["run_references"] = column(*label, meter.volume_unit)
    if "k_factor_per_m3" in result:
        listed["run_k_factors_per_m3"] = column("K-factor", "仪表系数", f"1/{meter.volume_unit}")
    reasons = any(run.excluded for _, _, run, _ in runs)
    rows = []
    for at, index, run, cells in runs:
        point = result["points"][at]
        cells += [significant(point[key][index], 6) if key in point else DASH for key in listed]
        cells.append(fixed(point["run_errors_percent"][index], 3))
        cells.append(fixed(point["run_errors_of_reading_percent"][index], 3))
        cells += [run.excluded or ""] if reasons else []
        rows.append(Row(cells=cells, excluded=bool(run.excluded)))
    columns = [
        column("Point", "校准点", meter.flow_unit),
        column("Run", "序号"),
        *listed.values(),
        column("Error δ", "示值误差 δ", "%"),
        column("Error of reading E", "相对示值误差 E", "%"),
        *([field_column(GasRun, "excluded")] if reasons else []),
    ]
    return Table(title=Text("Results of each run", "单次测量结果"), columns=columns, rows=rows)


def _studies(record: GasRecord) -> list[Block]:
    items = []
    for point in record.points:
        if point.repeatability_study_percent:
            label = f"{digits_of(point.nominal_flow_m3h)} {record.meter.flow_unit}"
            errors = ", ".join(map(digits_of, point.repeatability_study_percent))
            items.append(fact(label, label, errors, "%"))
    return [Facts(title=Text("Repeatability study", "重复性试验"), items=items)] if items else []
