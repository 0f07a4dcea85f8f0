"""Between a quantity and its electrical signal: 4–20 mA, platinum resistance and thermocouples."""

import math
from dataclasses import dataclass
from typing import Protocol

from calibration.core.text import Text

_A, _B, _C = 3.9083e-3, -5.775e-7, -4.183e-12
_PLATINUM_RANGE_C = (-200.0, 850.0)
# R/R₀ at those ends, widened by the rounding of the printed tables.
_PLATINUM_RATIOS = (0.18515, 3.90485)

# Tolerance class -> (E in °C, λ): the limit is E + λ|t| (IEC 60751; T/JNM-0001-2026 table A.1).
RTD_TOLERANCES = {"AA": (0.1, 0.0017), "A": (0.15, 0.002), "B": (0.3, 0.005), "C": (0.6, 0.01)}


class SignalError(ValueError):
    """A value or a signal lies outside what its sensor is defined for."""

    def __init__(self, given: float, low: float, high: float, unit: str) -> None:
        self.text = Text(
            "{given:g} {unit} is outside the sensor's range of {low:.5g} to {high:.5g} {unit}.",
            "{given:g} {unit} 超出传感器的分度范围（{low:.5g}～{high:.5g}）{unit}。",
        ).format(given=given, low=low, high=high, unit=unit)
        super().__init__(self.text.en)


class Signal(Protocol):
    def signal(self, value: float) -> float: ...

    def value(self, signal: float) -> float: ...


@dataclass(frozen=True)
class CurrentLoop:
    """4–20 mA over `low` to `high`. Below 4 mA the characteristic is continued with its sign."""

    low: float
    high: float
    square_root: bool = False

    def signal(self, value: float) -> float:
        share = (value - self.low) / (self.high - self.low)
        return 4 + 16 * (math.copysign(abs(share) ** 0.5, share) if self.square_root else share)

    def value(self, signal: float) -> float:
        share = (signal - 4) / 16
        if self.square_root:
            share *= abs(share)
        return self.low + share * (self.high - self.low)


@dataclass(frozen=True)
class PlatinumResistor:
    """IEC 60751, in °C and Ω, from −200 °C to 850 °C."""

    nominal_ohm: float = 100.0

    def signal(self, value: float) -> float:
        low, high = _PLATINUM_RANGE_C
        if not low <= value <= high:
            raise SignalError(value, low, high, "°C")
        return self.nominal_ohm * (1 + _A * value + _B * value**2 + _below_zero(value))

    def value(self, signal: float) -> float:
        low, high = _PLATINUM_RATIOS[0] * self.nominal_ohm, _PLATINUM_RATIOS[1] * self.nominal_ohm
        if not low <= signal <= high:
            raise SignalError(signal, low, high, "Ω")
        temperature = 0.0
        for _ in range(1 if signal >= self.nominal_ohm else 12):
            rise = signal / self.nominal_ohm - 1 - _below_zero(temperature)
            temperature = 2 * rise / (_A + math.sqrt(_A**2 + 4 * _B * rise))
        return temperature


def _below_zero(temperature: float) -> float:
    return _C * (temperature - 100) * temperature**3 if temperature < 0 else 0.0


@dataclass(frozen=True)
class Thermocouple:
    """The ITS-90 reference function of a letter type, in °C and mV."""

    letter: str
    cold_junction_c: float = 0.0

    def signal(self, value: float) -> float:
        import thermocouple_its90

        table = thermocouple_its90.get(self.letter)
        for temperature in (value, self.cold_junction_c):
            if not table.range[0] <= temperature <= table.range[1]:
                raise SignalError(temperature, *table.range, "°C")
        return table.emf(value, self.cold_junction_c)

    def value(self, signal: float) -> float:
        import thermocouple_its90

        table, offset = thermocouple_its90.get(self.letter), self.signal(0.0)
        try:
            return table.temperature(signal, self.cold_junction_c)
        except thermocouple_its90.RangeError:
            low, high = table.invertible_emf_range
            raise SignalError(signal, low + offset, high + offset, "mV") from None
