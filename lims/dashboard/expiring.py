"""What is about to run out."""

import datetime
from collections import defaultdict
from dataclasses import dataclass

from django.db.models import Exists, Max, OuterRef, Q, QuerySet, Subquery, Value
from django.db.models.functions import Coalesce

from lims.accounts.models import Authorisation, User
from lims.instruments.models import Instrument
from lims.orders.services import jobs_in_hand
from lims.standards.models import Standard, Status, StatusChange, Traceability

NOTICE = datetime.timedelta(days=60)
INSTRUMENT_NOTICE = datetime.timedelta(days=30)
# An authorisation that was left to lapse is taken as meant, after this long.
_LAPSED = datetime.timedelta(days=30)
_DAY = datetime.timedelta(days=1)


@dataclass(frozen=True)
class Ending:
    """One person's authorisations in one role that end on one day."""

    user: User
    role: str
    day: datetime.date
    procedures: list[str]


def standards(today: datetime.date) -> QuerySet[Standard]:
    """Those that cannot be used today, or whose last certificate ends soon; none retired."""
    changes = StatusChange.objects.filter(standard=OuterRef("pk"), effective_on__lte=today)
    status = Coalesce(Subquery(changes.order_by("-pk").values("status")[:1]), Value(""))
    covering = Traceability.objects.filter(
        standard=OuterRef("pk"), void_reason="", valid_from__lte=today, valid_until__gte=today
    )
    rows = Standard.objects.alias(
        status=status, until=Max("entries__valid_until", filter=Q(entries__void_reason=""))
    )
    troubled = Q(status=Status.SUSPENDED) | Q(until__lte=today + NOTICE) | ~Exists(covering)
    rows = rows.filter(troubled).exclude(status=Status.RETIRED).order_by("until", "pk")
    return rows.prefetch_related("entries", "status_changes")


def authorisations(today: datetime.date) -> list[Ending]:
    """Those that end soon, or have just ended, with no renewal that follows on."""
    recent = Authorisation.objects.filter(
        revoked_at=None, user__is_active=True, valid_until__gte=today - _LAPSED
    )
    periods = defaultdict(list)
    for *key, first, last in recent.values_list(
        "user", "procedure", "role", "valid_from", "valid_until"
    ):
        periods[tuple(key)].append((first, last))
    endings: dict[tuple[int, str, datetime.date], Ending] = {}
    soon = recent.filter(valid_until__lte=today + NOTICE).select_related("user")
    for each in soon.order_by("valid_until", "pk"):
        day, others = each.valid_until, periods[each.user_id, each.procedure, each.role]
        renewed = any(first <= max(day + _DAY, today) and last > day for first, last in others)
        if each.role in each.user.role_set and not renewed:
            blank = Ending(each.user, each.get_role_display(), day, [])
            ending = endings.setdefault((each.user_id, each.role, day), blank)
            ending.procedures.append(each.get_procedure_display())
    return list(endings.values())


def instruments_due(today: datetime.date) -> QuerySet[Instrument]:
    due = _not_here().filter(due_on__range=(today, today + INSTRUMENT_NOTICE))
    return due.select_related("client").defer("setup").order_by("due_on", "pk")


def instruments_overdue(today: datetime.date) -> QuerySet[Instrument]:
    return _not_here().filter(due_on__lt=today)


def _not_here() -> QuerySet[Instrument]:
    return Instrument.objects.filter(~Exists(jobs_in_hand().filter(instrument=OuterRef("pk"))))
