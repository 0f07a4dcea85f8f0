import doctest
import math
import random

import GTC
import numpy as np
import pytest

from calibration.validation_cases.guides import end_gauge, impedance
from uncertainty import (
    Component,
    Distribution,
    Input,
    budget,
    evaluate,
    monte_carlo,
    rounding,
    spreadsheet,
)


def unit_inputs(*names):
    return [Input(name, 1.0, [Component(0.1)]) for name in names]


def test_gum_h1_end_gauge():
    length = end_gauge()
    assert length.value == pytest.approx(50_000_838, abs=0.5)
    assert length.standard_uncertainty == pytest.approx(32, abs=0.5)
    assert int(length.effective_degrees_of_freedom) == 16
    parts = sorted((part.standard_uncertainty for part in length.contributions), reverse=True)
    assert parts == pytest.approx([25, 16.6, 6.7, 5.8, 3.9, 2.9, 0, 0, 0], abs=0.05)


@pytest.mark.parametrize(
    ("part", "value", "u"),
    [(np.cos, 127.732, 0.071), (np.sin, 219.847, 0.295), (np.ones_like, 254.260, 0.236)],
)
def test_gum_h2_resistance_reactance_and_impedance(part, value, u):
    result = impedance(part)
    assert (result.value, result.standard_uncertainty) == pytest.approx((value, u), abs=0.001)
    assert math.isnan(result.effective_degrees_of_freedom)


def curved(a, b, c, library=np):
    return a * library.sqrt(b) / c**2 + library.log(a * c) - library.exp(b / 50)


@pytest.mark.parametrize("seed", range(20))
def test_a_curved_model_agrees_with_gtc(seed):
    draw = random.Random(seed)
    inputs, theirs = [], {}
    for name in "abc":
        value = draw.uniform(0.5, 40)
        parts = [(value * 10 ** draw.uniform(-6, -2), draw.randint(2, 30)) for _ in range(2)]
        inputs.append(Input(name, value, [Component.type_a(*part) for part in parts]))
        theirs[name] = GTC.ureal(value, *parts[0]) + GTC.ureal(0, *parts[1])
    ours, expected = evaluate(curved, inputs), curved(**theirs, library=GTC)
    assert ours.value == pytest.approx(expected.x, rel=1e-12)
    assert ours.expanded_uncertainty(2) == pytest.approx(2 * expected.u, rel=1e-6)
    assert ours.effective_degrees_of_freedom == pytest.approx(expected.df, rel=1e-5)


@pytest.mark.parametrize("r", [-1, -0.4, 0.7, 1])
def test_correlated_inputs_agree_with_gtc(r):
    a, b = (GTC.ureal(1.0, 0.1, independent=False) for _ in range(2))
    GTC.set_correlation(r, a, b)
    ours = evaluate(lambda a, b: a**2 / b, unit_inputs("a", "b"), {("a", "b"): r})
    assert ours.standard_uncertainty == pytest.approx((a**2 / b).u, rel=1e-5)
    assert ours.sensitivities == pytest.approx({"a": 2, "b": -1}, rel=1e-5)


@pytest.mark.parametrize(
    ("distribution", "theirs"),
    [
        (Distribution.RECTANGULAR, GTC.type_b.uniform),
        (Distribution.TRIANGULAR, GTC.type_b.triangular),
        (Distribution.ARCSINE, GTC.type_b.arcsine),
    ],
)
def test_half_widths_agree_with_gtc(distribution, theirs):
    ours = Component.of_half_width(0.3, distribution=distribution)
    assert ours.standard_uncertainty == pytest.approx(theirs(0.3))


def test_a_mean_agrees_with_gtc():
    readings = [7.326, 7.308, 7.306, 7.354, 7.363, 7.341]
    ours, theirs = Component.of_mean(readings), GTC.type_a.estimate(readings)
    assert ours.standard_uncertainty == pytest.approx(theirs.u)
    assert (ours.degrees_of_freedom, ours.evaluation) == (theirs.df, "A")


def test_a_resolution_counts_as_029_of_a_step():
    assert Component.of_resolution(1).standard_uncertainty == pytest.approx(0.29, abs=0.005)


def test_exact_inputs_give_no_uncertainty():
    exact = evaluate(lambda a: 2 * a, [Input("a", 0.0)])
    assert (exact.standard_uncertainty, exact.effective_degrees_of_freedom) == (0, math.inf)


@pytest.mark.parametrize(
    ("correlations", "message"),
    [
        ({("a", "a"): 0.5}, "two different inputs"),
        ({("a", "z"): 0.5}, "two different inputs"),
        ({("a", "b"): 1.1}, "outside"),
        ({("a", "b"): math.nan}, "outside"),
        ({("a", "b"): 0.5, ("b", "a"): 0.2}, "two values"),
        ({("a", "b"): 0.9, ("b", "c"): 0.9, ("a", "c"): -0.9}, "contradict"),
    ],
)
def test_impossible_correlations_are_refused(correlations, message):
    with pytest.raises(ValueError, match=message):
        evaluate(lambda a, b, c: a + b + c, unit_inputs("a", "b", "c"), correlations)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Component(-1), "not negative"),
        (lambda: Component(math.nan), "finite"),
        (lambda: Component.type_a(1, 0), "degrees of freedom"),
        (lambda: Component.of_expanded(1, 0), "coverage factor"),
        (lambda: Component.of_half_width(1, distribution=Distribution.NORMAL), "no half-width"),
        (lambda: Input("a", math.inf), "estimate of a"),
        (lambda: evaluate(lambda a: a, unit_inputs("a", "a")), "same name"),
    ],
)
def test_impossible_inputs_are_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()


def test_a_model_that_is_not_finite_is_refused():
    with np.errstate(all="ignore"), pytest.raises(FloatingPointError):
        evaluate(lambda a: np.sqrt(a - 2), unit_inputs("a"))


@pytest.mark.parametrize("module", [budget, monte_carlo, rounding, spreadsheet])
def test_the_examples_in_docstrings_run(module):
    outcome = doctest.testmod(module)
    assert outcome.attempted
    assert not outcome.failed
