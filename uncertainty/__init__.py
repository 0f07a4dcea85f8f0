"""Measurement uncertainty by the GUM (JCGM 100:2008). Knows nothing of flow."""

from uncertainty.budget import Budget, Contribution, evaluate
from uncertainty.inputs import Component, Distribution, Input
from uncertainty.rounding import round_result, round_significant, round_to_places

__all__ = [
    "Budget",
    "Component",
    "Contribution",
    "Distribution",
    "Input",
    "evaluate",
    "round_result",
    "round_significant",
    "round_to_places",
]
