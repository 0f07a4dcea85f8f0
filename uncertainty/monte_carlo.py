"""Propagation of distributions by Monte Carlo (JCGM 101:2008), from a budget's own model."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise
from statistics import NormalDist

import numpy as np

from uncertainty.budget import Array, Budget
from uncertainty.rounding import last_place
from uncertainty.sampling import Sampler

Interval = tuple[float, float]
# Takes the fraction of the work that is done. An exception raised in it ends the simulation.
Progress = Callable[[float], object]

# Small enough for a block's inputs to stay in the processor's cache.
_BLOCK = 2**14
_TAIL_OFF_THE_HISTOGRAM = 0.0005


@dataclass(frozen=True)
class Histogram:
    """`edges` has one entry more than `counts`. The rarest trials lie beyond the outer edges."""

    edges: list[float]
    counts: list[int]


@dataclass(frozen=True)
class Comparison:
    """Clause 8.2: the GUM's y ± k·u(y) against the symmetric interval of the same probability.

    `noise` is the standard deviation of each end of that interval from one seed to another.
    """

    probability: float
    gum_interval: Interval
    interval: Interval
    tolerance: float
    noise: tuple[float, float]

    @property
    def differences(self) -> tuple[float, float]:
        """d_low and d_high."""
        (gum_low, gum_high), (low, high) = self.gum_interval, self.interval
        return abs(gum_low - low), abs(gum_high - high)

    @property
    def agrees(self) -> bool:
        return max(self.differences) <= self.tolerance

    @property
    def conclusive(self) -> bool:
        """False where another seed could well give the other answer: take more trials."""
        ends = list(zip(self.differences, self.noise, strict=True))
        surely_agrees = all(gap + 2 * noise <= self.tolerance for gap, noise in ends)
        return surely_agrees or any(gap - 2 * noise > self.tolerance for gap, noise in ends)


@dataclass(frozen=True, eq=False)
class Simulation:
    """`values` are the model's values in rising order (clause 7.5.1)."""

    budget: Budget
    seed: int
    value: float
    standard_uncertainty: float
    values: Array = field(repr=False)

    @property
    def trials(self) -> int:
        return len(self.values)

    def symmetric_interval(self, probability: float = 0.95) -> Interval:
        """With the same probability beyond each end (clause 7.7.2)."""
        width = self._trials_within(probability)
        return self._interval((self.trials - width + 1) // 2 - 1, width)

    def shortest_interval(self, probability: float = 0.95) -> Interval:
        width = self._trials_within(probability)
        return self._interval(int(np.argmin(self.values[width:] - self.values[:-width])), width)

    def coverage(self, interval: Interval) -> float:
        """The fraction of the trials inside `interval`, its ends included."""
        low, high = interval
        inside = self.values.searchsorted(high, "right") - self.values.searchsorted(low, "left")
        return int(inside) / self.trials

    def histogram(self, bins: int = 60) -> Histogram:
        skipped = int(_TAIL_OFF_THE_HISTOGRAM * self.trials)
        low, high = self._interval(skipped, self.trials - 2 * skipped - 1)
        edges = np.linspace(low, high, bins + 1 if high > low else 2)
        below = self.values.searchsorted(edges)
        below[-1] = self.values.searchsorted(high, "right")
        return Histogram(edges.tolist(), np.diff(below).tolist())

    def compare(self, k: float = 2, digits: int = 2) -> Comparison:
        """`digits` is how many significant digits of u(y) are meaningful (clause 7.9.2).

        The probability is that which `k` has for a normal distribution: 95.45 % for k = 2.
        """
        probability = 2 * NormalDist().cdf(k) - 1
        centre, expanded = self.budget.value, self.budget.expanded_uncertainty(k)
        tolerance = 10.0 ** last_place(expanded / k, digits) / 2 if expanded else 0.0
        return Comparison(
            probability=probability,
            gum_interval=(centre - expanded, centre + expanded),
            interval=self.symmetric_interval(probability),
            # A model without uncertainty may still round its last bit differently in a block.
            tolerance=max(tolerance, 4 * math.ulp(centre)),
            noise=self._noise_of_ends(probability),
        )

    def _trials_within(self, probability: float) -> int:
        if not 0 < probability < 1:
            raise ValueError(f"a coverage probability lies between 0 and 1: {probability}")
        width = int(probability * self.trials + 0.5)
        if not 0 < width < self.trials:
            raise ValueError(f"{self.trials} trials are too few for a probability of {probability}")
        return width

    def _interval(self, start: int, width: int) -> Interval:
        return float(self.values[start]), float(self.values[start + width])

    def _noise_of_ends(self, probability: float) -> tuple[float, float]:
        """The number of trials in a tail is binomial; this is what its scatter moves an end by."""
        tail = (1 - probability) / 2
        rank, scatter = tail * self.trials, math.sqrt(self.trials * tail * (1 - tail))
        inner, outer = math.ceil(rank + 2 * scatter), max(int(rank - 2 * scatter), 0)
        low, high = (
            float(abs(each[inner] - each[outer])) * scatter / (inner - outer)
            for each in (self.values, self.values[::-1])
        )
        return low, high


def simulate(
    budget: Budget, trials: int, seed: int, progress: Progress | None = None
) -> Simulation:
    """Run the budget's model on `trials` draws of its inputs. The same seed gives the same values.

    Raises FloatingPointError if the model is not finite for some of the draws, or refuses them.

    >>> from uncertainty import Component, Input, evaluate
    >>> length = evaluate(lambda x: x, [Input("x", 10.0, [Component.of_half_width(1.0)])])
    >>> simulation = simulate(length, 100_000, seed=1)
    >>> [round(end, 2) for end in simulation.symmetric_interval(0.95)]
    [9.05, 10.95]
    >>> simulation.compare(k=2).agrees
    False
    """
    if trials < 2:
        raise ValueError(f"a simulation needs at least two trials, not {trials}")
    if seed < 0:
        raise ValueError(f"a seed is not negative: {seed}")
    sampler, values = Sampler(budget, seed), np.empty(trials)
    count = math.ceil(trials / _BLOCK)
    bounds = [trials * index // count for index in range(count + 1)]
    blocks = [values[start:end] for start, end in pairwise(bounds)]
    with np.errstate(all="ignore"):
        for index, block in enumerate(blocks):
            draws = sampler.draw(index, len(block))
            try:
                block[:] = budget.model(**draws)
            except (ArithmeticError, ValueError) as error:
                raise FloatingPointError(f"the model refuses some draws: {error}") from error
            if progress:
                progress((index + 1) / count)
        values.sort()
        # NaN sorts last, so the two ends speak for all.
        if not np.isfinite(values[[0, -1]]).all():
            failed = trials - np.count_nonzero(np.isfinite(values))
            raise FloatingPointError(f"the model is not finite in {failed} of {trials} trials")
    values.flags.writeable = False
    return Simulation(budget, seed, *_mean_and_deviation(values, blocks), values)


def _mean_and_deviation(values: Array, blocks: list[Array]) -> tuple[float, float]:
    """About the median, against cancellation, and by blocks, so that `values` is never copied."""
    median, trials = float(values[len(values) // 2]), len(values)
    total = squares = 0.0
    for block in blocks:
        departures = block - median
        total += float(departures.sum())
        squares += float(np.square(departures, out=departures).sum())
    return median + total / trials, math.sqrt((squares - total**2 / trials) / (trials - 1))
