import json
from collections.abc import Iterable
from datetime import UTC
from typing import Any

from django.conf import settings
from django.db import models

from calibration.core.paths import leaves
from lims.core.hashing import canonical_json, sha256
from lims.core.models import AppendOnly, Searchable


class AuditEntry(AppendOnly, Searchable):
    """Entries are numbered without gaps in the order of commit, and each hashes the one before."""

    sequence = models.PositiveBigIntegerField(primary_key=True)
    at = models.DateTimeField(db_index=True)
    actor = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="+"
    )
    actor_name = models.CharField(max_length=320, blank=True)
    action = models.CharField(max_length=60)
    subject_type = models.CharField(max_length=60)
    subject_id = models.CharField(max_length=64)
    subject_name = models.CharField(max_length=300)
    # Text, not a JSON column, which a database may spell differently from what was hashed.
    details_json = models.TextField()
    previous_hash = models.CharField(max_length=64, blank=True)
    hash = models.CharField(max_length=64)

    class Meta:
        indexes = [
            models.Index(fields=["subject_type", "subject_id", "sequence"]),
            models.Index(fields=["action", "sequence"]),
        ]

    def __str__(self) -> str:
        return f"#{self.sequence} {self.action} {self.subject_name}"

    def search_words(self) -> Iterable[str]:
        shown = self.details | {"held": None}
        said = (value for _, value in leaves(shown) if isinstance(value, str))
        # Nobody searches by part of a hash, and hashes would be most of the index.
        return self.actor_name, self.subject_name, *(each for each in said if len(each) != 64)

    @property
    def details(self) -> dict[str, Any]:
        details: dict[str, Any] = json.loads(self.details_json)
        return details

    def expected_hash(self) -> str:
        moment = self.at.astimezone(UTC).isoformat(timespec="microseconds")
        who = [self.actor_id, self.actor_name]
        what = [self.action, self.subject_type, self.subject_id, self.subject_name]
        parts = [self.previous_hash, self.sequence, moment, *who, *what, self.details_json]
        return sha256(canonical_json(parts))
