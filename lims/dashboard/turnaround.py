"""Calendar days from receiving an instrument to issuing its certificate."""

import datetime
from collections import defaultdict
from dataclasses import dataclass
from statistics import median

from django.db.models import Count, F, Q
from django.db.models.functions import Coalesce, TruncDate, TruncWeek
from django.utils import timezone

from calibration.core.report import Plot, Series
from calibration.core.text import Text
from lims.jobs.models import Job, State

WEEKS = 12


@dataclass(frozen=True)
class Turnaround:
    """`on_time_percent` is of the jobs that had a due date."""

    count: int
    median_days: float
    on_time_percent: float | None
    plot: Plot


def turnaround(today: datetime.date) -> Turnaround | None:
    """Of the last WEEKS weeks, this one included. An amendment is no new calibration."""
    monday = today - datetime.timedelta(days=today.weekday(), weeks=WEEKS - 1)
    zone = timezone.get_current_timezone()
    start = datetime.datetime.combine(monday, datetime.time(), zone)
    # Written as exclusions, so that the database walks the index of closed_at and no other.
    issued = Job.objects.filter(closed_at__gte=start).exclude(state=State.CANCELLED)
    since = Coalesce("received_on", TruncDate("created_at"))
    rows = issued.exclude(amends__gt=0).alias(day=TruncDate("closed_at"))
    # Grouped by the database, so that a busy laboratory sends no more rows than a quiet one.
    groups = rows.values(week=TruncWeek("closed_at"), took=F("day") - since).annotate(
        count=Count("pk"), dated=Count("due_on"), kept=Count("pk", filter=Q(due_on__gte=F("day")))
    )
    by_week: dict[int, list[int]] = defaultdict(list)
    dated = kept = 0
    for group in groups:
        week = (group["week"].date() - monday).days // 7
        by_week[week] += [group["took"].days] * group["count"]
        dated, kept = dated + group["dated"], kept + group["kept"]
    days = [each for week in by_week.values() for each in week]
    if not days:
        return None
    share = 100 * kept / dated if dated else None
    return Turnaround(len(days), median(days), share, _plot(monday, by_week))


def _plot(monday: datetime.date, by_week: dict[int, list[int]]) -> Plot:
    weeks = sorted(by_week)
    medians = [median(by_week[week]) for week in weeks]
    return Plot(
        title=Text("Turnaround by week", "每周周转时间"),
        x_label=Text("Week of issue", "签发周"),
        y_label=Text("Median, days", "中位数，天"),
        series=[Series(style="points-and-line", x=[*weeks], y=medians)],
        y_from_zero=True,
        x_ticks=[
            (week, f"{monday + datetime.timedelta(weeks=week):%m-%d}") for week in range(WEEKS)
        ],
    )
