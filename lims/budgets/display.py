"""Monte Carlo outcomes and own components, as pages show them."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import NormalDist

from django.utils.translation import gettext as _

from calibration.analysis.monte_carlo import MonteCarlo
from calibration.core.budget_tables import DISTRIBUTIONS
from calibration.core.options import ExtraComponent
from calibration.core.report import Plot, Row, Series, Table, column, significant
from calibration.core.statements import Statement
from calibration.core.text import Text
from uncertainty.monte_carlo import Interval

# From here down, Student's t for 95 % is more than a tenth above 2.
_FEW_DEGREES_OF_FREEDOM = 10


@dataclass(frozen=True)
class CheckedBudget:
    """Its figures are departures from the result, on the scale of U."""

    label: Text
    statement: Statement
    found: MonteCarlo

    @property
    def coverage_percent(self) -> float:
        return 100 * self.found.gum_coverage_probability

    @property
    def interval(self) -> str:
        return self._span(self.found.interval)

    @property
    def shortest_interval(self) -> str:
        return self._span(self.found.shortest_interval)

    @property
    def difference(self) -> float:
        return max(self.found.differences) * self.statement.budget.to_percent

    @property
    def tolerance(self) -> float:
        return self.found.tolerance * self.statement.budget.to_percent

    @property
    def outcome(self) -> str:
        return outcome_of([self])

    @property
    def advice(self) -> str:
        if not self.found.k_holds:
            return _("The stated U covers too little. Review the budget before signing.")
        if not self.found.conclusive:
            return _("Another seed could change the comparison. More trials would settle it.")
        if self.found.agrees:
            return _("The two methods give the same interval.")
        return _("The result is not normally distributed, and the stated U still covers enough.")

    @property
    def student_factor(self) -> float | None:
        """Only where few runs dominate the budget, which the simulation does not look at."""
        freedom = self.statement.effective_degrees_of_freedom
        if freedom is None or freedom >= _FEW_DEGREES_OF_FREEDOM or self.statement.k != "2":
            return None
        from scipy.special import stdtrit

        return float(stdtrit(freedom, 0.975))

    @property
    def histogram(self) -> Plot | None:
        expanded, found = self.statement.expanded_uncertainty_percent, self.found
        edges = [self._departure(edge) for edge in found.histogram.edges]
        if not expanded or edges[0] == edges[-1]:
            return None
        width = (edges[-1] - edges[0]) / (len(edges) - 1)
        heights = [count / found.trials / width for count in found.histogram.counts]
        bars = [
            corner
            for (left, right), height in zip(pairwise(edges), heights, strict=True)
            for corner in ((left, 0), (left, height), (right, height), (right, 0))
        ]
        normal = NormalDist(0, expanded / self.statement.budget.coverage_factor)
        curve = [(x, normal.pdf(x)) for x in (normal.stdev * n / 10 for n in range(-33, 34))]
        limits = [[(end, 0), (end, max(heights))] for end in (-expanded, expanded)]
        covered = Text("±U (k = {k})", "±U（k = {k}）").format(k=self.statement.k)
        return Plot(
            title=self.label,
            x_label=Text("Departure from the result, {unit}", "相对于结果的偏差，{unit}").format(
                unit=self.statement.unit
            ),
            y_label=Text("Probability density", "概率密度"),
            series=[
                _series(Text("Monte Carlo", "蒙特卡洛法"), bars),
                _series(Text("GUM (normal)", "GUM 法（正态）"), curve),
                *(_series(covered, each, limit=True) for each in limits),
            ],
        )

    def _departure(self, value: float) -> float:
        return (value - self.statement.budget.value) * self.statement.budget.to_percent

    def _span(self, interval: Interval) -> str:
        return "[{}, {}]".format(*(significant(self._departure(end), 3) for end in interval))


def outcome_of(checked: Sequence[CheckedBudget]) -> str:
    failing = [each for each in checked if not each.found.k_holds]
    factors = {"k": ", ".join(dict.fromkeys(each.statement.k for each in failing or checked))}
    return (_("k = %(k)s does not hold") if failing else _("k = %(k)s holds")) % factors


def _series(label: Text, points: Sequence[tuple[float, float]], *, limit: bool = False) -> Series:
    x, y = zip(*points, strict=True)
    return Series(label=label, style="limit" if limit else "line", x=list(x), y=list(y))


def components_table(components: Sequence[ExtraComponent]) -> list[Table]:
    rows = [
        Row(
            cells=[
                each.label,
                DISTRIBUTIONS[each.distribution],
                f"{each.standard_uncertainty_percent:.12g}",
                f"{each.degrees_of_freedom:g}" if each.degrees_of_freedom else "∞",
            ]
        )
        for each in components
    ]
    columns = [
        column("Component", "分量", numeric=False),
        column("Distribution", "分布", numeric=False),
        column("Relative standard uncertainty", "相对标准不确定度", "%"),
        column("Degrees of freedom", "自由度"),
    ]
    return [Table(columns=columns, rows=rows)] if rows else []
