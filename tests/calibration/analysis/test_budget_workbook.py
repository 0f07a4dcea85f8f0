import io
import math
import re
from functools import cache

import pytest
from openpyxl import load_workbook
from python_calamine import CalamineWorkbook

import calibration
from calibration.analysis.budget_workbook import budget_workbook
from calibration.analysis.budgets import budgets_by_path, labelled_statements
from calibration.registry import KEYS, get_procedure
from tests.calibration.agreement import load_record

FUNCTIONS = {
    "ABS": abs,
    "EXP": math.exp,
    "ISNUMBER": lambda value: not isinstance(value, str),
    "LN": math.log,
    "MAX": max,
    "MIN": min,
    "ROUND": round,
    "SQRT": math.sqrt,
    "SUM": lambda *values: sum(values),
    "SUMSQ": lambda *values: sum(value**2 for value in values),
}


def recompute(workbook):
    """Evaluates cells from their formulas alone, by turning each into Python."""

    @cache
    def value(sheet, cell):
        content = workbook[sheet][cell]
        if content.data_type != "f":
            return content.value
        text = content.value[1:].replace("^", "**")
        if other := re.fullmatch(r"'(.+)'!(\w+)", text):
            return value(*other.groups())
        text = re.sub(r"^IF\((.+?),(.+),([^,]+)\)$", r"(\2) if \1 else \3", text)
        text = re.sub(
            r"([A-Z])(\d+):[A-Z](\d+)",
            lambda m: ",".join(f"{m[1]}{row}" for row in range(int(m[2]), int(m[3]) + 1)),
            text,
        )
        text = re.sub(r"\b[A-Z]\d+\b", lambda m: f"value({sheet!r}, {m[0]!r})", text)
        return eval(text, {**FUNCTIONS, "value": value})

    return value


def export(record, options=None, title=""):
    calculation = calibration.calculate(record, options)
    return calculation, budget_workbook(calculation.result, budgets_by_path(calculation), title)


def opened(content):
    return load_workbook(io.BytesIO(content))


def beside(sheet, words):
    return next(f"B{cell.row}" for cell in sheet["A"] if words in (cell.value or ""))


@pytest.mark.parametrize("key", KEYS)
def test_every_formula_recomputes_to_the_value_stored_with_it(key):
    calculation, content = export(get_procedure(key).example())
    workbook, stored = opened(content), CalamineWorkbook.from_filelike(io.BytesIO(content))
    value = recompute(workbook)
    for sheet in workbook:
        rows = stored.get_sheet_by_name(sheet.title).to_python(skip_empty_area=False)
        for cell in (cell for row in sheet for cell in row if cell.data_type == "f"):
            expected = rows[cell.row - 1][cell.column - 1]
            if not isinstance(expected, str):
                expected = pytest.approx(expected, rel=1e-5)
            assert value(sheet.title, cell.coordinate) == expected
    for row, (_, _, statement) in enumerate(labelled_statements(calculation.result), 6):
        found = value("汇总 Summary", f"C{row}")
        assert found == pytest.approx(statement.expanded_uncertainty_percent, rel=1e-6)


def test_the_worked_example_recomputes_and_follows_a_changed_estimate():
    workbook = opened(export(load_record("pitot-worked-example"))[1])
    sheet = workbook["1"]
    coefficient, expanded = beside(sheet, "Value of the model"), beside(sheet, "Expanded unc")
    assert recompute(workbook)("1", coefficient) == pytest.approx(0.6454, abs=5e-5)
    assert recompute(workbook)("1", expanded) == pytest.approx(0.35162323, rel=1e-4)
    assert sheet["A7"].value == "D"
    sheet["B7"] = 200  # The nominal diameter gives the specification's misprint.
    assert recompute(workbook)("1", coefficient) == pytest.approx(0.6554, abs=3e-4)


def test_a_result_of_another_engine_keeps_its_own_sensitivities():
    calculation, _ = export(load_record("pitot-worked-example"))
    calculation.result["points"][0]["budget"]["lines"][0]["sensitivity"] = 0.5
    sheet = opened(budget_workbook(calculation.result, budgets_by_path(calculation)))["1"]
    assert sheet["E6"].value == 0.5
    assert "model is not in this sheet" in sheet["A3"].value


def test_the_results_before_adjustment_have_their_own_sheets():
    record = load_record("pitot-worked-example")
    record["before_adjustment"] = {"points": record["points"]}
    workbook = opened(export(record)[1])
    assert workbook.sheetnames == ["汇总 Summary", "1", "2"]
    assert "before adjustment" in workbook["2"]["A1"].value


def test_users_text_stays_text():
    name = '=HYPERLINK("x")\x07'
    own = {"label": {"en": name, "zh": name}, "standard_uncertainty_percent": 0.1}
    options = calibration.Options(components=[own])
    workbook = opened(export(load_record("pitot-worked-example"), options, title=name)[1])
    cells = [cell for sheet in workbook for cell in sheet["A"] if "HYPERLINK" in str(cell.value)]
    assert [cell.data_type for cell in cells] == ["s", "s"]
    expanded = recompute(workbook)("汇总 Summary", "C6")
    assert expanded == pytest.approx(math.hypot(0.35162323, 0.2), rel=1e-4)
