"""Where an instrument stands, for its owner."""

import datetime
from typing import Any, NamedTuple

from django.db.models import Q, QuerySet, Value
from django.db.models.functions import Coalesce
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from lims.core.errors import Message
from lims.instruments.models import Instrument

_SOON = datetime.timedelta(days=60)
DUE_CHOICES = [("overdue", _("Overdue")), ("soon", _("Within 60 days"))]


class Badge(NamedTuple):
    label: Message
    tone: str


def state_of(instrument: Any) -> Badge:
    """Of a row of `instruments_with_state`."""
    if instrument.is_retired:
        return Badge(_("Retired"), "secondary")
    if instrument.is_here:
        return Badge(_("In the laboratory"), "info")
    if instrument.is_requested:
        return Badge(_("Recalibration requested"), "info")
    if instrument.due_on is None:
        return Badge(_("No due date"), "secondary")
    if instrument.is_overdue:
        return Badge(_("Overdue"), "danger")
    if instrument.due_on <= timezone.localdate() + _SOON:
        return Badge(_("Due soon"), "warning")
    return Badge(_("Not yet due"), "success")


def soonest_first(rows: QuerySet[Instrument]) -> QuerySet[Instrument]:
    """The two databases sort an empty date to opposite ends."""
    return rows.alias(due_or_never=Coalesce("due_on", Value(datetime.date.max)))


def by_due(rows: QuerySet[Instrument], when: str) -> QuerySet[Instrument]:
    today = timezone.localdate()
    overdue, soon = Q(due_on__lt=today), Q(due_on__range=(today, today + _SOON))
    return rows.filter(overdue if when == "overdue" else soon)
