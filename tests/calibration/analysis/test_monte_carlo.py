import copy
import json

import pytest

import calibration
from calibration.analysis.budgets import budgets_by_path
from calibration.analysis.monte_carlo import FEWEST_TRIALS, MOST_TRIALS, with_monte_carlo
from calibration.core.paths import value_at
from calibration.validation_cases.procedures import RECORD_NAMES
from tests.calibration.agreement import load_record


def calculated(name="pitot-worked-example", **changes):
    return calibration.calculate(load_record(name) | changes)


@pytest.mark.parametrize("name", RECORD_NAMES)
def test_twice_the_standard_deviation_is_the_gum_u_of_every_statement(name):
    result = with_monte_carlo(calculated(name), 50_000, seed=1)
    assert result["statements"]
    for path in result["statements"]:
        statement = value_at(result, path)
        found, (low, high) = statement["monte_carlo"], statement["monte_carlo"]["interval"]
        stated = statement["expanded_uncertainty_percent"]
        assert found["expanded_uncertainty_percent"] == pytest.approx(stated, rel=0.02)
        assert low < statement["budget"]["value"] < high
    json.dumps(result, allow_nan=False)


def test_k_2_holds_for_the_worked_example_and_the_stated_result_is_untouched():
    calculation = calculated()
    before = copy.deepcopy(calculation.result)
    result = with_monte_carlo(calculation, 10**6, seed=1)
    found = result["points"][0].pop("monte_carlo")
    assert (found["agrees"], found["conclusive"], found["k_holds"]) == (True, True, True)
    assert found["gum_interval"] == pytest.approx([0.64315, 0.64769], abs=2e-5)
    assert result == calculation.result == before


def test_a_dominant_rectangular_input_fails_clause_8_and_k_2_covers_more_than_it_says():
    found = with_monte_carlo(calculated("pitot-five-points"), 100_000, 1)["points"][4][
        "monte_carlo"
    ]
    assert (found["agrees"], found["k_holds"]) == (False, True)
    assert found["gum_coverage_probability"] > 0.98


def with_dp_accuracy(accuracy):
    equipment = load_record("pitot-worked-example")["equipment"]
    return calculated(equipment=equipment | {"dp": accuracy})


def test_k_2_does_not_hold_where_the_model_curves_strongly():
    found = with_monte_carlo(with_dp_accuracy({"mpe": 6}), 100_000, 1)["points"][0]["monte_carlo"]
    assert (found["agrees"], found["k_holds"]) == (False, False)


def test_draws_of_a_negative_differential_pressure_are_an_error_at_their_point():
    with pytest.raises(calibration.RecordError) as refusal:
        with_monte_carlo(with_dp_accuracy({"mpe": 8}), 10_000, seed=1)
    (finding,) = refusal.value.findings
    assert (finding.code, finding.path) == ("monte-carlo-not-finite", "points.0")


def test_results_before_adjustment_are_simulated_too_under_one_progress():
    calculation = calculated(
        before_adjustment={"points": load_record("pitot-five-points")["points"]}
    )
    seen = []
    result = with_monte_carlo(calculation, FEWEST_TRIALS, 3, seen.append)
    assert "before_adjustment.points.4" in budgets_by_path(calculation)
    assert all(point["monte_carlo"]["seed"] == 3 for point in result["before_adjustment"]["points"])
    assert seen == pytest.approx([step / 6 for step in range(1, 7)])


def test_an_error_in_the_callers_progress_is_not_blamed_on_the_record():
    def fail(fraction):
        raise ValueError("stop")

    with pytest.raises(ValueError, match=r"^stop$"):
        with_monte_carlo(calculated(), FEWEST_TRIALS, 1, fail)


@pytest.mark.parametrize(
    ("trials", "seed", "message"),
    [(FEWEST_TRIALS - 1, 1, "trials"), (MOST_TRIALS + 1, 1, "trials"), (10_000, -1, "seed")],
)
def test_requests_out_of_range_are_refused(trials, seed, message):
    with pytest.raises(calibration.RecordError, match=message):
        with_monte_carlo(calculated(), trials, seed)
