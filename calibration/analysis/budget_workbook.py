"""Uncertainty budgets as a workbook with live formulas, for an assessor to recompute."""

import io
import math
import re
import zipfile
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from lxml import etree
from openpyxl import Workbook
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.worksheet.worksheet import Worksheet

from calibration.analysis.budgets import labelled_statements
from calibration.core.budget_tables import DISTRIBUTIONS
from calibration.core.statements import BudgetLine, Result, Statement, stated_with_k_of_2
from calibration.core.text import Text
from uncertainty import Budget
from uncertainty.budget import step_of
from uncertainty.inputs import HALF_WIDTH_DIVISORS
from uncertainty.spreadsheet import formula_of

_INFINITE = "∞"
_FIRST_INPUT_ROW = 6
_MAIN = "{http://schemas.openxmlformats.org/spreadsheetml/2006/main}"
_LIVE = Text(
    "Blue cells are entries. All else is a formula, the model and its sensitivities included.",
    "蓝色单元格为输入值，其余均为公式（包括测量模型和灵敏系数）。",
)
_FIXED_MODEL = Text(
    "Blue cells are entries, black ones formulas. The model is not in this sheet: its value and "
    "sensitivities are entered as calculated, and do not follow the estimates.",
    "蓝色单元格为输入值，黑色为公式。本表不含测量模型：其值和灵敏系数为计算所得，不随估计值改变。",
)
_SUMMARY_COLUMNS = (
    Text("Result", "结果"),
    Text("Sheet", "工作表"),
    Text("U by this workbook, {unit}", "本表计算的 U，{unit}"),
    Text("U by flowlims, {unit}", "flowlims 计算的 U，{unit}"),
    Text("Difference", "差值"),
    Text("U as printed, {unit}", "证书给出的 U，{unit}"),
)
_INPUT_COLUMNS = (
    Text("Input", "输入量"),
    Text("Estimate", "估计值"),
    Text("Unit", "单位"),
    Text("u(x)", "标准不确定度"),
    Text("Sensitivity c", "灵敏系数"),
    Text("Step for c", "差分步长"),
)
_COMPONENT_COLUMNS = (
    Text("Source", "不确定度来源"),
    Text("Input", "输入量"),
    Text("Type", "评定类别"),
    Text("Distribution", "分布"),
    Text("Half-width or u", "半宽度或 u"),
    Text("Divisor", "除数"),
    Text("u", "标准不确定度"),
    Text("ν", "自由度"),
    Text("|c|·u, {unit}", "不确定度分量"),
    Text("Share of u², %", "方差占比"),
    Text("(|c|·u)⁴/ν", "有效自由度计算项"),
)


class _Formula(NamedTuple):
    """`value` is stored too, for previews and protected views, which calculate nothing."""

    text: str
    value: float | str


class _Entry(NamedTuple):
    value: float | str


class _Page:
    def __init__(self, sheet: Worksheet, widths: Sequence[int]) -> None:
        self.sheet = sheet
        self.values: dict[str, float | str] = {}
        for letter, width in zip("ABCDEFGHIJK", widths, strict=False):
            sheet.column_dimensions[letter].width = width
        sheet.page_setup.orientation, sheet.page_setup.paperSize = "landscape", 9  # A4
        sheet.page_setup.fitToHeight = 0
        sheet.sheet_properties.pageSetUpPr.fitToPage = True  # type: ignore[union-attr]

    def write(self, row: int, *contents: object, bold: bool = False) -> None:
        for column, content in enumerate(contents, 1):
            cell = self.sheet.cell(row, column)
            colour = "1F4FBF" if isinstance(content, _Entry) else None
            cell.font = Font("Arial", 10, bold=bold, color=colour)
            if len(contents) > 1:
                cell.alignment = Alignment(
                    "right" if column > 1 else "left", "center", wrap_text=True
                )
            if isinstance(content, Text | str):
                cell.value = ILLEGAL_CHARACTERS_RE.sub(" ", _both(content))
                cell.data_type = "s"  # A name that starts with = stays a name.
            elif isinstance(content, _Formula | _Entry):
                cell.value, cell.number_format = content.value, _number_format(content.value)
            if isinstance(content, _Formula):
                cell.value, self.values[cell.coordinate] = f"={content.text}", content.value

    def write_header(self, row: int, labels: Sequence[Text]) -> None:
        self.write(row, *(f"{each.zh}\n{each.en}" for each in labels), bold=True)
        self.sheet.row_dimensions[row].height = 32
        for column in range(1, len(labels) + 1):
            self.sheet.cell(row, column).fill = PatternFill("solid", start_color="E6ECF3")


def budget_workbook(
    result: Result, budgets: Mapping[str, Budget] | None = None, title: str = ""
) -> bytes:
    """A summary, then one sheet for each statement of `result`, before adjustment too.

    With `budgets` (see `budgets_by_path`) a sheet also holds the model itself, where one formula
    can, and where it still is the model that gave `result`.
    """
    workbook = Workbook()
    workbook.remove(workbook.worksheets[0])
    summary = _Page(workbook.create_sheet("汇总 Summary"), [52, 10, 24, 24, 14, 20])
    stated = labelled_statements(result)
    units = dict.fromkeys(statement.unit for _, _, statement in stated)
    heading = "Uncertainty budgets" + (" (k = 2)" if stated_with_k_of_2(result) else "")
    summary.write(1, Text(heading, "测量不确定度评定"), bold=True)
    summary.write(2, title)
    summary.write(3, "{procedure} ({edition}), flowlims {engine_version}".format_map(result))
    summary.write_header(5, [each.format(unit=" | ".join(units)) for each in _SUMMARY_COLUMNS])
    pages = [summary]
    for number, (path, label, statement) in enumerate(stated, 1):
        pages.append(_Page(workbook.create_sheet(str(number)), [56, *[17] * 9, 19]))
        cell = _write_budget(pages[-1], label, statement, (budgets or {}).get(path))
        row, expanded = 5 + number, statement.expanded_uncertainty_percent
        summary.write(
            row,
            label,
            str(number),
            _Formula(f"'{number}'!{cell}", expanded),
            _Entry(expanded),
            _Formula(f"ROUND(C{row}-D{row},6)", 0),
            statement.printed.expanded_uncertainty_percent,
            *([statement.unit] if len(units) > 1 else []),
        )
    workbook.calculation.fullCalcOnLoad = True
    return _save(workbook, pages)


def _write_budget(page: _Page, label: Text, statement: Statement, live: Budget | None) -> str:
    """Returns the cell that holds U."""
    table = statement.budget
    names = [line.input for line in table.lines]
    model = _Model.of(live, statement)
    inputs = model.cells if model else dict.fromkeys(names)
    rows = {name: row for row, name in enumerate(inputs, _FIRST_INPUT_ROW)}
    first = _FIRST_INPUT_ROW + len(rows) + 2
    last = first + len(names) - 1
    end = last + 2
    page.write(1, label, bold=True)
    page.write(2, table.formula)
    page.write(3, _LIVE if model else _FIXED_MODEL)
    page.write_header(_FIRST_INPUT_ROW - 1, _INPUT_COLUMNS)
    for name, row in rows.items():
        own = {at: line for at, line in enumerate(table.lines, first) if line.input == name}
        page.write(row, *_input_row(name, row, own, model))
    page.write_header(first - 1, [each.format(unit=statement.unit) for each in _COMPONENT_COLUMNS])
    for row, line in enumerate(table.lines, first):
        page.write(row, *_component_row(line, row, rows[line.input], end))
    value = _Formula(model.formula, table.value) if model else _Entry(table.value)
    for row, cells in enumerate(_total_rows(statement, value, first, last, end), end):
        page.write(row, *cells, bold=row == end + 5)
    return f"B{end + 5}"


class _Model(NamedTuple):
    budget: Budget
    cells: dict[str, str]
    formula: str

    @classmethod
    def of(cls, budget: Budget | None, statement: Statement) -> "_Model | None":
        if budget is None:
            return None
        stated = [(line.input, line.value, line.sensitivity) for line in statement.budget.lines]
        live = [(at.input.name, at.input.value, at.sensitivity) for at in budget.contributions]
        cells = {at.name: f"B{row}" for row, at in enumerate(budget.inputs, _FIRST_INPUT_ROW)}
        formula = formula_of(budget.model, cells)
        if formula is None or (live, budget.value) != (stated, statement.budget.value):
            return None
        return cls(budget, cells, formula)

    def slope(self, name: str, step: str) -> str:
        """The central difference that the engine takes."""
        above, below = (
            re.sub(rf"\b{self.cells[name]}\b", f"({self.cells[name]}{sign}{step})", self.formula)
            for sign in "+-"
        )
        return f"(({above})-({below}))/(2*{step})"


def _input_row(
    name: str, row: int, lines: Mapping[int, BudgetLine], model: _Model | None
) -> list[object]:
    combined = _Formula(
        f"SQRT(SUMSQ({','.join(f'G{at}' for at in lines) or 0}))",
        math.hypot(*(line.standard_uncertainty for line in lines.values())),
    )
    if model is None:
        line = next(iter(lines.values()))
        return [line.symbol, _Entry(line.value), line.unit, combined, _Entry(line.sensitivity)]
    quantity = next(each for each in model.budget.inputs if each.name == name)
    slope = _Formula(model.slope(name, f"F{row}"), model.budget.sensitivities[name])
    step = _Entry(step_of(quantity))
    return [quantity.symbol or name, _Entry(quantity.value), quantity.unit, combined, slope, step]


def _component_row(line: BudgetLine, row: int, input_row: int, end: int) -> list[object]:
    divisor = HALF_WIDTH_DIVISORS.get(line.distribution, 1.0)
    freedom = line.degrees_of_freedom
    return [
        line.source,
        line.symbol,
        line.evaluation,
        DISTRIBUTIONS[line.distribution],
        _Entry(line.standard_uncertainty * divisor),
        _Entry(1) if divisor == 1 else _Formula(f"SQRT({round(divisor**2)})", divisor),
        _Formula(f"E{row}/F{row}", line.standard_uncertainty),
        _Entry(freedom or _INFINITE),
        _Formula(f"ABS(E{input_row})*G{row}*B{end + 1}", line.contribution_percent),
        _Formula(f"IF(B{end + 2}>0,100*(I{row}/B{end + 2})^2,0)", line.share_percent),
        _Formula(
            f"IF(ISNUMBER(H{row}),I{row}^4/H{row},0)",
            line.contribution_percent**4 / freedom if freedom else 0,
        ),
    ]


def _total_rows(
    statement: Statement, value: object, first: int, last: int, end: int
) -> list[tuple[Text, object]]:
    """From row `end` down. The formulas of other rows count on this order."""
    table, unit, terms = statement.budget, statement.unit, f"SUM(K{first}:K{last})"
    scale = _Formula(f"100/ABS(B{end})", table.to_percent)
    combined = table.combined_standard_uncertainty_percent
    freedom = statement.effective_degrees_of_freedom or _INFINITE
    return [
        (Text("Value of the model", "测量模型的值"), value),
        (
            Text("Factor to {unit}", "换算为 {unit} 的系数").format(unit=unit)
            if statement.measurand.in_own_unit
            else Text("Factor to percent", "换算为百分数的系数"),
            scale if statement.measurand.relative else _Entry(table.to_percent),
        ),
        (
            Text(f"Combined standard uncertainty, {unit}", "合成标准不确定度"),
            _Formula(f"SQRT(SUMSQ(I{first}:I{last}))", combined),
        ),
        (
            Text("Effective degrees of freedom", "有效自由度"),
            _Formula(f'IF({terms}>0,B{end + 2}^4/{terms},"{_INFINITE}")', freedom),
        ),
        (Text("Coverage factor k", "包含因子"), _Entry(table.coverage_factor)),
        (
            Text(f"Expanded uncertainty U, {unit}", "扩展不确定度"),
            _Formula(f"B{end + 4}*B{end + 2}", statement.expanded_uncertainty_percent),
        ),
        (
            Text(f"U as printed (not below the CMC), {unit}", "证书给出值"),
            statement.printed.expanded_uncertainty_percent,
        ),
    ]


def _number_format(value: float | str) -> str:
    """Six significant digits are shown; the cell holds all."""
    if isinstance(value, str) or float(f"{value:.4g}") == value:
        return "General"
    places = 5 - math.floor(math.log10(abs(value)))
    return "0.00000E+00" if places > 9 else f"0.{'0' * max(places, 1)}"


def _both(text: Text | str) -> str:
    if isinstance(text, str):
        return text
    return text.en if text.zh == text.en else f"{text.zh} {text.en}"


def _save(workbook: Workbook, pages: Sequence[_Page]) -> bytes:
    """openpyxl stores a formula or a value, so the values of formulas are filled in afterwards."""
    plain, filled = io.BytesIO(), io.BytesIO()
    workbook.save(plain)
    values = {page.sheet.path.lstrip("/"): page.values for page in pages}
    with zipfile.ZipFile(plain) as source, zipfile.ZipFile(filled, "w") as target:
        for member in source.infolist():
            content = source.read(member)
            if member.filename in values:
                content = _with_values(content, values[member.filename])
            target.writestr(member, content)
    return filled.getvalue()


def _with_values(sheet_xml: bytes, values: Mapping[str, float | str]) -> bytes:
    root: Any = etree.fromstring(sheet_xml)
    for cell in root.iter(f"{_MAIN}c"):
        if (value := values.get(cell.get("r"))) is not None:
            cell.set("t", "str" if isinstance(value, str) else "n")
            cell.find(f"{_MAIN}v").text = str(value)
    return etree.tostring(root, encoding="UTF-8", xml_declaration=True)
