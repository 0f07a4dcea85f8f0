"""The certificate's inner page (appendix A) and the original record."""

from collections.abc import Sequence

from calibration.core.numbers import digits_of
from calibration.core.outline import outline
from calibration.core.report import (
    DASH,
    Block,
    Cell,
    Facts,
    Row,
    Table,
    as_entered,
    column,
    fact,
    field_column,
    field_facts,
    fixed,
    significant,
)
from calibration.core.statements import Result
from calibration.core.text import Text, formula, join
from calibration.procedures.master_meter_facility.budget import ENTERED, component_label
from calibration.procedures.master_meter_facility.meter_pages import meter_readings, meter_results
from calibration.procedures.master_meter_facility.record import FacilityRecord, StabilityTest, Timer
from calibration.procedures.master_meter_facility.timing import (
    OSCILLATOR,
    TIMER_TYPE_A,
    TIMER_TYPE_B,
)
from calibration.procedures.master_meter_facility.verdict import STABILITY
from uncertainty.series import mean

_OUTCOMES = {
    "pass": Text("Pass", "合格"),
    "fail": Text("Fail", "不合格"),
    "not-recorded": Text("Not recorded", "未记录"),
}
_PER_ROW = 10


def certificate(record: FacilityRecord, result: Result) -> list[Block]:
    pairs = zip(record.master_meters, result["master_meters"], strict=True)
    return [
        _calibrating_facility(record, result),
        _facility(record, result),
        _bands(record, result),
        *(block for meter, figures in pairs for block in meter_results(meter, figures)),
        _items(result),
    ]


def original_record(record: FacilityRecord, result: Result) -> list[Block]:
    blocks: list[Block] = [
        Facts(title=Text("Facility", "被检装置"), items=field_facts(record.facility)),
        _calibrating_facility(record, result),
    ]
    for meter, figures in zip(record.master_meters, result["master_meters"], strict=True):
        blocks += [*meter_readings(meter), *meter_results(meter, figures)]
    if record.timer:
        blocks += _timer(record.timer, result)
    tests = zip(record.stability or [], result["stability_tests_percent"], strict=True)
    blocks += [_stability(test, figure) for test, figure in tests]
    blocks += [_bands(record, result), _components(record, result)]
    return [*blocks, _facility(record, result), _items(result)]


def _span(ends: Sequence[float | None]) -> str:
    return " ~ ".join(map(digits_of, ends)) if any(ends) else DASH


def _calibrating_facility(record: FacilityRecord, result: Result) -> Facts:
    source = record.calibrating_facility
    certified = source.accuracy.range if source.accuracy else None
    expanded = formula(
        f"U = {significant(2 * result['calibrating_facility_percent'], 2)} % (k = 2)"
    )
    if source.accuracy and record.components_percent.calibrating_facility is None:
        expanded = source.accuracy.describe("m³/h")
    flows = _span(certified or [source.q_min_m3h, source.q_max_m3h])
    return Facts(
        title=outline(FacilityRecord).children["calibrating_facility"].label,
        items=[
            *field_facts(source, ["nominal_diameter_mm"]),
            fact("Flow range", "流量范围", flows, "m³/h"),
            fact("Expanded uncertainty", "扩展不确定度", expanded),
        ],
    )


def _facility(record: FacilityRecord, result: Result) -> Table:
    method: Cell = DASH
    stability = result["flow_stability_percent"]
    if record.stability:
        worst = record.stability[result["stability_tests_percent"].index(stability)]
        method = _choice(worst, "method")
    cells: list[Cell] = [
        _span(result["flow_range_m3h"]),
        result["printed"]["expanded_uncertainty_percent"],
        significant(stability, 2),
        method,
        digits_of(record.timer.shortest_time_s if record.timer else None),
    ]
    columns = [
        column("Flow range", "流量范围", "m³/h"),
        column("Expanded uncertainty U (k = 2)", "扩展不确定度 U（k = 2）", "%"),
        column(STABILITY.en, STABILITY.zh, "%"),
        column("Stability method", "稳定性检定方法", numeric=False),
        field_column(Timer, "shortest_time_s"),
    ]
    title = Text("Master-meter flow facility", "标准表法流量标准装置")
    return Table(title=title, columns=columns, rows=[Row(cells=cells, statement="")])


def _bands(record: FacilityRecord, result: Result) -> Table:
    uncovered = Text("None can carry these flows", "无标准流量计覆盖")
    rows = [
        Row(
            cells=[
                _span(list(dict.fromkeys(band["range_m3h"]))),
                " + ".join(band["meters"]) or uncovered,
                significant(band.get("master_meters_percent"), 2),
                band.get("printed_uncertainty_percent", DASH),
            ]
        )
        for band in result["bands"]
    ]
    columns = [
        column("Flows", "流量段", "m³/h"),
        column("Master meters", "所用标准流量计", numeric=False),
        column("Their u_1", "标准流量计 u_1", "%"),
        column("U (k = 2)", "U（k = 2）", "%"),
    ]
    notes = [
        Text(
            "Each U holds with the meters named, and the facility's U is the largest.",
            "各流量段的 U 在使用所列标准流量计时成立；装置的 U 取其中最大值。",
        )
    ]
    if result["bands_joined"]:
        notes.append(
            Text(
                "Narrow bands are joined, each row naming the least favourable of their sets.",
                "较窄的流量段已合并，每行列出其中最不利的组合。",
            )
        )
    if record.meter_sets:
        used = "; ".join(" + ".join(each.serials) for each in record.meter_sets)
        notes.append(Text("Sets in use: {used}.", "实际使用的组合：{used}。").format(used=used))
    title = Text("Uncertainty by flow", "各流量段的扩展不确定度")
    return Table(title=title, columns=columns, rows=rows, note=join(notes, " ", ""))


def _items(result: Result) -> Table:
    items = result["items"]
    rows = [Row(cells=[i["clause"], Text(**i["item"]), _OUTCOMES[i["outcome"]]]) for i in items]
    conclusion = Text("Conclusion: the facility passes.", "检定结论：合格。")
    if not result["verdict"]["passed"]:
        conclusion = Text("Conclusion: the facility fails.", "检定结论：不合格。")
    elif any(item["outcome"] == "not-recorded" for item in items):
        conclusion = Text(
            "Conclusion: the recorded items pass. Those not recorded were not verified.",
            "检定结论：已记录的项目合格；未记录的项目未经检定。",
        )
    columns = [
        column("Clause", "条款", numeric=False),
        column("Item", "检定项目", numeric=False),
        column("Result", "结果", numeric=False),
    ]
    title = Text("Items verified", "检定项目及结果")
    return Table(title=title, columns=columns, rows=rows, note=conclusion)


def _timer(timer: Timer, result: Result) -> list[Block]:
    names = ["resolution_s", "nominal_frequency_hz", "frequencies_hz", "shortest_time_s"]
    figures = [
        fact(label.en, label.zh, significant(result[name], 2), "%")
        for label, name in (
            (OSCILLATOR, "oscillator_stability_percent"),
            (TIMER_TYPE_A, "timer_type_a_percent"),
            (TIMER_TYPE_B, "timer_type_b_percent"),
        )
    ]
    readings = zip(
        timer.intervals_s, timer.reference_intervals_s, result["timer_differences_s"], strict=True
    )
    rows = [
        Row(cells=[str(number), digits_of(own), digits_of(reference), fixed(1000 * difference, 2)])
        for number, (own, reference, difference) in enumerate(readings, start=1)
    ]
    columns = [
        column("Run", "序号"),
        column("Timer", "计时器值", "s"),
        column("Reference timer", "标准计时器值", "s"),
        column("Difference", "差值", "ms"),
    ]
    note = Text("Mean difference {mean} ms.", "平均差值 {mean} ms。").format(
        mean=fixed(1000 * result["timer_mean_difference_s"], 2)
    )
    return [
        Facts(title=Text("Timer", "计时器"), items=[*field_facts(timer, names), *figures]),
        Table(title=Text("Time intervals", "时间间隔检定"), columns=columns, rows=rows, note=note),
    ]


def _choice(test: StabilityTest, name: str) -> Cell:
    return as_entered(outline(StabilityTest).children[name], getattr(test, name))


def _stability(test: StabilityTest, figure: float) -> Table:
    readings = [digits_of(reading) for reading in test.readings]
    readings += [""] * (-len(readings) % _PER_ROW)
    rows = [
        Row(cells=[*readings[start : start + _PER_ROW]])
        for start in range(0, len(readings), _PER_ROW)
    ]
    title = Text("Flow stability: {line}, {flow}, {method}", "流量稳定性：{line}，{flow}，{method}")
    note = Text(
        "{count} readings, row by row. Mean {mean}; stability {figure} %.",
        "共 {count} 个测得值，按行排列。平均值 {mean}；稳定性 {figure} %。",
    ).format(
        count=len(test.readings),
        mean=significant(mean(test.readings), 6),
        figure=significant(figure, 2),
    )
    if test.flow_m3h:
        at = Text("At {flow} m³/h. {note}", "试验流量 {flow} m³/h。{note}")
        note = at.format(flow=digits_of(test.flow_m3h), note=note)
    if test.samples_per_reading:
        note = Text(
            "{note} Each is the mean of {samples} flow rates.",
            "{note}每个测得值为 {samples} 个瞬时流量的平均值。",
        ).format(note=note, samples=test.samples_per_reading)
    return Table(
        title=title.format(
            line=test.line, flow=_choice(test, "flow"), method=_choice(test, "method")
        ),
        columns=[column(str(place), str(place)) for place in range(1, _PER_ROW + 1)],
        rows=rows,
        note=note,
    )


def _components(record: FacilityRecord, result: Result) -> Table:
    yes, no = Text("Yes", "是"), Text("No", "否")
    entered = record.components_percent
    worst = result["worst_band"]
    meters = Text(
        "Master meters at the worst flow ({serials}), by equation 4",
        "最不利流量下的标准流量计（{serials}，按式 4 合成）",
    ).format(serials=" + ".join(worst["meters"]))
    calibrating = significant(result["calibrating_facility_percent"], 3)
    if entered.calibrating_facility:
        calibrating = digits_of(entered.calibrating_facility)
    rows = [
        Row(cells=[meters, significant(worst["master_meters_percent"], 3), yes]),
        Row(cells=[component_label("calibrating_facility"), calibrating, yes]),
    ]
    for name in ENTERED:
        value = getattr(entered, name)
        counted = value and name not in result["components_left_out"]
        rows.append(Row(cells=[component_label(name), digits_of(value), yes if counted else no]))
    columns = [
        column("Source", "来源", numeric=False),
        column("Relative standard uncertainty", "相对标准不确定度", "%"),
        column("Counted", "是否计入", numeric=False),
    ]
    note = Text(
        "Data acquisition, temperature and pressure count above {fifth} %, a fifth of U without "
        "them.",
        "数据采集、温度和压力分量超过 {fifth} %（不含这三项时 U 的 1/5）时计入。",
    ).format(fifth=significant(result["negligible_up_to_percent"], 3))
    title = Text("Components of uncertainty", "不确定度分量")
    return Table(title=title, columns=columns, rows=rows, note=note)
