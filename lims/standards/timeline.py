"""A standard's status on any day, from all that was ever recorded of it.

Each suspension, failure and retirement is a stop of its own, from its day until something ends
it. The standard is in service on the days that no stop covers, so no stop can erase another.
"""

import datetime
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from lims.standards.models import Standard, Status, StatusChange

_Cause = StatusChange.Cause


@dataclass(frozen=True)
class Document:
    """Of a verification here. It `renews` the standard while its entry there is not void."""

    number: str
    day: datetime.date
    is_notice: bool
    renews: bool


# For a standard and the numbers of its notices: the documents of each verification, oldest
# first, by the id of its original.
Verifications = Callable[[Standard, list[str]], dict[int, list[Document]]]
_SUPPLIERS: list[Verifications] = []


def supplies_verifications(supplier: Verifications) -> Verifications:
    """Register it in the `receivers` of the app that issues certificates."""
    _SUPPLIERS.append(supplier)
    return supplier


@dataclass(frozen=True)
class Stop:
    """Out of service from `first_day`, and no longer for this cause on `ended_on`."""

    change: StatusChange
    first_day: datetime.date
    ended_on: datetime.date | None

    def covers(self, day: datetime.date) -> bool:
        return self.first_day <= day and (self.ended_on is None or day < self.ended_on)

    @property
    def last_day(self) -> datetime.date | None:
        return self.ended_on and self.ended_on - datetime.timedelta(days=1)


def stops_of(standard: Standard) -> list[Stop]:
    """Those that cover any day, the earliest first."""
    changes = sorted(standard.status_changes.all(), key=lambda change: change.pk)
    decisions = [each for each in changes if each.cause == _Cause.DECISION]
    starts = [each for each in changes if each.status != Status.IN_SERVICE]
    failures = [each for each in starts if each.cause == _Cause.VERIFICATION]
    found = [(each, each.effective_on, None) for each in starts if each not in failures]
    stops = []
    for change, day, passed_on in [*found, *_failed_verifications(standard, failures)]:
        ends = [max(day, each.effective_on) for each in decisions if _ends(each, change, day)]
        stops.append(Stop(change, day, min(filter(None, [*ends, passed_on]), default=None)))
    return sorted((s for s in stops if s.covers(s.first_day)), key=lambda stop: stop.first_day)


def status_on(standard: Standard, day: datetime.date) -> Status:
    held = {stop.change.status for stop in stops_of(standard) if stop.covers(day)}
    if not held:
        return Status.IN_SERVICE
    return Status.RETIRED if Status.RETIRED in held else Status.SUSPENDED


def _ends(decision: StatusChange, stop: StatusChange, first_day: datetime.date) -> bool:
    entered_since, reaches = decision.pk > stop.pk, decision.effective_on >= first_day
    if stop.status == Status.RETIRED:
        return entered_since and reaches and decision.status != Status.RETIRED
    if decision.status != Status.IN_SERVICE:
        return False
    if entered_since:
        # In release 1.0.0, a return lifted the suspensions of later days too.
        return reaches or decision.recorded_on is None
    # A failure that is recorded late does not override what a person decided after it happened.
    # A row of release 1.0.0 does not say when that was, and so the failure stands.
    decided_on = min(decision.effective_on, decision.recorded_on or first_day)
    return stop.cause != _Cause.DECISION and decided_on > first_day


def _failed_verifications(
    standard: Standard, failures: list[StatusChange]
) -> Iterator[tuple[StatusChange, datetime.date, datetime.date | None]]:
    """Each with its day and that of the next pass that still stands, as last amended.

    A withdrawn notice stays a failure until a person, or a pass, returns the standard to service.
    """
    if not failures:
        return
    numbers = {change: change.reason.rpartition(": ")[2] for change in failures}
    (supplier,) = _SUPPLIERS
    verifications = supplier(standard, list(numbers.values()))
    passes = [(last.day, original) for original, (*_, last) in verifications.items() if last.renews]
    original_of = {each.number: pk for pk, issued in verifications.items() for each in issued}
    by_original = defaultdict(list)
    for change, number in numbers.items():
        if number in original_of:
            by_original[original_of[number]].append(change)
        else:
            yield change, change.effective_on, None
    for original, changes in by_original.items():
        if any(original == passed for _, passed in passes):
            continue
        day = [each for each in verifications[original] if each.is_notice][-1].day
        # An amendment that keeps the day keeps the notice's place among the decisions.
        change = next((each for each in changes if each.effective_on == day), changes[-1])
        later = [passed[0] for passed in passes if passed > (day, original)]
        yield change, day, min(later, default=None)
