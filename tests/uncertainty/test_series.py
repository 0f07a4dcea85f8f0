import math
import statistics

import numpy as np
import pytest
from scipy import special

from uncertainty.series import mean, range_degrees_of_freedom, range_deviation, standard_deviation


def test_mean_and_deviation_survive_a_large_offset():
    values = [1e9 + each for each in (0.1, 0.4, 0.2, 0.7)]
    assert mean(values) == pytest.approx(statistics.fmean(values), rel=1e-15)
    assert standard_deviation(values) == pytest.approx(statistics.stdev(values), rel=1e-9)


def test_identical_readings_have_exactly_no_scatter():
    assert standard_deviation([0.1] * 7) == 0


@pytest.mark.parametrize("count", range(2, 11))
def test_the_range_table_follows_from_the_range_of_a_normal_sample(count):
    x, w = np.linspace(-7, 7, 281), np.linspace(0, 10, 501)
    between = special.ndtr(x + w[:, None]) - special.ndtr(x)
    density = np.exp(-(x**2) / 2) / math.sqrt(2 * math.pi)
    beyond = 1 - count * np.trapezoid(density * between ** (count - 1), x)
    expected = np.trapezoid(beyond, w)
    variance = np.trapezoid(2 * w * beyond, w) - expected**2
    assert 1 / range_deviation([0] * (count - 1) + [1]) == pytest.approx(expected, abs=0.005)
    assert range_degrees_of_freedom(count) == pytest.approx(expected**2 / variance / 2, abs=0.06)


@pytest.mark.parametrize(
    ("statistic", "count"),
    [(mean, 0), (standard_deviation, 1), (range_deviation, 1), (range_deviation, 11)],
)
def test_an_unusable_number_of_observations_is_refused(statistic, count):
    with pytest.raises(ValueError, match="observation"):
        statistic([1.0] * count)
