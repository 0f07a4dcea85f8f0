"""The formulas of ISO 5167:2003. Each takes floats or arrays, and checks no limit.

A discharge coefficient takes β and D in mm, and gives C as a function of Re_D, so that an
iteration works out the geometry once. An expansibility takes β, Δp/p₁ and κ.
"""

import math
from collections.abc import Callable

import numpy as np

from uncertainty import Numeric

Curve = Callable[[Numeric], Numeric]


def mass_flow(
    coefficient: Numeric,
    expansibility: Numeric,
    d: Numeric,
    pipe: Numeric,
    dp: Numeric,
    density: Numeric,
) -> Numeric:
    """Part 1, equation 1, in kg/s, with d and D in mm, Δp in kPa and ρ₁ in kg/m³."""
    area = d * d
    beta_squared = area / (pipe * pipe)
    root = (2000 * dp * density / (1 - beta_squared * beta_squared)) ** 0.5
    return coefficient * expansibility * (math.pi / 4e6) * area * root


def reynolds_number(flow: Numeric, pipe: Numeric, viscosity: Numeric) -> Numeric:
    """Re_D, with q_m in kg/s, D in mm and μ in Pa·s."""
    return flow * (4000 / (math.pi * pipe * viscosity))


def _reader_harris_gallagher(
    beta: Numeric, pipe: Numeric, upstream: Numeric, downstream: Numeric
) -> Curve:
    """Part 2, equation 4. `upstream` and `downstream` are the tappings' L₁ and L′₂."""
    m = 2 * downstream / (1 - beta)
    tapping = 0.043 + 0.080 * math.e ** (-10 * upstream) - 0.123 * math.e ** (-7 * upstream)
    tapping = tapping * beta**4 / (1 - beta**4)
    small_pipe = (pipe < 71.12) * 0.011 * (0.75 - beta) * (2.8 - pipe / 25.4)
    steady = 0.5961 + 0.0261 * beta**2 - 0.216 * beta**8 + tapping + small_pipe
    steady = steady - 0.031 * (m - 0.8 * m**1.1) * beta**1.3
    a_at_million, throat, slope = (0.019 * beta) ** 0.8, 0.000521 * beta**0.7, beta**3.5

    def coefficient(reynolds: Numeric) -> Numeric:
        # The powers 0.3, 0.7 and 0.8 are all products of one tenth power.
        tenth = (1e6 / reynolds) ** 0.1
        third = tenth * tenth * tenth
        seventh = third * third * tenth
        a = a_at_million * seventh * tenth
        return (
            steady + throat * seventh + (0.0188 + 0.0063 * a) * slope * third - 0.11 * tapping * a
        )

    return coefficient


def corner_orifice(beta: Numeric, pipe: Numeric) -> Curve:
    return _reader_harris_gallagher(beta, pipe, 0.0, 0.0)


def flange_orifice(beta: Numeric, pipe: Numeric) -> Curve:
    return _reader_harris_gallagher(beta, pipe, 25.4 / pipe, 25.4 / pipe)


def radius_orifice(beta: Numeric, pipe: Numeric) -> Curve:
    """D and D/2 tappings."""
    return _reader_harris_gallagher(beta, pipe, 1.0, 0.47)


def isa_1932_nozzle(beta: Numeric, pipe: Numeric) -> Curve:
    """Part 3, 5.1.6.2."""
    steady, slope = 0.9900 - 0.2262 * beta**4.1, 0.00175 * beta**2 - 0.0033 * beta**4.15
    return lambda reynolds: steady - slope * (1e6 / reynolds) ** 1.15


def long_radius_nozzle(beta: Numeric, pipe: Numeric) -> Curve:
    """Part 3, 5.2.6.2."""
    return lambda reynolds: 0.9965 - 0.00653 * (1e6 * beta / reynolds) ** 0.5


def venturi_nozzle(beta: Numeric, pipe: Numeric) -> Curve:
    """Part 3, 5.3.4.2."""
    return lambda reynolds: 0.9858 - 0.196 * beta**4.5 + 0 * reynolds


def venturi_tube(coefficient: float) -> Callable[[Numeric, Numeric], Curve]:
    """Part 4, 5.5: a constant for each way of making the convergent."""
    return lambda beta, pipe: lambda reynolds: coefficient + 0 * reynolds


def orifice_expansibility(beta: Numeric, drop: Numeric, kappa: Numeric) -> Numeric:
    """Part 2, equation 5, for p₂/p₁ ≥ 0.75."""
    return 1 - (0.351 + 0.256 * beta**4 + 0.93 * beta**8) * (1 - (1 - drop) ** (1 / kappa))


def isentropic_expansibility(beta: Numeric, drop: Numeric, kappa: Numeric) -> Numeric:
    """Nozzles and Venturi tubes (part 3, 5.1.6.3), for p₂/p₁ ≥ 0.75."""
    # 1 − τ^x over 1 − τ loses its digits at a small Δp unless it is taken through logarithms.
    log_tau = np.log1p(-drop)
    power = np.exp(2 / kappa * log_tau)
    work = -np.expm1((kappa - 1) / kappa * log_tau) / drop
    return (kappa * power / (kappa - 1) * (1 - beta**4) / (1 - beta**4 * power) * work) ** 0.5
