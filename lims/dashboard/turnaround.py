"""Calendar days from receiving an instrument to issuing its certificate."""

import datetime
from collections import defaultdict
from dataclasses import dataclass
from statistics import median

from django.utils import timezone

from calibration.core.report import Plot, Series
from calibration.core.text import Text
from lims.jobs.models import Job, State

WEEKS = 12
MOST_JOBS = 3000


@dataclass(frozen=True)
class Turnaround:
    """`on_time_percent` is of the jobs that had a due date."""

    count: int
    median_days: float
    on_time_percent: float | None
    plot: Plot

    @property
    def is_cut_short(self) -> bool:
        return self.count == MOST_JOBS


def turnaround(today: datetime.date) -> Turnaround | None:
    """Of the last WEEKS weeks, this one included. An amendment is no new calibration."""
    monday = today - datetime.timedelta(days=today.weekday(), weeks=WEEKS - 1)
    zone = timezone.get_current_timezone()
    start = datetime.datetime.combine(monday, datetime.time(), zone)
    # Written as exclusions, so that the database walks the index of closed_at and no other.
    closed = Job.objects.filter(closed_at__gte=start).order_by("-closed_at")
    issued = closed.exclude(state=State.CANCELLED).exclude(amends__gt=0)
    by_week, on_time = defaultdict(list), []
    rows = issued.values_list("closed_at", "created_at", "received_on", "due_on")[:MOST_JOBS]
    for closed_at, opened_at, received_on, due_on in rows:
        day = timezone.localdate(closed_at, zone)
        since = received_on or timezone.localdate(opened_at, zone)
        by_week[(day - monday).days // 7].append((day - since).days)
        if due_on:
            on_time.append(day <= due_on)
    days = [each for week in by_week.values() for each in week]
    if not days:
        return None
    share = 100 * sum(on_time) / len(on_time) if on_time else None
    return Turnaround(len(days), median(days), share, _plot(monday, by_week))


def _plot(monday: datetime.date, by_week: dict[int, list[int]]) -> Plot:
    weeks = sorted(by_week)
    medians = [median(by_week[week]) for week in weeks]
    return Plot(
        title=Text("Turnaround by week", "每周周转时间"),
        x_label=Text("Week of issue", "签发周"),
        y_label=Text("Median, days", "中位数，天"),
        series=[Series(style="points-and-line", x=[*weeks], y=medians)],
        x_ticks=[
            (week, f"{monday + datetime.timedelta(weeks=week):%m-%d}") for week in range(WEEKS)
        ],
    )
