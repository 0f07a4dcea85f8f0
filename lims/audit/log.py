"""Writing and reading the audit log."""

from collections.abc import Callable, Collection
from typing import TYPE_CHECKING, Any

from django.db.models import Model, QuerySet
from django.utils import timezone

from lims.audit.models import AuditEntry
from lims.core.errors import Message
from lims.core.hashing import canonical_json
from lims.core.locking import writing

if TYPE_CHECKING:
    from lims.core.access import User

ACTION_LABELS: dict[str, Message] = {}
# Given a subject, an action and the fields that changed: further values for the entry to hold.
HOLDERS: list[Callable[[Model, str, Collection[str]], dict[str, Any]]] = []


class Action:
    """Something that can be done, declared at the top of the `services` module that does it."""

    def __init__(self, name: str, label: Message) -> None:
        self.name = name
        ACTION_LABELS[name] = label

    def record(self, actor: "User | None", subject: Model, **details: Any) -> AuditEntry:
        """An actor of None is the system. Pages show the details `reason` and `changes`."""
        for holder in HOLDERS if "changes" in details else ():
            if held := holder(subject, self.name, details["changes"]):
                details["held"] = details.get("held", {}) | held
        with writing():
            last = AuditEntry.objects.order_by("sequence").values_list("sequence", "hash").last()
            sequence, previous_hash = last or (0, "")
            entry = AuditEntry(
                sequence=sequence + 1,
                at=timezone.now(),
                actor=actor,
                actor_name=f"{actor} ({actor.username})" if actor else "",
                action=self.name,
                subject_type=subject._meta.label_lower,
                subject_id=str(subject.pk),
                subject_name=str(subject)[:300],
                details_json=canonical_json(details),
                previous_hash=previous_hash,
            )
            entry.hash = entry.expected_hash()
            entry.save(force_insert=True)
        return entry


def history_of(subject: Model) -> QuerySet[AuditEntry]:
    """Newest first."""
    return AuditEntry.objects.filter(
        subject_type=subject._meta.label_lower, subject_id=str(subject.pk)
    ).order_by("-sequence")
