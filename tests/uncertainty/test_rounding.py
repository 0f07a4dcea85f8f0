import math

import pytest

from uncertainty import round_result, round_significant, round_to_places


@pytest.mark.parametrize(
    ("value", "places", "printed"),
    [
        (12.1498, 1, "12.1"),
        (10.5002, 0, "11"),
        (1.050, 1, "1.0"),
        (0.35, 1, "0.4"),
        (2500, -3, "2000"),
        (3500, -3, "4000"),
        (-0.0365, 3, "-0.036"),
        (8.53459, 2, "8.53"),
        (15.4546, 0, "15"),
    ],
)
def test_the_examples_of_gb_t_8170(value, places, printed):
    assert round_to_places(value, places) == printed


def test_a_tie_that_arithmetic_blurred_is_still_a_tie():
    assert round_to_places(0.1 + 0.35, 1) == "0.4"
    assert round_to_places(1.1 * 1.5, 1) == "1.6"


@pytest.mark.parametrize(
    ("value", "expanded", "printed"),
    [
        (1.2345, 0.0996, ("1.23", "0.10")),
        (0.64542161, 0.00226945, ("0.6454", "0.0023")),
        (50000838.4, 92.6, ("50000838", "93")),
        (12345.6, 996, ("12300", "1000")),
        (-0.001, 0.35, ("0.00", "0.35")),
        (1.5, 0, ("1.50000", "0")),
    ],
)
def test_a_result_ends_where_its_two_digit_uncertainty_does(value, expanded, printed):
    assert round_result(value, expanded) == printed


def test_rounding_up_moves_the_uncertainty_and_not_the_value():
    assert round_result(1.231, 0.341, up=True) == ("1.23", "0.35")


def test_rounding_up_ignores_binary_noise():
    assert round_significant(0.1 + 0.2, 2, up=True) == "0.30"


@pytest.mark.parametrize("value", [math.nan, math.inf])
def test_what_is_not_finite_is_refused(value):
    with pytest.raises(ValueError, match="cannot round"):
        round_to_places(value, 2)
