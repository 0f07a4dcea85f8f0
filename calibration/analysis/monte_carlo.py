"""Check every budget of a calculation by Monte Carlo. The stated results stay as they are."""

import copy
import math

from pydantic import AliasChoices, Field

from calibration.analysis.budgets import budgets_by_path
from calibration.core.findings import RecordError
from calibration.core.paths import value_at
from calibration.core.statements import BudgetTable, Frozen, Result, Statement, as_keyed_for
from calibration.core.text import Text
from calibration.core.worksheet import COVERAGE_FACTOR
from calibration.engine import Calculation
from uncertainty import Simulation, simulate
from uncertainty.monte_carlo import Histogram, Interval, Progress

FEWEST_TRIALS = 1_000
MOST_TRIALS = 10_000_000
# What "k = 2" promises on a certificate: about 95 %.
_PROMISED_COVERAGE = 0.95

_NOT_FINITE = Text(
    "Monte Carlo drew inputs for which the model has no finite value, such as a negative "
    "differential pressure. An uncertainty here is too large for its reading.",
    "蒙特卡洛法抽到了使测量模型无有限值的输入量（如负的差压）：此处某输入量的不确定度相对其估计值过大。",
)


class MonteCarlo(Frozen):
    """The `monte_carlo` of a statement. What is not marked as percent is in the model's unit.

    `expanded_uncertainty_percent` is k times the standard deviation, on the scale of the stated U.
    `agrees` is JCGM 101 clause 8: `gum_interval` and `interval` differ by at most `tolerance`.
    `k_holds` asks less: that ±U holds 95 % of the trials, give or take their noise.
    """

    trials: int
    seed: int
    value: float
    standard_uncertainty: float
    expanded_uncertainty_percent: float = Field(
        validation_alias=AliasChoices("expanded_uncertainty_percent", "expanded_uncertainty")
    )
    coverage_probability: float
    interval: Interval
    shortest_interval: Interval
    gum_interval: Interval
    gum_coverage_probability: float
    differences: tuple[float, float]
    tolerance: float
    agrees: bool
    conclusive: bool
    k_holds: bool
    histogram: Histogram


def with_monte_carlo(
    calculation: Calculation, trials: int, seed: int, progress: Progress | None = None
) -> Result:
    """A copy of the result in which each statement has its `monte_carlo`.

    Raises RecordError for trials or a seed out of range, and where the model is not finite.
    """
    _check_request(trials, seed)
    result = copy.deepcopy(calculation.result)
    budgets = budgets_by_path(calculation)
    for done, (path, budget) in enumerate(budgets.items()):

        def advance(fraction: float, done: int = done) -> None:
            if progress:
                progress((done + fraction) / len(budgets))

        statement = value_at(result, path)
        try:
            simulation = simulate(budget, trials, seed, advance)
        except FloatingPointError as error:
            raise RecordError.at("monte-carlo-not-finite", path, _NOT_FINITE) from error
        summary = _summary(simulation, Statement.model_validate(statement).budget)
        statement["monte_carlo"] = as_keyed_for(
            statement["measurand"], summary.model_dump(mode="json")
        )
    return result


def _check_request(trials: int, seed: int) -> None:
    if not FEWEST_TRIALS <= trials <= MOST_TRIALS:
        text = Text(
            "The number of trials must be from {fewest} to {most}.",
            "试验次数应为 {fewest}～{most}。",
        ).format(fewest=FEWEST_TRIALS, most=MOST_TRIALS)
        raise RecordError.at("out-of-range", "monte_carlo.trials", text)
    if seed < 0:
        text = Text("The seed must not be negative.", "随机数种子不得为负数。")
        raise RecordError.at("out-of-range", "monte_carlo.seed", text)


def _summary(simulation: Simulation, stated: BudgetTable) -> MonteCarlo:
    # The trials take each standard uncertainty as known, so their interval is one for k = 2.
    comparison = simulation.compare(COVERAGE_FACTOR)
    half = simulation.budget.expanded_uncertainty(stated.coverage_factor)
    coverage = simulation.coverage((stated.value - half, stated.value + half))
    noise = math.sqrt(_PROMISED_COVERAGE * (1 - _PROMISED_COVERAGE) / simulation.trials)
    expanded = stated.coverage_factor * simulation.standard_uncertainty
    return MonteCarlo(
        trials=simulation.trials,
        seed=simulation.seed,
        value=simulation.value,
        standard_uncertainty=simulation.standard_uncertainty,
        expanded_uncertainty_percent=expanded * stated.to_percent,
        coverage_probability=comparison.probability,
        interval=comparison.interval,
        shortest_interval=simulation.shortest_interval(comparison.probability),
        gum_interval=comparison.gum_interval,
        gum_coverage_probability=coverage,
        differences=comparison.differences,
        tolerance=comparison.tolerance,
        agrees=comparison.agrees,
        conclusive=comparison.conclusive,
        k_holds=(comparison.agrees and stated.coverage_factor >= COVERAGE_FACTOR)
        or coverage >= _PROMISED_COVERAGE - 2 * noise,
        histogram=simulation.histogram(),
    )
