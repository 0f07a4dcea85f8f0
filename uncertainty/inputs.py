"""Input quantities and the components of their uncertainty (GUM clause 4)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Literal, Self

from uncertainty.series import standard_deviation


class Distribution(StrEnum):
    NORMAL = "normal"
    RECTANGULAR = "rectangular"
    TRIANGULAR = "triangular"
    ARCSINE = "arcsine"
    T = "t"


HALF_WIDTH_DIVISORS = {
    Distribution.RECTANGULAR: math.sqrt(3),
    Distribution.TRIANGULAR: math.sqrt(6),
    Distribution.ARCSINE: math.sqrt(2),
}


@dataclass(frozen=True)
class Component:
    """One independent cause of uncertainty, in the unit of its input.

    `label` is carried through untouched, for the caller's reports.
    """

    standard_uncertainty: float
    distribution: Distribution = Distribution.NORMAL
    degrees_of_freedom: float = math.inf
    evaluation: Literal["A", "B"] = "B"
    label: object = None

    def __post_init__(self) -> None:
        if not 0 <= self.standard_uncertainty < math.inf:
            raise ValueError(
                f"a standard uncertainty is finite and not negative: {self.standard_uncertainty}"
            )
        if not self.degrees_of_freedom > 0:
            raise ValueError(f"degrees of freedom are positive: {self.degrees_of_freedom}")

    @classmethod
    def type_a(
        cls, standard_uncertainty: float, degrees_of_freedom: float, label: object = None
    ) -> Self:
        return cls(standard_uncertainty, Distribution.T, degrees_of_freedom, "A", label)

    @classmethod
    def of_mean(cls, observations: Sequence[float], label: object = None) -> Self:
        """s/√n with n − 1 degrees of freedom (GUM 4.2.3)."""
        count = len(observations)
        return cls.type_a(standard_deviation(observations) / math.sqrt(count), count - 1, label)

    @classmethod
    def of_expanded(cls, expanded: float, k: float, label: object = None) -> Self:
        """A certificate's U and k (GUM 4.3.3)."""
        if not k > 0:
            raise ValueError(f"a coverage factor is positive: {k}")
        return cls(expanded / k, label=label)

    @classmethod
    def of_half_width(
        cls,
        half_width: float,
        label: object = None,
        distribution: Distribution = Distribution.RECTANGULAR,
    ) -> Self:
        """Limits ±a (GUM 4.3.7 and 4.3.9)."""
        if distribution not in HALF_WIDTH_DIVISORS:
            raise ValueError(f"a {distribution} distribution has no half-width")
        return cls(half_width / HALF_WIDTH_DIVISORS[distribution], distribution, label=label)

    @classmethod
    def of_resolution(cls, step: float, label: object = None) -> Self:
        """One reading of a digital display (GUM F.2.2.1)."""
        return cls.of_half_width(step / 2, label)


@dataclass(frozen=True)
class Input:
    """An input quantity. `name` is the model's keyword argument; no components means exact."""

    name: str
    value: float
    components: Sequence[Component] = ()
    symbol: str = ""
    unit: str = ""

    def __post_init__(self) -> None:
        if not math.isfinite(self.value):
            raise ValueError(f"the estimate of {self.name} is not finite: {self.value}")

    @property
    def standard_uncertainty(self) -> float:
        return math.hypot(*[component.standard_uncertainty for component in self.components])
