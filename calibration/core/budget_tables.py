"""Budgets as tables. In every row the sensitivity times u is the contribution, in stated units."""

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from itertools import zip_longest

from calibration.core.report import (
    DASH,
    Block,
    Cell,
    Column,
    Row,
    Table,
    column,
    fixed,
    significant,
)
from calibration.core.statements import BudgetLine, Statement
from calibration.core.text import Text, formula, join
from uncertainty import Distribution

_SIDE_BY_SIDE = 10
# No-break spaces: a line that wrapped would slip from its figures.
_OVER_UNIT = Text("{name}\xa0/\xa0{unit}", "{name}\xa0/\xa0{unit}")
DISTRIBUTIONS = {
    Distribution.NORMAL: Text("normal", "正态"),
    Distribution.RECTANGULAR: Text("rectangular", "均匀"),
    Distribution.TRIANGULAR: Text("triangular", "三角"),
    Distribution.ARCSINE: Text("arcsine", "反正弦"),
    Distribution.T: formula("t"),
}


def budget_blocks(statement: Statement) -> list[Block]:
    rows = []
    for line in statement.budget.lines:
        figures = zip(_figures(line, statement), _units(line, statement), strict=True)
        value, u, sensitivity, _ = (f"{figure} {unit}".strip() for figure, unit in figures)
        kind: list[Cell] = [line.evaluation, DISTRIBUTIONS[line.distribution]]
        effect = [u, sensitivity, _contribution(line, statement), _freedom(line.degrees_of_freedom)]
        rows.append(Row(cells=[line.source, _symbol(line), value, *kind, *effect]))
    combined, freedom, expanded = _totals(statement)
    summary = Text(
        "{model}. u_c = {combined} {unit}, ν_eff = {freedom}, U = {expanded} {unit} (k = {k}).",
        "{model}。u_c = {combined} {unit}，ν_eff = {freedom}，U = {expanded} {unit}（k = {k}）。",
    ).format(
        model=_model(statement),
        combined=combined,
        freedom=freedom,
        expanded=expanded,
        unit=statement.unit,
        k=statement.k,
    )
    title = Text("Uncertainty budget: {label}", "不确定度分量汇总：{label}")
    columns = [
        column("Source", "来源", numeric=False),
        column("Input", "输入量", numeric=False),
        column("Estimate x", "估计值 x"),
        column("Type", "类别", numeric=False),
        column("Distribution", "分布", numeric=False),
        column("u(x)", "u(x)"),
        column("Sensitivity c", "灵敏系数 c"),
        column("Contribution |c|·u", "分量 |c|·u", statement.unit),
        column("ν", "ν"),
    ]
    label = statement.measurand.label
    if statement.measurand.in_own_unit:
        label = join([statement.measurand.quantity, label], ", ", "，")
    return [Table(title=title.format(label=label), columns=columns, rows=rows, note=summary)]


def budgets_side_by_side(stated: Sequence[Statement]) -> list[Block]:
    """A column for each result, and a row for each source with its x, u, c and |c|·u."""
    alike: dict[tuple[Text, str], list[Statement]] = {}
    for each in stated:
        title = Text("Uncertainty budgets", "不确定度分量汇总")
        if each.measurand.point_quantity or each.measurand.in_own_unit:
            title = join([title, each.measurand.quantity], ": ", "：")
        alike.setdefault((title, each.unit), []).append(each)
    blocks: list[Block] = []
    for (title, _), group in alike.items():
        for start in range(0, len(group), _SIDE_BY_SIDE):
            part = group[start : start + _SIDE_BY_SIDE]
            blocks += [_budgets(title, part)] if len(group) > 1 else budget_blocks(part[0])
    return blocks


def full_labels(stated: Sequence[Statement]) -> list[Text]:
    """Where results differ in what they state, each says what it is."""
    if len({each.measurand.quantity for each in stated}) < 2:
        return [each.measurand.label for each in stated]
    return [
        Text("{label}, {quantity}", "{label}，{quantity}").format(
            label=each.measurand.label, quantity=each.measurand.quantity
        )
        for each in stated
    ]


def _budgets(title: Text, stated: Sequence[Statement]) -> Table:
    inputs: dict[str, dict[Hashable, dict[int, BudgetLine]]] = {}
    for at, statement in enumerate(stated):
        seen: Counter[Hashable] = Counter()
        for line in statement.budget.lines:
            key = (line.input, line.source, line.unit, _evaluation(line))
            seen[key] += 1
            inputs.setdefault(line.input, {}).setdefault((key, seen[key]), {})[at] = line
    rows = [row for each in inputs.values() for x in each.values() for row in _source(x, stated)]
    rows += _block_of_rows(
        [Text("Combined and expanded uncertainty", "合成标准不确定度及扩展不确定度")],
        {"u_c": stated[0].unit, "ν_eff": "", "U": stated[0].unit, "k": ""},
        [[*_totals(each), each.k] for each in stated],
    )
    labels = [each.measurand.label for each in stated]
    if len(set(labels)) < len(labels):
        labels = full_labels(stated)
    columns = [
        column("Input, source and evaluation", "输入量、来源及评定", numeric=False),
        column("Figure", "项目", numeric=False),
        *(Column(label=_on_two_lines(label)) for label in labels),
    ]
    return Table(title=title, columns=columns, rows=rows, note=_models(stated))


def _on_two_lines(label: Text) -> Text:
    return replace(label, en=label.en.replace(", ", "\n", 1), zh=label.zh.replace("，", "\n", 1))


def _source(lines: Mapping[int, BudgetLine], stated: Sequence[Statement]) -> list[Row]:
    """`lines` are by the index of each statement that has this source."""
    line = next(iter(lines.values()))
    source = Text("{symbol}: {source}", "{symbol}：{source}")
    return _block_of_rows(
        [source.format(symbol=_symbol(line), source=line.source), _evaluation(line)],
        dict(zip(("x", "u", "c", "|c|·u"), _units(line, stated[0]), strict=True)),
        [
            _figures(lines[at], each) if at in lines else [DASH] * 4
            for at, each in enumerate(stated)
        ],
    )


def _block_of_rows(
    words: Sequence[Text], units: Mapping[str, str], columns: Sequence[Sequence[str]]
) -> list[Row]:
    names = [
        _OVER_UNIT.format(name=formula(name), unit=_grouped(unit)) if unit else formula(name)
        for name, unit in units.items()
    ]
    listed: list[Sequence[Cell]] = [words, names, *columns]
    cells = zip_longest(*listed, fillvalue="")
    return [Row(cells=list(row), continues=at > 0) for at, row in enumerate(cells)]


def _evaluation(line: BudgetLine) -> Text:
    return Text(
        "{kind}, {shape}, ν\xa0=\xa0{freedom}", "{kind} 类，{shape}，ν\xa0=\xa0{freedom}"
    ).format(
        kind=line.evaluation,
        shape=DISTRIBUTIONS[line.distribution],
        freedom=_freedom(line.degrees_of_freedom),
    )


def _figures(line: BudgetLine, statement: Statement) -> list[str]:
    """The sensitivity is taken to the scale of U, as the contribution is."""
    sensitivity = line.sensitivity * statement.budget.to_percent
    figures = ((line.value, 6), (line.standard_uncertainty, 3), (sensitivity, 4))
    return [*(_figure(value, digits) for value, digits in figures), _contribution(line, statement)]


def _units(line: BudgetLine, statement: Statement) -> list[str]:
    given, stated = line.unit, statement.unit
    ratio = f"{_grouped(stated) or 1}/{_grouped(given)}"
    return [given, given, "" if given == stated else ratio if given else stated, stated]


def _grouped(unit: str) -> str:
    return f"({unit})" if set(unit) & set("/· ") else unit


def _figure(value: float, digits: int) -> str:
    if value == 0 or 1e-4 <= abs(value) < 1e7:
        return significant(value, digits)
    return f"{value:.{digits - 1}e}"


def _contribution(line: BudgetLine, statement: Statement) -> str:
    places = len(statement.printed.expanded_uncertainty_percent.partition(".")[2])
    return fixed(line.contribution_percent, places + 2 if statement.measurand.in_own_unit else 4)


def _freedom(degrees: float | None) -> str:
    return "∞" if degrees is None else f"{round(degrees, 1):g}"


def _totals(statement: Statement) -> list[str]:
    freedom = statement.effective_degrees_of_freedom
    return [
        significant(statement.budget.combined_standard_uncertainty_percent, 3),
        "∞" if freedom is None else fixed(freedom, 0) if freedom < 1e4 else f"{freedom:.1e}",
        significant(statement.expanded_uncertainty_percent, 3),
    ]


def _symbol(line: BudgetLine) -> Text:
    return formula(line.symbol, [line.symbol])


def _model(statement: Statement) -> Text:
    written = statement.budget.formula.replace(" * ", "·").replace(" - ", " − ")
    return formula(written, [line.symbol for line in statement.budget.lines])


def _models(stated: Sequence[Statement]) -> Text:
    users: dict[Text, list[Text]] = {}
    for each in stated:
        users.setdefault(_model(each), []).append(each.measurand.label)
    said = [
        Text("{at}: {model}", "{at}：{model}").format(at=join(labels), model=model)
        for model, labels in users.items()
    ]
    models = join(said if len(users) > 1 else list(users), "; ", "；")
    # A formula reads the same in both languages, and is printed once.
    return replace(models, zh=models.en)
