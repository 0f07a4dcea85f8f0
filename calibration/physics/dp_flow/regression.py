"""A calibrated discharge coefficient as a function of the Reynolds number."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from uncertainty import Numeric


@dataclass(frozen=True)
class CoefficientCurve:
    """C = Σ c_k·x^k with x = (10⁶/Re_D)^exponent. One coefficient is a constant C.

    `scatter` is the residual standard deviation of a fit, with its `degrees_of_freedom`.
    """

    coefficients: tuple[float, ...]
    exponent: float = 0.5
    reynolds_range: tuple[float, float] | None = None
    scatter: float = 0.0
    degrees_of_freedom: float = math.inf

    def __call__(self, reynolds: Numeric) -> Numeric:
        x = (1e6 / reynolds) ** self.exponent
        total: Numeric = 0.0
        for coefficient in reversed(self.coefficients):
            total = total * x + coefficient
        return total

    def __str__(self) -> str:
        terms = [f"C = {self.coefficients[0]:.6g}"]
        for power, each in enumerate(self.coefficients[1:], 1):
            sign = "−" if each < 0 else "+"
            terms.append(f"{sign} {abs(each):.5g}·(10⁶/Re_D)^{power * self.exponent:g}")
        return " ".join(terms)


def fit_coefficient(
    reynolds: Sequence[float], coefficients: Sequence[float], degree: int = 1, exponent: float = 0.5
) -> CoefficientCurve:
    """Least squares. Raises ValueError unless the points fix the curve and leave a residual."""
    freedom = len(reynolds) - degree - 1
    powers = np.vander((1e6 / np.asarray(reynolds)) ** exponent, degree + 1, increasing=True)
    scale = np.linalg.norm(powers, axis=0)
    solution, _, rank, _ = np.linalg.lstsq(powers / scale, coefficients, rcond=1e-9)
    if freedom < 1 or rank <= degree:
        raise ValueError(
            f"degree {degree} needs {degree + 2} points, at {degree + 1} different Reynolds numbers"
        )
    residuals = powers @ (solution / scale) - coefficients
    return CoefficientCurve(
        tuple((solution / scale).tolist()),
        exponent,
        (min(reynolds), max(reynolds)),
        math.sqrt(residuals @ residuals / freedom),
        freedom,
    )
