import math
import random
from decimal import Decimal
from fractions import Fraction

import pytest

from uncertainty import round_result, round_significant, round_to_places
from uncertainty.decision import Decision, Rule, decide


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


def errors_near(target, generator):
    """(in doubles, exactly) for readings whose error is `target` %, and a hair either side."""
    reference = Fraction(generator.randrange(10, 50000), generator.choice([1, 10, 100]))
    for step in (0, 1, -1):
        meter = reference * (1 + target / 100 + Fraction(step, 10**10))
        noisy = 100 * (float(meter) - float(reference)) / float(reference)
        yield noisy, 100 * (meter - reference) / reference


def test_ties_and_near_ties_after_a_subtraction_round_as_fractions_do():
    generator = random.Random(8170)
    for _ in range(1500):
        places = generator.randint(1, 4)
        tie = Fraction(10 * generator.randint(-60, 60) + 5, 10 ** (places + 1))
        for noisy, exact in errors_near(tie, generator):
            assert Fraction(round_to_places(noisy, places)) == round(exact, places)
            assert Fraction(round_result(noisy, 25 / 10**places)[0]) == round(exact, places)


def test_significant_digits_after_a_subtraction_round_as_fractions_do():
    generator = random.Random(1059)
    for _ in range(1000):
        figure = Fraction(5 * generator.randint(21, 197), 10000)
        for noisy, exact in errors_near(figure, generator):
            assert Fraction(round_significant(noisy, 2)) == round(exact, 3)
            assert Fraction(round_significant(noisy, 2, up=True)) * 1000 == math.ceil(exact * 1000)


@pytest.mark.parametrize("rule", list(Rule))
def test_an_error_on_its_limit_after_a_subtraction_is_decided_as_fractions_decide(rule):
    generator = random.Random(1094)
    for _ in range(300):
        mpe = Fraction(generator.choice([5, 10, 20, 25, 50, 150]), 100)
        band = mpe * Fraction(2, 5)
        accepted = mpe if rule is Rule.SIMPLE else mpe - band
        for noisy, exact in [
            *errors_near(accepted, generator),
            *errors_near(mpe + band, generator),
        ]:
            right = Decision.PASS if exact <= accepted else Decision.FAIL
            if rule is Rule.JJF_1094 and accepted < exact < mpe + band:
                right = Decision.UNDECIDED
            assert decide(rule, noisy, float(band), float(mpe)) is right


def test_a_decimal_is_taken_as_exact():
    assert round_to_places(Decimal("0.02500000000000001"), 2) == "0.03"
