"""The certificate's inner page (appendix B) and the original record (appendix A)."""

from collections.abc import Sequence

from calibration.core.numbers import digits_of
from calibration.core.repeatability import envelope, error_series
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
    evenly,
    fact,
    field_column,
    field_facts,
    fixed,
    runs_table,
    significant,
)
from calibration.core.statements import Result
from calibration.core.text import Text, formula
from calibration.procedures.gas_full_range.model import FIDUCIAL_SHARE
from calibration.procedures.gas_full_range.record import GasRecord, GasRun, Meter, Point

_READINGS = [name for name in GasRun.model_fields if name != "excluded"]
_SHORT = {
    "meter_temperature_c": Text("Meter temp.", "流量计温度"),
    "meter_pressure_kpa": Text("Meter press.", "流量计压力"),
    "reference_temperature_c": Text("Facility temp.", "装置温度"),
    "reference_pressure_kpa": Text("Facility press.", "装置压力"),
    "reference_volume_m3": Text("Facility volume", "装置体积"),
    "duration_s": Text("Time", "时间"),
}
_AGAINST = {"0.2-q-max": formula("0.2\xa0q_max"), "reference": formula("Q_s")}
_BASIS = column("δ is against", "δ 的基准", numeric=False)
_ZONES = {"below_q_t": formula("q < q_t"), "from_q_t": formula("q ≥ q_t")}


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
        _readings(record, result),
        *_studies(record),
        *_results(record, result),
    ]


def _on_basis(meter: Meter, facts: list[Fact]) -> list[Fact]:
    """Flows are declared in m³/h, and are Nm³/h where the meter shows those."""
    return [
        each.model_copy(update={"value": each.value.replace(" m³/h", f" {meter.flow_unit}")})
        if isinstance(each.value, str)
        else each
        for each in facts
    ]


def _conditions(record: GasRecord) -> list[Fact]:
    def outcome(passed: bool | None) -> Text | None:
        if passed is None:
            return None
        return Text("Normal", "正常") if passed else Text("Not normal", "不正常")

    names = ["basis", "accuracy_class", "q_min_m3h", "q_t_m3h", "q_max_m3h"]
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
    items = _on_basis(
        record.meter, field_facts(record.meter, ["k_factor_per_m3"], skip_absent=True)
    )
    if "k_factor_per_m3" in result:
        label = ("K-factor found, mid-range", "实测仪表系数（极值平均）")
        factor = significant(result["k_factor_per_m3"], 5)
        items.append(fact(*label, factor, f"1/{record.meter.volume_unit}"))
        if far := result.get("k_factor_leaves_out"):
            flows = ", ".join(digits_of(record.points[at].nominal_flow_m3h) for at in far)
            label = ("Points too far out to count in it", "偏离过大、未计入的校准点")
            items.append(fact(*label, flows, record.meter.flow_unit))
    return [*blocks, Facts(items=items)] if items else blocks


def _points(record: GasRecord, result: Result) -> Table:
    meter, pulses = record.meter, "k_factor_per_m3" in result
    shares = [float(f"{each.nominal_flow_m3h / meter.q_max_m3h:.3g}") for each in record.points]
    printed_shares = evenly(shares, 8)
    rows = [
        Row(
            statement=f"points.{index}",
            cells=[
                digits_of(point.nominal_flow_m3h),
                printed_shares[index],
                figures["printed"]["value"],
                _AGAINST[figures["error_against"]],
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
        _BASIS,
        column("U(δ), k = 2", "U(δ), k = 2", "%"),
        column("Repeatability", "重复性", "%"),
        column("Error of reading E", "相对示值误差 E", "%"),
        column("U(E), k = 2", "U(E), k = 2", "%"),
        *([column("K-factor", "仪表系数", f"1/{meter.volume_unit}")] if pulses else []),
    ]
    note = Text(
        "Below 0.2 q_max ({flow:g} {unit}), δ and its repeatability are relative to that flow, as "
        "clause 7.1.2 prescribes. E is relative to the reference Q_s at every point.",
        "低于 0.2 q_max（{flow:g} {unit}）时，δ 及其重复性按第 7.1.2 条以该流量为基准计算；"
        "E 在各点均以标准值 Q_s 为基准。",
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
            _AGAINST[worst["error_against"]],
            digits_of(worst["nominal_flow_m3h"]),
            significant(zone["repeatability_percent"], 2),
            DASH if mpe is None else f"±{round(mpe, 6)}",
        ]
        rows.append(Row(cells=cells, statement=f"points.{zone['point']}"))
    columns = [
        column("Flow zone", "流量区间", numeric=False),
        column("Largest error δ", "最大示值误差 δ", "%"),
        _BASIS,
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


def _readings(record: GasRecord, result: Result) -> Table:
    points = [_runs(record, *pair) for pair in zip(record.points, result["points"], strict=True)]
    reasons = [[run.excluded for run in point.runs] for point in record.points]
    return runs_table(Text("Readings and errors", "测量数据及计算"), points, reasons)


def _runs(record: GasRecord, point: Point, figures: Result) -> dict[Column, Sequence[Cell]]:
    meter, per_volume = record.meter, f"1/{record.meter.volume_unit}"
    units = {
        "meter_volume_m3": meter.volume_unit,
        "meter_flow_m3h": meter.flow_unit,
        "reference_volume_m3": record.reference_unit,
        "reference_flow_m3h": f"{record.reference_unit}/h",
    }

    def each_run(key: str) -> list[str]:
        return [significant(value, 6) for value in figures.get(key, [None] * len(point.runs))]

    listed: dict[Column, Sequence[Cell]] = {
        column("Point", "校准点", meter.flow_unit): [digits_of(point.nominal_flow_m3h)],
        column("Run", "序号"): [str(index + 1) for index in range(len(point.runs))],
        column("Actual flow", "实际流量", meter.flow_unit): each_run("run_flows_m3h"),
    }
    for name in _READINGS:
        heading = field_column(GasRun, name, units.get(name))
        heading = heading.model_copy(update={"label": _SHORT.get(name, heading.label)})
        listed[heading] = [digits_of(getattr(run, name)) for run in point.runs]
    if any(run.reference_volume_m3 is not None for run in point.runs):
        listed[column("Q_s at the meter", "换算标准值", meter.volume_unit)] = each_run(
            "run_references"
        )
    return listed | {
        column("K-factor", "仪表系数", per_volume): each_run("run_k_factors_per_m3"),
        column("Mean K-factor", "平均仪表系数", per_volume): [
            significant(figures.get("k_factor_per_m3"), 5)
        ],
        column("Error δ", "示值误差 δ", "%"): [fixed(x, 3) for x in figures["run_errors_percent"]],
        column("Error E", "相对误差 E", "%"): [
            fixed(x, 3) for x in figures["run_errors_of_reading_percent"]
        ],
        column("Repeat.", "重复性", "%"): [significant(figures["repeatability_percent"], 2)],
    }


def _studies(record: GasRecord) -> list[Block]:
    items = []
    for point in record.points:
        if point.repeatability_study_percent:
            label = f"{digits_of(point.nominal_flow_m3h)} {record.meter.flow_unit}"
            errors = ", ".join(map(digits_of, point.repeatability_study_percent))
            items.append(fact(label, label, errors, "%"))
    return [Facts(title=Text("Repeatability study", "重复性试验"), items=items)] if items else []
