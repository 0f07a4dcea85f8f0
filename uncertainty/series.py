"""Statistics of repeated observations."""

import math
from collections.abc import Sequence

# JJF 1059.1-2012 table 1: n -> (C, degrees of freedom). The row for n = 10 is computed from the
# distribution of the range of a normal sample.
_RANGE_TABLE = {
    2: (1.13, 0.9),
    3: (1.69, 1.8),
    4: (2.06, 2.7),
    5: (2.33, 3.6),
    6: (2.53, 4.5),
    7: (2.70, 5.3),
    8: (2.85, 6.0),
    9: (2.97, 6.8),
    10: (3.08, 7.5),
}
RANGE_METHOD_LIMIT = max(_RANGE_TABLE)


def mean(values: Sequence[float]) -> float:
    """The arithmetic mean, exact for identical values."""
    if not values:
        raise ValueError("a mean needs at least one observation")
    first = float(values[0])
    return first + math.fsum(value - first for value in values) / len(values)


def standard_deviation(values: Sequence[float]) -> float:
    """Bessel's experimental standard deviation of one observation (GUM 4.2.2)."""
    if len(values) < 2:
        raise ValueError("a standard deviation needs at least two observations")
    centre = mean(values)
    return math.sqrt(math.fsum((value - centre) ** 2 for value in values) / (len(values) - 1))


def range_deviation(values: Sequence[float]) -> float:
    """The standard deviation by the range method, (max − min)/C, for 2 to 10 observations."""
    return (max(values) - min(values)) / _range_row(len(values))[0]


def range_degrees_of_freedom(count: int) -> float:
    return _range_row(count)[1]


def _range_row(count: int) -> tuple[float, float]:
    if count not in _RANGE_TABLE:
        raise ValueError(f"the range method takes 2 to 10 observations, not {count}")
    return _RANGE_TABLE[count]
