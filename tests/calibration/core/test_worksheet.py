import pytest

from calibration import Options
from calibration.core.statements import BudgetLine, Measurand
from calibration.core.text import Text
from calibration.core.worksheet import Worksheet
from uncertainty import Component, Input

LABEL = Text("x", "x")


def state(value=0.3, u=0.1, *, relative=False, mpe=None, scale=1.0, **options):
    """One quantity, stated at 6 m³/h, with the codes of what was found."""
    sheet = Worksheet(Options(**options))
    measurand = Measurand(
        label=LABEL,
        quantity=LABEL,
        value=value,
        unit="",
        relative=relative,
        flow=6,
        flow_unit="m³/h",
        error_percent=value,
        mpe_percent=mpe,
    )
    inputs = [Input("x", value, [Component(u, label=LABEL)])]
    statement = sheet.state(
        "p", measurand, "x", lambda x: x, inputs, percent_per_percent_of_flow=scale
    )
    return statement, [finding.code for finding in sheet.findings]


def printed(**arguments):
    return tuple(dict(state(**arguments)[0].printed).values())


def line(cmc, low=1, high=10, unit="m³/h"):
    return {"low": low, "high": high, "unit": unit, "cmc_percent": cmc}


def test_the_value_ends_where_two_digits_of_u_do():
    assert printed(value=1.2345, u=0.0498) == ("1.23", "0.10")
    assert printed(value=-0.001, u=0.1) == ("0.00", "0.20")
    assert printed(value=1521.678, u=0.5, relative=True) == ("1521.7", "0.066")


def test_a_laboratory_may_round_u_up_but_an_exact_u_stays():
    assert printed(u=0.1005)[1] == "0.20"
    assert printed(u=0.1005, rounding="up")[1] == "0.21"
    assert printed(u=0.1, rounding="up")[1] == "0.20"


@pytest.mark.parametrize(
    "arguments", [{"u": 0.3}, {"value": 50, "u": 0.15, "relative": True}], ids=["error", "relative"]
)
def test_a_laboratory_component_joins_in_quadrature(arguments):
    extra = {"label": LABEL, "standard_uncertainty_percent": 0.4, "degrees_of_freedom": 10}
    statement, _ = state(**arguments, components=[extra])
    assert statement.expanded_uncertainty_percent == pytest.approx(1.0)
    assert [each.share_percent for each in statement.budget.lines] == pytest.approx([36, 64])
    assert statement.effective_degrees_of_freedom == pytest.approx(10 / 0.64**2)


def test_components_and_the_cmc_scale_for_an_error_not_taken_against_the_flow():
    extra = {"label": LABEL, "standard_uncertainty_percent": 0.8}
    assert printed(u=0.3, scale=0.5, components=[extra])[1] == "1.0"
    assert printed(u=0.1, scale=0.5, scope=[line(0.6)])[1] == "0.30"


@pytest.mark.parametrize(
    ("scope", "expanded", "codes"),
    [
        ([line(0.15)], "0.20", []),
        ([line(0.3)], "0.30", ["raised-to-cmc"]),
        ([line(0.304)], "0.31", ["raised-to-cmc"]),
        ([line(0.3, high=6), line(0.5, low=6)], "0.50", ["raised-to-cmc"]),
        ([line(0.3, high=100, unit="L/min")], "0.30", ["raised-to-cmc"]),
        ([line(0.3, high=5.9)], "0.20", ["outside-scope"]),
        ([line(0.3, unit="kg/h")], "0.20", ["outside-scope"]),
    ],
)
def test_the_printed_u_is_never_below_the_cmc_of_its_flow(scope, expanded, codes):
    statement, found = state(scope=scope)
    assert (statement.printed.expanded_uncertainty_percent, found) == (expanded, codes)
    assert statement.expanded_uncertainty_percent == pytest.approx(0.2)
    assert statement.scope.inside is (codes != ["outside-scope"])


@pytest.mark.parametrize(
    ("rule", "error", "mpe", "decision"),
    [
        ("simple", -0.5, 0.5, "pass"),
        ("simple", -0.501, 0.5, "fail"),
        ("guard-band", 0.3, 0.5, "pass"),
        ("guard-band", 0.301, 0.5, "fail"),
        ("jjf-1094", 0.6, 0.6, "pass"),
        ("jjf-1094", 0.3, 0.5, "pass"),
        ("jjf-1094", 0.5, 0.5, "undecided"),
        ("jjf-1094", 0.7, 0.5, "fail"),
    ],
)
def test_each_rule_decides_at_its_own_limits(rule, error, mpe, decision):
    assert state(error, mpe=mpe, decision_rule=rule)[0].conformity.decision == decision


def test_a_decision_rests_on_the_reported_u_and_states_its_risk():
    statement, _ = state(0.3, mpe=0.5, decision_rule="guard-band", scope=[line(0.4)])
    assert statement.conformity.decision == "fail"
    assert statement.conformity.probability_outside_percent == pytest.approx(15.87, abs=0.01)


def test_nothing_is_decided_without_both_a_rule_and_a_limit():
    assert "conformity" not in state(mpe=0.5)[0].as_json()
    statement, codes = state(decision_rule="simple")
    assert (statement.conformity, codes) == (None, ["no-limit-to-decide-on"])


def test_a_budgets_line_refuses_a_figure_that_is_not_finite():
    fields = dict(state()[0].budget.lines[0])
    with pytest.raises(ValueError, match="finite number"):
        BudgetLine(**fields | {"sensitivity": float("nan")})
