"""The control chart of a check plan, and the date axis that it shares with the drift plots."""

import datetime
from collections.abc import Collection, Iterator, Sequence
from fractions import Fraction
from itertools import combinations, pairwise

from django.utils.translation import gettext as _

from calibration.core.report import Plot, Series
from calibration.core.text import Text
from lims.traceability.models import WARNING_SHARE, CheckPlan, CheckResult, Zone

DATE = Text("Date", "日期")
_TICKS = 5


def span_of(days: Collection[datetime.date]) -> list[float]:
    """The ends of a date axis: a little wider than the days, which may all be one."""
    first, last = min(days).toordinal(), max(days).toordinal()
    margin = max((last - first) // 25, _TICKS)
    return [max(first - margin, 1), last + margin]


def dated_plot(title: Text, y_label: Text, series: list[Series], span: Sequence[float]) -> Plot:
    places = [round(span[0] + (span[1] - span[0]) * (n + 0.5) / _TICKS) for n in range(_TICKS)]
    ticks = [(float(place), datetime.date.fromordinal(place).isoformat()) for place in places]
    return Plot(title=title, x_label=DATE, y_label=y_label, series=series, x_ticks=ticks)


def limit_lines(label: Text, span: list[float], centre: float, limit: float) -> list[Series]:
    return [
        Series(label=label, style="limit", x=span, y=[centre + side * limit] * 2)
        for side in (1, -1)
    ]


def control_chart(plan: CheckPlan, results: Sequence[CheckResult]) -> Plot:
    span = span_of([each.checked_on for each in results])
    centre, limit = float(plan.reference_value), float(plan.limit)
    warning = limit * float(WARNING_SHARE)
    series = [
        Series(
            label=Text("Result", "核查结果"),
            style="points-and-line",
            x=[each.checked_on.toordinal() for each in results],
            y=[float(each.mean) for each in results],
        ),
        Series(
            label=Text("Upper warning line", "上警戒线"),
            style="line",
            x=span,
            y=[centre + warning] * 2,
        ),
        Series(label=Text("Centre line", "中心线"), style="line", x=span, y=[centre] * 2),
        Series(
            label=Text("Lower warning line", "下警戒线"),
            style="line",
            x=span,
            y=[centre - warning] * 2,
        ),
        *limit_lines(Text("Action lines", "控制线"), span, centre, limit),
    ]
    unit = f" ({plan.unit})" if plan.unit else ""
    measured = Text(f"Measured value{unit}", f"测得值{unit}")
    return dated_plot(Text("Control chart", "控制图"), measured, series, span)


def signals(results: Sequence[CheckResult]) -> Iterator[str]:
    """Patterns in the newest results that chance seldom makes. They warn, and never suspend."""
    offsets = [each.difference for each in results]
    outside = [each.difference for each in results[-3:] if each.zone != Zone.PASSED]
    if any(_one_sign(pair) for pair in combinations(outside, 2)):
        yield _("Two of the last three results lie beyond the same warning line.")
    if len(offsets) >= 9 and _one_sign(offsets[-9:]):
        yield _("The last nine results lie on one side of the centre line.")
    if len(offsets) >= 6 and _one_sign([later - each for each, later in pairwise(offsets[-6:])]):
        yield _("The last six results rise, or fall, steadily.")


def _one_sign(values: Sequence[Fraction]) -> bool:
    return all(each > 0 for each in values) or all(each < 0 for each in values)
