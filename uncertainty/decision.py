"""Statements of conformity to a symmetric limit ±MPE."""

from enum import StrEnum
from statistics import NormalDist

from uncertainty.rounding import exceeds, to_decimal


class Rule(StrEnum):
    SIMPLE = "simple"  # ILAC G8:09/2019 4.2.1: no guard band
    GUARD_BAND = "guard-band"  # ILAC G8:09/2019 4.2.2: binary, with w = U
    JJF_1094 = "jjf-1094"  # JJF 1094-2002 5.3.1


class Decision(StrEnum):
    PASS = "pass"
    UNDECIDED = "undecided"
    FAIL = "fail"


def decide(rule: Rule, error: float, expanded: float, mpe: float) -> Decision:
    """0.30 + 0.20 is on the limit 0.50 and not past it, whatever its doubles say."""
    size, band, limit = (abs(float(to_decimal(value))) for value in (error, expanded, mpe))
    if rule is Rule.SIMPLE or (rule is Rule.JJF_1094 and not exceeds(3 * band, limit)):
        return Decision.FAIL if exceeds(size, limit) else Decision.PASS
    if not exceeds(size + band, limit):
        return Decision.PASS
    if rule is Rule.JJF_1094 and exceeds(limit + band, size):
        return Decision.UNDECIDED
    return Decision.FAIL


def probability_outside(error: float, standard_uncertainty: float, mpe: float) -> float:
    """The chance that the true error is beyond ±MPE: the specific risk of accepting (JCGM 106)."""
    if standard_uncertainty == 0:
        return float(exceeds(abs(error), mpe))
    belief = NormalDist(error, standard_uncertainty)
    return belief.cdf(-mpe) + 1 - belief.cdf(mpe)
