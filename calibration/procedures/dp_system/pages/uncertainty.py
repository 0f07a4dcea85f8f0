"""The system uncertainty: its chain from the instruments, and its course over the flow."""

import math

from calibration.core.report import Block, Chain, Fact, Paragraph, Plot, Series, significant
from calibration.core.statements import BudgetLine, Result, Statement
from calibration.core.text import Text
from calibration.procedures.dp_system.calculation import stretch_in_words
from calibration.procedures.dp_system.flow_range import FlowRange

_MEASURED = ("dp", "pressure", "temperature")
_DEVICE = ("coefficient", "expansibility", "pipe", "bore")
_OF_DENSITY = ("pressure", "temperature", "density", "molar_mass", "compression")
_QUANTITIES = {
    "dp": Text("Differential pressure Δp", "差压 Δp"),
    "pressure": Text("Pressure p", "压力 p"),
    "temperature": Text("Temperature t", "温度 t"),
}


def chain(statement: Statement) -> Chain:
    """Instruments, the quantities that they measure, what each adds to the flow, and the flow."""
    lines = statement.budget.lines

    def of(*inputs: str) -> list[BudgetLine]:
        return [line for line in lines if line.input in inputs]

    def measured(label: Text, parts: list[BudgetLine]) -> Fact:
        u = math.hypot(*(line.standard_uncertainty for line in parts))
        return Fact(label=label, value=f"u = {significant(u, 2)} {parts[0].unit}")

    def contribution(label: Text, parts: list[BudgetLine]) -> Fact:
        u = math.hypot(*(line.contribution_percent for line in parts))
        return Fact(label=label, value=f"|c|·u = {significant(u, 2)} %")

    others = [line for line in lines if line.input not in (*_MEASURED, *_DEVICE, *_OF_DENSITY)]
    flow = f"U = {statement.printed.expanded_uncertainty_percent} % (k = 2)"
    stages = [
        [measured(line.source, [line]) for line in of(*_MEASURED)],
        [measured(label, of(name)) for name, label in _QUANTITIES.items() if of(name)],
        [
            contribution(_QUANTITIES["dp"], of("dp")),
            contribution(Text("Density ρ", "密度 ρ"), of(*_OF_DENSITY)),
            contribution(Text("Primary device: C, ε, D, d", "一次装置 C、ε、D、d"), of(*_DEVICE)),
            *(contribution(line.source, [line]) for line in others),
        ],
        [Fact(label=statement.measurand.label, value=flow)],
    ]
    return Chain(
        title=Text("From each instrument to the flow", "从各仪表到流量的不确定度传递"),
        stages=stages,
    )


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
