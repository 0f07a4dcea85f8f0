import numpy as np
import pytest

from uncertainty.spreadsheet import formula_of

CELLS = {"a": "A1", "b": "B1"}


@pytest.mark.parametrize(
    ("model", "formula"),
    [
        (lambda a, b: a - (b - 1), "A1-(B1-1)"),
        (lambda a, b: a / (2 * b), "A1/(2*B1)"),
        (lambda a, b: -(a**2) + b, "-(A1^2)+B1"),
        (lambda a, b: a ** (b**-2), "A1^(B1^(-2))"),
        (lambda a, b: np.float64(1e-7) * np.sqrt(a + b), "1E-07*SQRT(A1+B1)"),
        (lambda a, b: np.maximum(abs(a), np.log(b)), "MAX(ABS(A1),LN(B1))"),
    ],
)
def test_brackets_stand_where_a_spreadsheet_needs_them(model, formula):
    assert formula_of(model, CELLS) == formula


def iterated(a, b):
    for _ in range(30):
        a = (a + b / a) / 2
    return a


@pytest.mark.parametrize(
    "model",
    [
        iterated,
        lambda a, b: np.interp(a, [0, 1], [0, 1]),
        lambda a, b: np.where(a > 0, a, b),
        lambda a, b: a if a == b else b,
        lambda a, b: a if a else b,
        lambda a, b: a.clip(0) + b,
    ],
)
def test_a_model_that_one_formula_cannot_hold_gives_none(model):
    assert formula_of(model, CELLS) is None
