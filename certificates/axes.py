"""An axis of a plot: its range, and ticks at round numbers."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from calibration.core.notation import set_figures

_MARGIN = 0.05
_STEPS = (1, 2, 5, 10)


@dataclass(frozen=True)
class Axis:
    low: float
    high: float
    ticks: Sequence[tuple[float, str]]
    logarithmic: bool = False

    def fraction(self, value: float) -> float:
        """How far along the axis the value lies, from 0 to 1."""
        if self.logarithmic:
            return math.log(value / self.low) / math.log(self.high / self.low)
        return (value - self.low) / (self.high - self.low)


def linear_axis(values: Sequence[float], intervals: int = 6) -> Axis:
    low, high = _padded(values)
    rough = (high - low) / intervals
    decade = 10.0 ** math.floor(math.log10(rough))
    step = decade * min(_STEPS, key=lambda each: abs(math.log(each * decade / rough)))
    counts = range(math.ceil(low / step), math.floor(high / step) + 1)
    size = max(abs(low), abs(high))
    return Axis(low, high, [(count * step, _label(count * step, step, size)) for count in counts])


def logarithmic_axis(values: Sequence[float]) -> Axis:
    """`values` are all above zero."""
    low, high = _padded([math.log10(value) for value in values])
    if high - low < 1:
        even = linear_axis([10**low, 10**high]).ticks
        ticks = [tick for tick in even if 10**low <= tick[0] <= 10**high]
    else:
        multiples = (1, 2, 5) if high - low <= 4 else (1,)
        decades = range(math.floor(low), math.ceil(high) + 1, math.ceil((high - low) / 10))
        places = [multiple * 10.0**decade for decade in decades for multiple in multiples]
        ticks = [(at, _label(at, at, at)) for at in places if low <= math.log10(at) <= high]
    return Axis(10**low, 10**high, ticks, logarithmic=True)


def _padded(values: Sequence[float]) -> tuple[float, float]:
    low, high = min(values, default=0.0), max(values, default=1.0)
    size = max(abs(low), abs(high))
    if size < 1e-100:
        return -1.0, 1.0
    # Values that differ by rounding alone are drawn as equal.
    margin = _MARGIN * (high - low if high - low > size * 1e-10 else size)
    return low - margin, high + margin


def _label(value: float, step: float, size: float) -> str:
    last_digit = math.floor(math.log10(step) + 1e-9)
    if 1e-4 <= size < 1e7:
        label = f"{value:.{max(-last_digit, 0)}f}"
    else:
        digits = max(math.floor(math.log10(size) + 1e-9) - last_digit, 0)
        label = f"{value:.{digits}e}" if value else "0"
    return set_figures(label)
