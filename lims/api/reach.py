"""What a caller can reach: the whole laboratory, or what belongs to one client."""

import re
from dataclasses import dataclass
from typing import Any

from django.db.models import Model, QuerySet

from lims.orders.entitlement import misdirected_jobs

# The way from each model to its client. A model that is not here cannot be reached at all.
_OWNER = {
    "clients.client": "pk",
    "clients.contact": "client",
    "instruments.instrument": "client",
    "orders.order": "client",
    "jobs.job": "client",
    "issued.certificate": "job__client",
    "standards.standard": None,
    # Its endpoint admits no client's token.
    "batches.batch": None,
}
# What was made out to the wrong client is not theirs to see.
_JOB = {"jobs.job": "pk", "issued.certificate": "job"}
_PREFIX = re.compile(r"client-[0-9]+:")


@dataclass(frozen=True)
class Reach:
    """A client's own ERP ids are stored under a prefix that it never sees.

    So it can neither collide with anyone else's ids nor learn, from a refusal, that they exist.
    """

    client_id: int | None = None

    @property
    def is_limited(self) -> bool:
        return self.client_id is not None

    def within(self, rows: QuerySet[Any]) -> QuerySet[Any]:
        owner = _OWNER[rows.model._meta.label_lower]
        if owner is None or self.client_id is None:
            return rows
        rows = rows.filter(**{owner: self.client_id})
        if job := _JOB.get(rows.model._meta.label_lower):
            return rows.exclude(**{f"{job}__in": misdirected_jobs(self.client_id)})
        return rows

    def ids_among(self, model: type[Model], ids: set[int]) -> set[int]:
        rows = self.within(model._default_manager.filter(pk__in=ids))
        return set(rows.values_list("pk", flat=True))

    def stored_id(self, external_id: str) -> str:
        return external_id and self._prefix + external_id

    def shown_id(self, stored: str) -> str:
        """After a transfer, an instrument can still bear the id that its last owner gave it."""
        if self.is_limited and _PREFIX.match(stored) and not stored.startswith(self._prefix):
            return ""
        return stored.removeprefix(self._prefix)

    def with_external_id(self, rows: QuerySet[Any], external_id: str) -> QuerySet[Any]:
        """The id that the laboratory gave finds a row too, unless the client's own finds one."""
        # The exclusion lets the database use the partial index.
        rows = self.within(rows).exclude(external_id="")
        own = rows.filter(external_id=self.stored_id(external_id))
        return own if not self.is_limited or own.exists() else rows.filter(external_id=external_id)

    @property
    def _prefix(self) -> str:
        return f"client-{self.client_id}:" if self.is_limited else ""
