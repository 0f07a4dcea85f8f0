"""Valid certificates that rest on a standard which, as is now known, was not fit on their day."""

import datetime
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from django.db.models import Count, Max, Min, Q
from django.utils import timezone
from django.utils.translation import gettext as _

from lims.audit.log import history_of
from lims.standards.models import Standard, StatusChange, Traceability
from lims.standards.services import ENTRY_VOIDED
from lims.standards.timeline import stops_of


@dataclass
class Offer:
    """A review to offer. `known_at` is when its cause was recorded, where that is known."""

    source: Traceability | StatusChange
    reason: str
    first_day: datetime.date
    last_day: datetime.date | None
    known_at: datetime.datetime | None
    uses: Q
    count: int = 0

    @property
    def key(self) -> str:
        return f"{self.source._meta.model_name}-{self.source.pk}"

    @property
    def initial(self) -> dict[str, Any]:
        has_ended = self.last_day is not None and self.last_day < timezone.localdate()
        return {
            "reason": self.reason[:900],
            "last_good_on": self.first_day,
            "faulty_until": self.last_day if has_ended else None,
        }


def offers_for(standard: Standard) -> list[Offer]:
    """Each stays until a review covers its certificates. One that was closed earlier does not."""
    valid = standard.uses.filter(job__certificate__isnull=False, job__certificate__revocation=None)
    day, offers = "job__calibrated_on", []
    for offer in (*_void_certificates(standard), *_stops(standard)):
        found = valid.filter(offer.uses).aggregate(
            count=Count("job", distinct=True), first=Min(day), last=Max(day)
        )
        offer.count = found["count"]
        if offer.count and not _is_reviewed(standard, offer, found["first"], found["last"]):
            offers.append(offer)
    return offers


def _is_reviewed(
    standard: Standard, offer: Offer, first: datetime.date, last: datetime.date
) -> bool:
    reviews = standard.reviews.filter(last_good_on__lte=first).exclude(faulty_until__lt=last)
    return (reviews.exclude(closed_at__lt=offer.known_at) if offer.known_at else reviews).exists()


def _void_certificates(standard: Standard) -> Iterator[Offer]:
    voidings = history_of(standard).filter(action=ENTRY_VOIDED.name).order_by("sequence")
    voided_at = {each.details["number"]: each.at for each in voidings}
    for entry in standard.entries.exclude(void_reason="").order_by("pk"):
        if not _is_restated(entry):
            text = _("Certificate %(number)s was voided: %(reason)s")
            reason = text % {"number": entry.number, "reason": entry.void_reason}
            days = entry.valid_from, entry.valid_until
            yield Offer(entry, reason, *days, voided_at.get(entry.number), Q(entry=entry))


def _is_restated(entry: Traceability) -> bool:
    """Whether our own certificate was only amended, with the same days and figures."""
    own = getattr(entry, "own_certificate", None)
    replacement = getattr(own, "replacement", None)
    new = replacement and replacement.traceability_entry
    names = ("valid_from", "valid_until", "range_low", "range_high", "unit", "accuracy")
    if not new or any(getattr(new, name) != getattr(entry, name) for name in names):
        return False
    return not new.void_reason or _is_restated(new)


def _stops(standard: Standard) -> Iterator[Offer]:
    for stop in stops_of(standard):
        change, days = stop.change, (stop.first_day, stop.last_day or datetime.date.max)
        text = _("Out of service from %(day)s: %(reason)s")
        reason = text % {"day": stop.first_day, "reason": change.reason}
        uses = Q(job__calibrated_on__range=days)
        yield Offer(change, reason, stop.first_day, stop.last_day, change.recorded_at, uses)
