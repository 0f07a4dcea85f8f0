"""The formulas of clauses 6.2.4 to 6.2.8."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Polynomial, polynomial

from uncertainty import Numeric
from uncertainty.budget import Model
from uncertainty.series import mean, standard_deviation

FORMULA = "q = q_max·(1 + Σw·δ_M)·Π(1 + δ), w = q_M/Σq_M"
_COVERAGE_FACTOR = 2
_POWERS = ("", "·q", "·q²", "·q³", "·q⁴", "·q⁵", "·q⁶")


@dataclass(frozen=True)
class Fit:
    """`coefficients` are in rising powers of the flow; `scatter` is e of equations 5 and 6."""

    coefficients: list[float]
    residuals: list[float]
    scatter: float
    degrees_of_freedom: int


def fit_curve(flows: Sequence[float], values: Sequence[float], degree: int) -> Fit | None:
    """Least squares, for more values than coefficients. None if the flows do not determine it."""
    if len(set(flows)) <= max(degree, 1):
        return None
    # Fitting the departures from the first value makes identical readings give exactly e = 0.
    departures = np.subtract(values, values[0])
    scaled, _ = Polynomial.fit(flows, departures, degree, full=True)
    coefficients = np.zeros(degree + 1)
    converted = scaled.convert().coef
    coefficients[: len(converted)] = converted
    coefficients[0] += values[0]
    fitted = polynomial.polyval(flows, coefficients)
    # Flows that nearly coincide give huge coefficients that cancel, and no usable expression.
    if np.abs(fitted - values[0] - scaled(np.array(flows))).max() > 1e-7 * np.abs(values).max():
        return None
    residuals = np.subtract(values, fitted)
    freedom = len(values) - degree - 1
    scatter = math.sqrt(residuals @ residuals / freedom)
    return Fit(coefficients.tolist(), residuals.tolist(), scatter, freedom)


def curve_at(coefficients: Sequence[float], flow: float) -> float:
    return float(polynomial.polyval(flow, coefficients))


def robust_residuals(flows: list[float], values: list[float], fit: Fit) -> list[float]:
    """Residuals about the curve without its worst reading, which would drag the curve along."""
    if fit.degrees_of_freedom < 3:
        return fit.residuals
    degree, suspects = len(fit.coefficients) - 1, np.argsort(np.abs(fit.residuals))[-3:]
    refits = (
        fit_curve(flows[:i] + flows[i + 1 :], values[:i] + values[i + 1 :], degree)
        for i in suspects
    )
    best = min(filter(None, refits), key=lambda refit: refit.scatter, default=fit)
    return np.subtract(values, polynomial.polyval(flows, best.coefficients)).tolist()


def expression(symbol: str, fit: Fit, flows: Sequence[float]) -> str:
    """The curve with as many digits as keep it within a hundredth of e at each flow."""
    for digits in range(6, 18):
        printed = [f"{coefficient:.{digits}g}" for coefficient in fit.coefficients]
        lost = np.subtract([float(each) for each in printed], fit.coefficients)
        if np.abs(polynomial.polyval(flows, lost)).max() <= fit.scatter / 100:
            break
    terms = " + ".join(each + power for each, power in zip(printed, _POWERS, strict=False))
    return f"{symbol} = {terms}".replace("+ -", "− ").replace("= -", "= −")


def parallel_uncertainty(flows: Sequence[float], uncertainties: Sequence[float]) -> float:
    """Equation 4, in the unit of `uncertainties`."""
    return math.hypot(*np.multiply(flows, uncertainties)) / math.fsum(flows)


def flow_model(flow: float, shares: Mapping[str, float]) -> Model:
    """The facility's flow from relative errors in percent: equations 4 and 12 as one model.

    `shares` names the master meters' errors, each with its share of the flow.
    """

    def model(**errors: Numeric) -> Numeric:
        value = flow * (1 + sum(share * errors[name] for name, share in shares.items()) / 100)
        for name in errors:
            if name not in shares:
                value = value * (1 + errors[name] / 100)
        return value

    return model


def stability_within_percent(readings: Sequence[float]) -> float:
    """Equations 14 to 17: R_j counts through the first j at which R_j/R₀ ≤ 0.1."""
    centre, count = mean(readings), len(readings)
    errors = 100 * (np.array(readings) - centre) / centre
    correlations: list[float] = []
    for lag in range(count):
        correlations.append(float(errors[: count - lag] @ errors[lag:]) / (count - lag))
        if correlations[-1] <= 0.1 * correlations[0]:
            break
    return _COVERAGE_FACTOR * math.sqrt(2 / count * math.fsum(map(abs, correlations)))


def stability_between_percent(readings: Sequence[float]) -> float:
    """Equations 18 and 19."""
    return 100 * _COVERAGE_FACTOR * standard_deviation(readings) / mean(readings)
