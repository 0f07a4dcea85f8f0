"""The system uncertainty: its chain from the instruments, and its course over the flow."""

import math

from calibration.core.report import (
    DASH,
    Block,
    Paragraph,
    Plot,
    Row,
    Series,
    Table,
    column,
    significant,
)
from calibration.core.statements import BudgetLine, Result, Statement
from calibration.core.text import Text, formula, join
from calibration.procedures.dp_system.calculation import stretch_in_words
from calibration.procedures.dp_system.flow_range import FlowRange

_DEVICE = ("coefficient", "expansibility", "pipe", "bore")
_OF_DENSITY = ("density", "molar_mass", "compression")
_QUANTITIES = {
    "dp": Text("Differential pressure Δp", "差压 Δp"),
    "pressure": Text("Pressure p", "压力 p"),
    "temperature": Text("Temperature t", "温度 t"),
}


def chain(statement: Statement) -> Table:
    """A row for each quantity: the instruments that measure it, and what it adds to the flow."""
    lines = statement.budget.lines

    def of(*inputs: str) -> list[BudgetLine]:
        return [line for line in lines if line.input in inputs]

    def u(parts: list[BudgetLine]) -> str:
        combined = math.hypot(*(line.standard_uncertainty for line in parts))
        return f"{significant(combined, 2)} {parts[0].unit}"

    def contribution(parts: list[BudgetLine]) -> str:
        return significant(math.hypot(*(line.contribution_percent for line in parts)), 2)

    rows = []
    for name, label in _QUANTITIES.items():
        if parts := of(name):
            each = Text("{source}, u = {u}", "{source} u = {u}")
            sources = join([each.format(source=x.source, u=u([x])) for x in parts], "; ", "；")
            rows.append(Row(cells=[sources, label, u(parts), contribution(parts)]))
    others = [line for line in lines if line.input not in (*_QUANTITIES, *_DEVICE, *_OF_DENSITY)]
    for label, parts in (
        (Text("Density ρ, at a given state", "密度 ρ（给定状态下）"), of(*_OF_DENSITY)),
        (Text("Primary device: C, ε, D, d", "一次装置 C、ε、D、d"), of(*_DEVICE)),
        *((formula(line.symbol), [line]) for line in others),
    ):
        if parts:
            sources = join([line.source for line in parts], "; ", "；")
            rows.append(Row(cells=[sources, label, DASH, contribution(parts)]))
    note = Text(
        "Pressure and temperature act through the density, which contributes {density} % in all. "
        "{label}: U = {expanded} % (k = 2).",
        "压力和温度通过密度起作用，密度的分量合计为 {density} %。"
        "{label}：U = {expanded} %（k = 2）。",
    ).format(
        density=contribution(of("pressure", "temperature", *_OF_DENSITY)),
        label=statement.measurand.label,
        expanded=statement.printed.expanded_uncertainty_percent,
    )
    columns = [
        column("Instruments and other sources", "仪表及其他来源", numeric=False),
        column("Quantity", "输入量", numeric=False),
        column("Its u", "标准不确定度 u"),
        column("Contribution", "对流量的分量", "%"),
    ]
    title = Text("From each instrument to the flow", "从各仪表到流量的不确定度传递")
    return Table(title=title, columns=columns, rows=rows, note=note)


def over_flow(flow_range: FlowRange, result: Result, limit: float | None) -> list[Block]:
    samples, unit, usual = flow_range.samples, result["flow_unit"], result["usual"]
    flows = [sample.flow for sample in samples]
    series = [
        Series(
            label=Text("System uncertainty", "系统不确定度"),
            style="line",
            x=flows,
            y=[x.expanded_percent for x in samples],
        )
    ]
    for cause in dict.fromkeys(sample.cause for sample in samples):
        own = [sample for sample in samples if cause in sample.parts]
        series.append(
            Series(
                label=cause, style="line", x=[x.flow for x in own], y=[x.parts[cause] for x in own]
            )
        )
    series.append(
        Series(
            label=Text("Usual flow", "常用流量"),
            x=[usual["theoretical_flow"]],
            y=[usual["reported_uncertainty_percent"]],
        )
    )
    words: list[Text] = []
    if limit is not None:
        label = Text("Client's limit", "客户要求")
        series.append(Series(label=label, style="limit", x=[flows[0], flows[-1]], y=[limit, limit]))
        words = [stretch_in_words(each, limit, unit) for each in result["above_uncertainty_limit"]]
        within = Text(
            "U stays within the client's limit of {limit:g} % over this range.",
            "在该流量范围内，U 均不超过客户要求的 {limit:g} %。",
        )
        words = words or [within.format(limit=limit)]
    plot = Plot(
        title=Text(
            "U over the flow at the usual conditions, with its largest components",
            "常用工况下系统不确定度及其最大分量随流量的变化",
        ),
        x_label=Text(f"Flow, {unit}", f"流量，{unit}"),
        y_label=Text("U (k = 2), %", "U (k = 2), %"),
        series=series,
    )
    return [plot, *(Paragraph(text=each) for each in words)]
