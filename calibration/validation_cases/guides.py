"""The worked examples of the GUM and its supplement 1, and the rules of rounding and deciding."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from itertools import combinations
from statistics import NormalDist, correlation
from typing import Any

import numpy as np

from calibration.core.text import Text
from calibration.validation_cases.case import Case, Check
from uncertainty import (
    Budget,
    Component,
    Distribution,
    Input,
    evaluate,
    round_to_places,
    simulate,
)
from uncertainty.decision import Rule, decide
from uncertainty.series import mean

# A Monte Carlo tolerance is half the last published digit plus about five times the scatter
# between seeds, so that a case passes for the method and not for a lucky seed.
_TRIALS = 1_000_000
_SEED = 101
_K_95 = NormalDist().inv_cdf(0.975)
_RECTANGULAR = Distribution.RECTANGULAR


def end_gauge() -> Budget:
    """GUM H.1, in nanometres and degrees Celsius."""

    def length(ls: Any, d: Any, alpha: Any, theta: Any, d_alpha: Any, d_theta: Any) -> Any:
        return ls + d - ls * (d_alpha * theta + alpha * d_theta)

    comparator = [Component(u, degrees_of_freedom=nu) for u, nu in ((5.8, 24), (3.9, 5), (6.7, 8))]
    cycle = Component.of_half_width(0.5, distribution=Distribution.ARCSINE)
    inputs = [
        Input("ls", 50_000_623, [Component(25, degrees_of_freedom=18)]),
        Input("d", 215, comparator),
        Input("alpha", 11.5e-6, [Component.of_half_width(2e-6)]),
        Input("theta", -0.1, [Component(0.2), cycle]),
        Input("d_alpha", 0, [Component(1e-6 / math.sqrt(3), _RECTANGULAR, 50)]),
        Input("d_theta", 0, [Component(0.05 / math.sqrt(3), _RECTANGULAR, 2)]),
    ]
    return evaluate(length, inputs)


def impedance(part: Callable[[Any], Any]) -> Budget:
    """GUM H.2: V/I times `part` of the phase, from five simultaneous readings (table H.2)."""
    readings = {
        "volts": [5.007, 4.994, 5.005, 4.990, 4.999],
        "amperes": [0.019663, 0.019639, 0.019640, 0.019685, 0.019678],
        "phase": [1.0456, 1.0438, 1.0468, 1.0428, 1.0433],
    }
    return evaluate(
        lambda volts, amperes, phase: volts / amperes * part(phase),
        [Input(name, mean(each), [Component.of_mean(each)]) for name, each in readings.items()],
        {(a, b): correlation(readings[a], readings[b]) for a, b in combinations(readings, 2)},
    )


def _end_gauge() -> Iterator[Check]:
    length = end_gauge()
    yield Check("l / nm", 50_000_838, length.value, 0.5)
    yield Check("u(l) / nm", 32, length.standard_uncertainty, 0.5)
    yield Check("ν_eff", 16, int(length.effective_degrees_of_freedom))


def _impedance() -> Iterator[Check]:
    published: list[tuple[str, Any, float, float]] = [
        ("R", np.cos, 127.732, 0.071),
        ("X", np.sin, 219.847, 0.295),
        ("Z", np.ones_like, 254.260, 0.236),
    ]
    for symbol, part, value, u in published:
        budget = impedance(part)
        yield Check(f"{symbol} / Ω", value, budget.value, 0.001)
        yield Check(f"u({symbol}) / Ω", u, budget.standard_uncertainty, 0.001)


def _additive(
    shape: Distribution, largest: float, u: float, end: float, tolerance: float
) -> Iterator[Check]:
    inputs = [Input(name, 0, [Component(largest if name == "d" else 1, shape)]) for name in "abcd"]
    simulation = simulate(evaluate(lambda a, b, c, d: a + b + c + d, inputs), _TRIALS, _SEED)
    comparison = simulation.compare(_K_95)
    yield Check("u(y)", u, simulation.standard_uncertainty, tolerance / 2)
    yield Check("y_low", -end, comparison.interval[0], tolerance)
    yield Check("y_high", end, comparison.interval[1], tolerance)
    # For four equal rectangular inputs the guide's own two runs give both answers.
    if shape is Distribution.NORMAL or largest > 1:
        yield Check("GUM validated", shape is Distribution.NORMAL, comparison.agrees)


def _mass() -> Iterator[Check]:
    def deviation(reference: Any, added: Any, air: Any, of_weight: Any, of_reference: Any) -> Any:
        return (reference + added) * (1 + (air - 1.2) * (1 / of_weight - 1 / of_reference)) - 1e5

    inputs = [
        Input("reference", 100_000, [Component(0.050)]),
        Input("added", 1.234, [Component(0.020)]),
        Input("air", 1.2, [Component.of_half_width(0.1)]),
        Input("of_weight", 8000, [Component.of_half_width(1000)]),
        Input("of_reference", 8000, [Component.of_half_width(50)]),
    ]
    budget = evaluate(deviation, inputs)
    simulation = simulate(budget, _TRIALS, _SEED)
    low, high = simulation.shortest_interval()
    yield Check("u(δm) / mg, GUM", 0.0539, budget.standard_uncertainty, 0.00005)
    yield Check("u(δm) / mg", 0.0754, simulation.standard_uncertainty, 0.0004)
    # The guide ran this example to a numerical tolerance of 0.005 mg.
    yield Check("δm_low / mg", 1.0834, low, 0.005)
    yield Check("δm_high / mg", 1.3825, high, 0.005)
    yield Check("GUM validated", False, simulation.compare(_K_95, digits=1).agrees)


def _comparison_loss(r: float, u: float, high: float) -> Iterator[Check]:
    inputs = [Input(name, 0, [Component(0.005)]) for name in ("x1", "x2")]
    budget = evaluate(lambda x1, x2: 1e6 * (x1**2 + x2**2), inputs, {("x1", "x2"): r})
    simulation = simulate(budget, _TRIALS, _SEED)
    interval = simulation.shortest_interval()
    yield Check("δy × 10^6", 50, simulation.value, 1)
    yield Check("u(δy) × 10^6", u, simulation.standard_uncertainty, 1)
    yield Check("δy_low × 10^6", 0, interval[0], 0.5)
    yield Check("δy_high × 10^6", high, interval[1], 2)


def _rounding() -> Iterator[Check]:
    examples = [(12.1498, "12.1"), (10.5002, "11"), (1.050, "1.0"), (0.35, "0.4")]
    for value, rounded in [*examples, (-0.0365, "-0.036"), (15.4546, "15")]:
        yield Check(str(value), rounded, round_to_places(value, len(rounded.partition(".")[2])))


def _decisions() -> Iterator[Check]:
    for error, decision in {0.3: "pass", 0.45: "undecided", 0.6: "undecided", 0.7: "fail"}.items():
        yield Check(f"Δ = {error:.2f}", decision, decide(Rule.JJF_1094, error, 0.20, 0.50).value)


def _supplement(clause: str, en: str, zh: str) -> Text:
    return Text(f"JCGM 101:2008, {clause}: {en}", f"JCGM 101:2008 第 {clause} 条：{zh}")


CASES = [
    Case("gum-h1", Text("JCGM 100:2008, H.1: end gauge", "JCGM 100:2008 H.1：量块"), _end_gauge),
    Case(
        "gum-h2",
        Text("JCGM 100:2008, H.2: correlated inputs", "JCGM 100:2008 H.2：输入量相关"),
        _impedance,
    ),
    Case(
        "monte-carlo-normal",
        _supplement("9.2.2", "four normal inputs", "四个正态分布输入量"),
        partial(_additive, Distribution.NORMAL, 1, 2.00, 3.92, 0.03),
    ),
    Case(
        "monte-carlo-rectangular",
        _supplement("9.2.3", "four rectangular inputs", "四个均匀分布输入量"),
        partial(_additive, _RECTANGULAR, 1, 2.00, 3.88, 0.03),
    ),
    Case(
        "monte-carlo-dominant",
        _supplement("9.2.4", "one dominant rectangular input", "一个均匀分布输入量占优"),
        partial(_additive, _RECTANGULAR, 10, math.sqrt(103), 17.0, 0.1),
    ),
    Case("monte-carlo-mass", _supplement("9.3", "mass calibration", "质量校准"), _mass),
    Case(
        "monte-carlo-loss",
        _supplement("9.4.2", "comparison loss", "比较损耗"),
        partial(_comparison_loss, 0, 50, 150),
    ),
    Case(
        "monte-carlo-loss-correlated",
        _supplement("9.4.3", "comparison loss, r = 0.9", "比较损耗，r = 0.9"),
        partial(_comparison_loss, 0.9, 67, 185),
    ),
    Case("rounding", Text("GB/T 8170-2008, examples", "GB/T 8170-2008 示例"), _rounding),
    Case(
        "decisions",
        Text(
            "JJF 1094-2002, 5.3.1, applied with MPE 0.50 and U 0.20",
            "JJF 1094-2002 第 5.3.1 条，取 MPE 0.50、U 0.20",
        ),
        _decisions,
    ),
]
