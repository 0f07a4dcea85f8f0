import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import stats

from uncertainty import Component, Distribution, Input, evaluate, simulate

NORMAL, RECTANGULAR, TRIANGULAR, ARCSINE, T = Distribution


def single(*components, value=0.0, model=lambda x: x):
    return evaluate(model, [Input("x", value, components)])


@pytest.mark.parametrize(
    ("component", "expected"),
    [
        (Component(1), stats.norm()),
        (Component(1, RECTANGULAR), stats.uniform(-math.sqrt(3), 2 * math.sqrt(3))),
        (Component(1, TRIANGULAR), stats.triang(0.5, -math.sqrt(6), 2 * math.sqrt(6))),
        (Component(1, ARCSINE), stats.arcsine(-math.sqrt(2), 2 * math.sqrt(2))),
        (Component(1, T, 5), stats.t(5, scale=math.sqrt(3 / 5))),
        (Component(1, T, 7.5), stats.t(7.5, scale=math.sqrt(5.5 / 7.5))),
        (Component(1, T, 20), stats.t(20, scale=math.sqrt(18 / 20))),
        (Component(1, T, 21), stats.t(21, scale=math.sqrt(19 / 21))),
        (Component(1, T, 1), stats.t(5, scale=math.sqrt(3 / 5))),
        (Component(1, T, 9e5), stats.norm()),
        (Component(1, T), stats.norm()),
    ],
)
def test_each_shape_is_scipys_down_to_its_tails(component, expected):
    simulation = simulate(single(component), 400_000, seed=1)
    assert stats.kstest(simulation.values[::4], expected.cdf).statistic < 1.95 / math.sqrt(400_000)
    assert simulation.standard_uncertainty == pytest.approx(1, rel=0.008)
    outside = 1 - simulation.coverage(expected.interval(0.999))
    assert outside == pytest.approx(0.001, rel=0.2)


@pytest.mark.parametrize("freedom", [0.9, 1.8, 2, 3, 4])
def test_few_degrees_of_freedom_keep_the_budgets_uncertainty_for_every_seed(freedom):
    budget = single(Component.type_a(0.3, freedom))
    found = [simulate(budget, 100_000, seed).standard_uncertainty for seed in range(10)]
    assert found == pytest.approx([0.3] * 10, rel=0.02)


@pytest.mark.parametrize(("value", "u"), [(6.6e-34, 3e-43), (5e7, 1e-4), (1e60, 1e55)])
def test_neither_tiny_nor_huge_quantities_lose_precision(value, u):
    simulation = simulate(single(Component(u), value=value), 100_000, seed=1)
    assert simulation.standard_uncertainty / u == pytest.approx(1, rel=0.01)
    assert abs(simulation.value - value) < 0.015 * u


@pytest.mark.parametrize("r", [-0.9, 0.3, 0.9])
@pytest.mark.parametrize(
    "shapes", [(NORMAL, NORMAL), (RECTANGULAR, RECTANGULAR), (ARCSINE, TRIANGULAR), (T, NORMAL)]
)
def test_correlated_inputs_keep_their_covariance(shapes, r):
    inputs = [
        Input(name, 5.0, [Component(1, shape, 8)]) for name, shape in zip("ab", shapes, strict=True)
    ]
    sign = math.copysign(1, r)
    budget = evaluate(lambda a, b: a - sign * b, inputs, {("a", "b"): r})
    found = simulate(budget, 200_000, seed=1).standard_uncertainty
    assert found == pytest.approx(math.sqrt(2 - 2 * abs(r)), rel=0.01)


def test_a_correlated_input_keeps_its_shape():
    inputs = [Input("a", 0.0, [Component(1)]), Input("b", 0.0, [Component.of_half_width(1)])]
    simulation = simulate(evaluate(lambda a, b: b, inputs, {("a", "b"): 0.8}), 100_000, seed=1)
    assert stats.kstest(simulation.values, stats.uniform(-1, 2).cdf).pvalue > 0.001


def test_fully_correlated_inputs_cancel():
    inputs = [Input(name, 1.0, [Component(0.1)]) for name in "ab"]
    budget = evaluate(lambda a, b: a - b, inputs, {("a", "b"): 1})
    assert simulate(budget, 10_000, seed=1).standard_uncertainty < 1e-7


def test_intervals_of_a_skewed_result_are_the_exponential_distributions():
    inputs = [Input(name, 0.0, [Component(1)]) for name in "ab"]
    simulation = simulate(evaluate(lambda a, b: (a**2 + b**2) / 2, inputs), 10**6, seed=1)
    assert simulation.symmetric_interval() == pytest.approx(stats.expon.interval(0.95), rel=0.02)
    assert simulation.shortest_interval() == pytest.approx((0, math.log(20)), abs=0.015)


def test_the_symmetric_interval_takes_the_ranks_of_clause_7_7_2():
    simulation = simulate(single(Component(1)), 1000, seed=1)
    assert simulation.symmetric_interval(0.95) == (simulation.values[24], simulation.values[974])


def test_the_histogram_is_numpys_and_leaves_out_only_the_rarest_trials():
    simulation = simulate(single(Component(1)), 100_000, seed=1)
    histogram = simulation.histogram(20)
    assert histogram.counts == np.histogram(simulation.values, histogram.edges)[0].tolist()
    assert (len(histogram.counts), sum(histogram.counts)) == (20, 99_900)


@pytest.mark.parametrize(("u", "tolerance"), [(0.00035, 0.000005), (2, 0.05), (9.96, 0.5)])
def test_a_normal_result_agrees_to_half_the_last_digit_of_u(u, tolerance):
    comparison = simulate(single(Component(u)), 10**6, seed=1).compare()
    assert comparison.tolerance == pytest.approx(tolerance)
    assert comparison.probability == pytest.approx(0.9545, abs=1e-5)
    assert comparison.agrees


def test_a_rectangular_result_does_not_agree():
    comparison = simulate(single(Component(1, RECTANGULAR)), 100_000, seed=1).compare()
    assert comparison.differences == pytest.approx([2 - 0.9545 * math.sqrt(3)] * 2, abs=0.005)
    assert (comparison.agrees, comparison.conclusive) == (False, True)


def test_the_noise_is_the_scatter_between_seeds_and_makes_few_trials_inconclusive():
    comparisons = [simulate(single(Component(1)), 2000, seed).compare() for seed in range(200)]
    scatter = np.std([each.interval[0] for each in comparisons])
    assert np.mean([each.noise for each in comparisons]) == pytest.approx(scatter, rel=0.25)
    assert sum(each.conclusive for each in comparisons) < 30


def test_a_budget_without_uncertainty_agrees_with_itself():
    simulation = simulate(single(Component(0), value=0.1, model=lambda x: x**0.5), 1000, seed=1)
    assert simulation.standard_uncertainty == 0
    assert simulation.compare().agrees
    assert simulation.histogram().counts == [1000]


def test_the_seed_alone_decides_the_values_also_among_threads():
    budget = single(Component(1), Component.type_a(1, 6))
    before = np.random.get_state()[1].copy()
    with ThreadPoolExecutor(3) as pool:
        first, again, other = pool.map(lambda seed: simulate(budget, 99_999, seed), [7, 7, 8])
    assert np.array_equal(first.values, again.values)
    assert np.array_equal(first.values, simulate(budget, 99_999, 7).values)
    assert first.value != other.value
    assert len(np.unique(first.values)) > 99_000
    assert np.array_equal(np.random.get_state()[1], before)


def test_progress_rises_to_one():
    seen = []
    simulate(single(Component(1)), 100_000, seed=1, progress=seen.append)
    assert len(seen) > 2
    assert seen == sorted(set(seen))
    assert seen[-1] == 1


def test_draws_outside_the_models_domain_are_counted_and_refused():
    with pytest.raises(FloatingPointError, match=r"not finite in 2\d\d of 10000 trials"):
        simulate(single(Component(0.5), value=1.0, model=lambda x: x**0.5), 10_000, seed=1)


@pytest.mark.parametrize(
    ("trials", "seed", "probability", "message"),
    [(1, 0, 0.5, "two trials"), (99, -1, 0.5, "seed"), (99, 0, 1, "between"), (5, 0, 0.99, "few")],
)
def test_impossible_requests_are_refused(trials, seed, probability, message):
    with pytest.raises(ValueError, match=message):
        simulate(single(Component(1)), trials, seed).shortest_interval(probability)
