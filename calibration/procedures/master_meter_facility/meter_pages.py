"""A master meter's results (appendix A, items 5 to 8) and its readings."""

import numpy as np

from calibration.core.numbers import digits_of
from calibration.core.report import (
    Block,
    Facts,
    Paragraph,
    Plot,
    Row,
    Series,
    Table,
    column,
    fact,
    field_column,
    field_facts,
    significant,
)
from calibration.core.statements import Result
from calibration.core.text import Text, formula
from calibration.procedures.master_meter_facility.meter_record import MasterMeter, Point
from calibration.procedures.master_meter_facility.model import curve_at
from uncertainty import round_result

_TYPE_A = ("Type A standard uncertainty", "A 类标准不确定度")


def meter_results(meter: MasterMeter, figures: Result) -> list[Block]:
    if meter.use == "curve":
        return [_plot(meter, figures), _expression(meter, figures), _curve(meter, figures)]
    rows = [
        Row(
            cells=[
                digits_of(point.flow_m3h),
                _printed_mean(meter, point, average, figures["type_a_percent"]),
                significant(scatter, 2),
            ]
        )
        for point, average, scatter in zip(
            meter.points, figures["point_means"], figures["point_type_a_percent"], strict=True
        )
    ]
    columns = [
        field_column(Point, "flow_m3h"),
        field_column(Point, meter.readings_field).model_copy(update={"numeric": True}),
        column(*_TYPE_A, "%"),
    ]
    title = _titled(meter, "results at fixed points", "各检定点的结果（定点使用）")
    return [Table(title=title, columns=columns, rows=rows)]


def meter_readings(meter: MasterMeter) -> list[Block]:
    quantity = field_column(Point, meter.readings_field)
    rows = []
    for point in meter.points:
        flow = digits_of(point.flow_m3h)
        rows.append(Row(cells=[flow, ", ".join(map(digits_of, point.readings)), ""]))
        rows += [
            Row(cells=[flow, digits_of(each.value), each.reason], excluded=True)
            for each in point.excluded_readings or []
        ]
    columns = [
        field_column(Point, "flow_m3h"),
        quantity.model_copy(update={"numeric": True}),
        column("Reason for excluding", "剔除原因", numeric=False),
    ]
    if not any(row.excluded for row in rows):
        columns, rows = columns[:2], [Row(cells=row.cells[:2]) for row in rows]
    return [
        Facts(
            title=_titled(meter, "particulars", "基本信息"),
            items=field_facts(meter, skip_absent=True),
        ),
        Table(title=_titled(meter, "readings", "测得值"), columns=columns, rows=rows),
    ]


def _titled(meter: MasterMeter, en: str, zh: str) -> Text:
    title = Text("Master meter {serial}: {part}", "标准流量计 {serial}：{part}")
    return title.format(serial=meter.serial, part=Text(en, zh))


def _printed_mean(meter: MasterMeter, point: Point, average: float, percent: float) -> str:
    """To the second digit of the meter's own uncertainty, as the value goes on being used."""
    scale = average if meter.output == "k-factor" else point.flow_m3h
    return round_result(average, scale * percent / 100)[0]


def _expression(meter: MasterMeter, figures: Result) -> Paragraph:
    text = Text(
        "Expression: {formula} (in {unit}, with q in m³/h)",
        "函数表达式：{formula}（单位为 {unit}，q 的单位为 m³/h）",
    )
    unit = field_column(Point, meter.readings_field).unit
    return Paragraph(text=text.format(formula=formula(figures["curve_expression"]), unit=unit))


def _curve(meter: MasterMeter, figures: Result) -> Facts:
    flows = [point.flow_m3h for point in meter.points]
    unit = field_column(Point, meter.readings_field).unit
    scatter = significant(figures["curve_standard_uncertainty"], 2)
    return Facts(
        items=[
            fact(
                "Valid for",
                "适用范围",
                f"{digits_of(min(flows))} ~ {digits_of(max(flows))}",
                "m³/h",
            ),
            fact("Standard uncertainty of the curve", "曲线的标准不确定度", scatter, unit),
            fact(*_TYPE_A, significant(figures["type_a_percent"], 2), "%"),
        ]
    )


def _plot(meter: MasterMeter, figures: Result) -> Plot:
    flows = [point.flow_m3h for point in meter.points for _ in point.readings]
    values = [value for point in meter.points for value in point.readings]
    along = np.linspace(min(flows), max(flows), 61).tolist()
    fitted = [curve_at(figures["curve_coefficients"], flow) for flow in along]
    quantity = field_column(Point, meter.readings_field)
    return Plot(
        title=_titled(meter, "fitted curve", f"流量-{quantity.label.zh}曲线（非定点使用）"),
        x_label=Text("Flow, m³/h", "流量，m³/h"),
        y_label=Text("{label}, {unit}", "{label}，{unit}").format(
            label=quantity.label, unit=quantity.unit
        ),
        series=[
            Series(label=Text("Measured", "测得值"), x=flows, y=values),
            Series(label=Text("Fitted", "拟合曲线"), style="line", x=along, y=fitted),
        ],
    )
