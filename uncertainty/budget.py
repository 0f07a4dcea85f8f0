"""The law of propagation of uncertainty (GUM clause 5 and annex G.4)."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from uncertainty.inputs import Component, Input

Array = NDArray[np.float64]
# What a formula takes and gives: one number, or an array of them.
Numeric = float | Array
# A model takes one array for each input, by keyword, and works element by element.
Model = Callable[..., Numeric]
Correlations = Mapping[tuple[str, str], float]


class Contribution(NamedTuple):
    input: Input
    component: Component
    sensitivity: float

    @property
    def standard_uncertainty(self) -> float:
        """|c_i|·u(x_i), in the unit of the result."""
        return abs(self.sensitivity) * self.component.standard_uncertainty


@dataclass(frozen=True)
class Budget:
    model: Model
    inputs: tuple[Input, ...]
    correlations: Correlations
    value: float
    sensitivities: Mapping[str, float]
    contributions: tuple[Contribution, ...]
    standard_uncertainty: float

    def expanded_uncertainty(self, k: float = 2) -> float:
        return k * self.standard_uncertainty

    def coverage_factor(self, probability: float) -> float:
        """Student's t at the effective degrees of freedom, truncated (GUM G.4.1 and G.6.4)."""
        from scipy.special import stdtrit  # SciPy is slow to import.

        freedom = max(math.floor(min(self.effective_degrees_of_freedom, 1e9) + 1e-6), 1)
        return float(stdtrit(freedom, (1 + probability) / 2))

    @property
    def effective_degrees_of_freedom(self) -> float:
        """Welch–Satterthwaite (GUM G.2b).

        NaN where a correlated input has finite degrees of freedom, which the formula excludes.
        """
        correlated = {name for pair, r in self.correlations.items() if r for name in pair}
        estimated = [
            part
            for part in self.contributions
            if math.isfinite(part.component.degrees_of_freedom) and part.standard_uncertainty
        ]
        if any(part.input.name in correlated for part in estimated):
            return math.nan
        spread = math.fsum(
            (part.standard_uncertainty / self.standard_uncertainty) ** 4
            / part.component.degrees_of_freedom
            for part in estimated
        )
        return 1 / spread if spread else math.inf


def evaluate(
    model: Model, inputs: Sequence[Input], correlations: Correlations | None = None
) -> Budget:
    """Take the value and every sensitivity from `model`, and combine the uncertainties.

    >>> area = evaluate(
    ...     lambda a, b: a * b,
    ...     [Input("a", 2.0, [Component(0.01)]), Input("b", 3.0, [Component(0.02)])],
    ... )
    >>> area.value, round(area.standard_uncertainty, 6)
    (6.0, 0.05)
    """
    correlations = dict(correlations or {})
    matrix = correlation_matrix(inputs, correlations)
    value, sensitivities = _differentiate(model, inputs)
    signed = np.array([sensitivities[each.name] * each.standard_uncertainty for each in inputs])
    return Budget(
        model=model,
        inputs=tuple(inputs),
        correlations=correlations,
        value=value,
        sensitivities=sensitivities,
        contributions=tuple(
            Contribution(each, component, sensitivities[each.name])
            for each in inputs
            for component in each.components
        ),
        standard_uncertainty=math.sqrt(max(float(signed @ matrix @ signed), 0.0)),
    )


def correlation_matrix(inputs: Sequence[Input], correlations: Correlations) -> Array:
    """The matrix of r(x_i, x_j) in the order of `inputs`, refused if no data could give it."""
    position = {each.name: index for index, each in enumerate(inputs)}
    if len(position) != len(inputs):
        raise ValueError("two inputs have the same name")
    matrix = np.eye(len(inputs))
    for (first, second), r in correlations.items():
        if first == second or first not in position or second not in position:
            raise ValueError(f"a correlation needs two different inputs, not {first}, {second}")
        if not -1 <= r <= 1:
            raise ValueError(f"the correlation of {first} and {second} is outside −1 to 1")
        if correlations.get((second, first), r) != r:
            raise ValueError(f"the correlation of {first} and {second} is given two values")
        matrix[position[first], position[second]] = matrix[position[second], position[first]] = r
    if correlations and np.linalg.eigvalsh(matrix)[0] < -1e-12:
        raise ValueError("the correlations contradict each other")
    return matrix


def step_of(quantity: Input) -> float:
    """A hundredth of u stays where the model is linear; the floor stays clear of rounding noise."""
    return max(quantity.standard_uncertainty / 100, abs(quantity.value) * 1e-8) or 1e-8


def _differentiate(model: Model, inputs: Sequence[Input]) -> tuple[float, dict[str, float]]:
    """Central differences, in one call of the model: the estimates, then each one up and down."""
    columns = np.empty((len(inputs), 2 * len(inputs) + 1))
    arguments, widths = {}, {}
    for index, (each, row) in enumerate(zip(inputs, columns, strict=True)):
        step = step_of(each)
        above, below = each.value + step, each.value - step
        row.fill(each.value)
        row[2 * index + 1], row[2 * index + 2] = above, below
        arguments[each.name], widths[each.name] = row, above - below
    value, *shifted = outputs = np.full(columns.shape[1], model(**arguments), float).tolist()
    if not all(map(math.isfinite, outputs)):
        raise FloatingPointError("the model is not finite at the estimates of its inputs")
    differences = zip(widths.items(), shifted[::2], shifted[1::2], strict=True)
    return value, {name: float((up - down) / width) for (name, width), up, down in differences}
