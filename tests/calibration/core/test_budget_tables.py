"""Only what is printed is read here: figures, and the units beside them."""

import math
from decimal import Decimal
from importlib.resources import files

import pytest

from calibration import Options, calculate
from calibration.core.budget_tables import budget_blocks, budgets_side_by_side
from calibration.core.report import DASH
from calibration.core.statements import statements
from calibration.layout import certificate_blocks
from calibration.methods import procedure_of
from calibration.registry import KEYS, get_procedure

STARTERS = {each.name: each for each in (files("calibration.methods") / "starters").iterdir()}
METHODS = [*KEYS, *sorted(STARTERS)]
DRIFT = {"label": {"en": "Drift", "zh": "漂移"}, "standard_uncertainty_percent": 0.1}


def stated(key):
    if key in STARTERS:
        method = STARTERS[key].read_text("utf-8")
        record = procedure_of(method).example()
        result = calculate(record, method=method).result
    else:
        result = calculate(get_procedure(key).example(), Options(components=[DRIFT])).result
    return [each for _, each in statements(result)]


def half_digit(figure):
    return 10.0 ** Decimal(figure).as_tuple().exponent / 2


def assert_multiplies_out(u, u_unit, c, c_unit, contribution, unit):
    slack = abs(float(c)) * half_digit(u) + float(u) * half_digit(c) + half_digit(contribution)
    assert abs(abs(float(c)) * float(u) - float(contribution)) <= slack
    bare = [each.replace("(", "").replace(")", "") for each in (u_unit, c_unit)]
    assert bare[1] == ("" if bare[0] == unit else f"{unit}/{bare[0]}".rstrip("/"))


@pytest.mark.parametrize("key", METHODS)
def test_each_row_of_a_budget_multiplies_out(key):
    for statement in stated(key):
        (table,) = budget_blocks(statement)
        assert len(table.rows) == len(statement.budget.lines)
        for row in table.rows:
            u, c = (cell.partition(" ")[::2] for cell in row.cells[5:7])
            assert_multiplies_out(*u, *c, row.cells[7], table.columns[7].unit)


@pytest.mark.parametrize("key", METHODS)
def test_budgets_side_by_side_multiply_out_and_add_up_to_each_combined_uncertainty(key):
    first, *others = stated(key)
    alike = [each for each in others if each.measurand.quantity == first.measurand.quantity]
    budgets = [first, first, *(others if key in KEYS else alike)][:10]
    (table,) = budgets_side_by_side(budgets)
    *sources, totals = (table.rows[at : at + 4] for at in range(0, len(table.rows), 4))
    for at, statement in enumerate(budgets, 2):
        present = [rows[1:] for rows in sources if rows[0].cells[at] != DASH]
        assert len(present) == len(statement.budget.lines)
        for rows in present:
            figures = [(row.cells[at], row.cells[1].en.partition("/\xa0")[2]) for row in rows]
            assert_multiplies_out(*(each for pair in figures for each in pair))
        combined = math.hypot(*(float(rows[2].cells[at]) for rows in present))
        printed = totals[0].cells[at]
        assert abs(combined - float(printed)) <= half_digit(printed) + 5e-5 * len(present) ** 0.5


def test_limits_have_even_digits_and_an_error_says_what_it_is_against():
    record = get_procedure("gas-full-range").example()
    table = certificate_blocks(calculate(record, Options(decision_rule="simple")))[-1]
    assert [row.cells[3] for row in table.rows] == ["±3.0"] * 3 + ["±1.5"] * 3
    assert ["0.2 q_max" in row.cells[0].zh for row in table.rows] == [True] * 3 + [False] * 3
