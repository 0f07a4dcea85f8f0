import pytest
from scipy import stats

from uncertainty.decision import Rule, decide, probability_outside


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("rule", "decisions"),
    [
        (Rule.JJF_1094, ["pass", "undecided", "undecided", "fail"]),
        (Rule.SIMPLE, ["pass", "pass", "fail", "fail"]),
        (Rule.GUARD_BAND, ["pass", "fail", "fail", "fail"]),
    ],
)
def test_four_errors_against_an_mpe_of_050_with_a_u_of_020(rule, decisions, sign):
    errors = [0.30, 0.45, 0.60, 0.70]
    assert [decide(rule, sign * error, 0.20, 0.50) for error in errors] == decisions


def test_jjf_1094_ignores_an_uncertainty_of_up_to_a_third_of_the_mpe():
    assert decide(Rule.JJF_1094, 0.30, 0.10, 0.30) == "pass"
    assert decide(Rule.JJF_1094, 0.31, 0.10, 0.30) == "fail"
    assert decide(Rule.JJF_1094, 0.30, 0.101, 0.30) == "undecided"


def test_nothing_passes_a_guard_band_wider_than_the_limit():
    assert decide(Rule.GUARD_BAND, 0, 0.6, 0.5) == "fail"


@pytest.mark.parametrize("error", [0, 0.3, -0.45, 0.5, 0.7])
def test_the_risk_is_the_normal_probability_beyond_both_limits(error):
    belief = stats.norm(error, 0.25)
    assert probability_outside(error, 0.25, 0.5) == pytest.approx(belief.cdf(-0.5) + belief.sf(0.5))


def test_without_uncertainty_the_risk_is_none_or_certain():
    assert [probability_outside(error, 0, 0.5) for error in (0.5, 0.51)] == [0, 1]
