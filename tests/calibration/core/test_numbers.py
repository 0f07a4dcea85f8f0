import copy
import math
import pickle
from decimal import Decimal

import pytest

from calibration.core.numbers import digits_of, read_number


@pytest.mark.parametrize(
    ("typed", "value", "digits"),
    [
        ("7.30", 7.3, "7.30"),
        (" ７．３０ ", 7.3, "7.30"),
        ("−0.50", -0.5, "-0.50"),
        ("1.0E-6", 1e-6, "1.0E-6"),
        (".5", 0.5, ".5"),
        (Decimal("7.30"), 7.3, "7.30"),
        (12, 12, "12"),
        ("1e15", 1e15, "1e15"),
    ],
)
def test_a_number_keeps_its_digits(typed, value, digits):
    reading = read_number(typed)
    assert (reading, digits_of(reading)) == (value, digits)


@pytest.mark.parametrize(
    "typed",
    [
        *("", "7,3", "1_000", "10²", "①", "7.3 kPa", "0x10", "nan", "inf", "1.1e15", "1e9999"),
        *("0." + "1" * 40, math.nan, math.inf, True, None, [1], 10**20),
    ],
)
def test_anything_else_is_no_number(typed):
    assert read_number(typed) is None


def test_the_digits_survive_a_copy():
    reading = read_number("7.30")
    assert copy.deepcopy(reading).digits == pickle.loads(pickle.dumps(reading)).digits == "7.30"


def test_an_absent_number_is_a_dash_and_a_computed_one_has_no_binary_noise():
    assert (digits_of(None), digits_of(0.1 + 0.2)) == ("—", "0.3")
