"""10⁶ trials of the pitot model with a coverage interval, beside MetroloPy and Suncal.

All three draw the seven components of the specification's worked example. The peers draw its
three type A components as normal, which is cheaper than the t-distributions that flowlims draws.
"""

import math
from collections.abc import Callable
from importlib import resources

import calibration
from benchmarks.measuring import Measurement, best_of_each, peak_memory_mb
from calibration.core.record_json import read_record
from uncertainty import Budget, Distribution, simulate

TRIALS = 10**6
_LEAD = {"MetroloPy": 2, "Suncal": 1.5}
Trial = Callable[[], tuple[float, float]]


def pitot_budget() -> Budget:
    source = resources.files("calibration.validation_cases") / "records/pitot-worked-example.json"
    return calibration.calculate(read_record(source.read_bytes())).budgets["points.0"]


def ours(budget: Budget, trials: int = TRIALS) -> Trial:
    return lambda: simulate(budget, trials, seed=1).symmetric_interval(0.95)


def with_metrolopy(budget: Budget) -> Trial:
    import metrolopy

    def trial() -> tuple[float, float]:
        result.sim(TRIALS)
        return tuple(result.cisim)

    inputs = {}
    for each in budget.inputs:
        terms = []
        for index, part in enumerate(each.components):
            centre, u = 0 if index else each.value, part.standard_uncertainty
            if part.distribution is Distribution.RECTANGULAR:
                shape = metrolopy.UniformDist(center=centre, half_width=u * math.sqrt(3))
                terms.append(metrolopy.gummy(shape))
            else:
                terms.append(metrolopy.gummy(centre, u))
        inputs[each.name] = sum(terms[1:], terms[0])
    result = budget.model(**inputs)
    result.p, result.cimethod = 0.95, "symmetric"
    return trial


def with_suncal(budget: Budget) -> Trial:
    import suncal

    def trial() -> tuple[float, float]:
        interval = model.monte_carlo(samples=TRIALS).expand("a", conf=0.95)
        return float(interval.low), float(interval.high)

    model = suncal.Model("a = 7.90848 * flow / diameter**2 * sqrt(density / dp)")
    for each in budget.inputs:
        variable = model.var(each.name).measure(each.value)
        for part in each.components:
            if part.distribution is Distribution.RECTANGULAR:
                variable.typeb("uniform", a=part.standard_uncertainty * math.sqrt(3))
            else:
                variable.typeb("normal", std=part.standard_uncertainty)
    return trial


def run() -> list[Measurement]:
    budget = pitot_budget()
    own, peers = ours(budget), {"MetroloPy": with_metrolopy(budget), "Suncal": with_suncal(budget)}
    for name, peer in peers.items():
        gap = max(abs(a - b) for a, b in zip(own(), peer(), strict=True))
        if gap > 0.05 * budget.standard_uncertainty:
            raise RuntimeError(f"{name} gives another interval, so it is not doing the same work")
    seconds, *others = best_of_each(own, *peers.values(), repeats=9)
    work = "10⁶ Monte Carlo trials of the pitot model, with interval"
    memory = peak_memory_mb(
        "from benchmarks.monte_carlo import ours, pitot_budget; ours(pitot_budget(), 10**7)()"
    )
    return [
        *(
            Measurement.against(
                work, 1e3 * seconds, 1e3 * other, "ms", times=_LEAD[name], peer_name=name
            )
            for name, other in zip(peers, others, strict=True)
        ),
        Measurement.at_most("10⁷ trials, peak memory of the whole process", memory, 300, "MB"),
    ]
