"""Uncertainty by the GUM (JCGM 100) and Monte Carlo (JCGM 101). Knows nothing of flow."""

from uncertainty.budget import Budget, Contribution, Numeric, evaluate
from uncertainty.inputs import Component, Distribution, Input
from uncertainty.monte_carlo import Simulation, simulate
from uncertainty.rounding import round_result, round_significant, round_to_places

__all__ = [
    "Budget",
    "Component",
    "Contribution",
    "Distribution",
    "Input",
    "Numeric",
    "Simulation",
    "evaluate",
    "round_result",
    "round_significant",
    "round_to_places",
    "simulate",
]
