"""Thermal growth of the device and the pipe from 20 °C."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from calibration.core.text import Text
from uncertainty import Numeric


@dataclass(frozen=True)
class Expansion:
    """Mean linear coefficients from 20 °C up to each temperature; beyond the ends, the last."""

    per_c: tuple[float, ...]
    up_to_c: tuple[float, ...] = ()

    @classmethod
    def constant(cls, per_c: float) -> "Expansion":
        return cls((per_c,))

    def at(self, temperature_c: Numeric) -> Numeric:
        return np.interp(temperature_c, self.up_to_c, self.per_c) if self.up_to_c else self.per_c[0]

    def grow(self, length: Numeric, temperature_c: Numeric) -> Numeric:
        return length * (1 + self.at(temperature_c) * (temperature_c - 20))


class Material(NamedTuple):
    name: Text
    expansion: Expansion


def _material(en: str, zh: str, millionths: list[float], up_to_c: tuple[int, ...] = ()) -> Material:
    temperatures = up_to_c or tuple(range(100, 100 * len(millionths) + 1, 100))
    return Material(
        Text(en, zh), Expansion(tuple(1e-6 * each for each in millionths), temperatures)
    )


# Handbook values, in 1e-6/K to 100 °C, 200 °C and so on. A design sheet's own value is better.
MATERIALS = {
    "steel-20": _material("20 steel", "20 钢", [11.16, 12.12, 12.78, 13.38, 13.93, 14.38]),
    "steel-10": _material("10 steel", "10 钢", [11.6, 12.6, 13.0, 14.6], (100, 200, 400, 600)),
    "q235": _material("Q235, 15 steel", "Q235、15 钢", [11.75, 12.41, 13.45, 13.60, 13.85, 13.90]),
    "steel-45": _material("45 steel", "45 钢", [11.59, 12.32, 13.09, 13.71, 14.18, 14.67]),
    "15crmo": _material("15CrMo", "15CrMo", [11.9, 12.6, 13.2, 13.7, 14.0]),
    "12cr1mov": _material("12Cr1MoV", "12Cr1MoV", [10.8, 11.8, 12.35, 12.8, 13.2, 13.65]),
    "1cr18ni9ti": _material("1Cr18Ni9Ti", "1Cr18Ni9Ti", [16.6, 17.0, 17.2, 17.5, 17.9]),
    "stainless-304": _material("304 stainless steel", "304 不锈钢", [17.2, 18.4], (100, 500)),
    "stainless-316": _material("316 stainless steel", "316 不锈钢", [16.5, 18.2], (100, 500)),
    "1cr13": _material("1Cr13, 2Cr13", "1Cr13、2Cr13", [10.5, 11.0, 11.5, 12.0, 12.0]),
}
