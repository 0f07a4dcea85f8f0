"""Writing and reading the audit log."""

from collections.abc import Callable, Collection, Iterable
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
        return self.record_many(actor, [(subject, details)])[0]

    def record_many(
        self, actor: "User | None", subjects: Iterable[tuple[Model, dict[str, Any]]]
    ) -> list[AuditEntry]:
        """An entry for each subject with its details, chained in memory and written together."""
        entries = []
        with writing():
            last = AuditEntry.objects.order_by("sequence").values_list("sequence", "hash").last()
            sequence, previous_hash = last or (0, "")
            for subject, details in subjects:
                sequence += 1
                entry = AuditEntry(
                    sequence=sequence,
                    at=timezone.now(),
                    actor=actor,
                    actor_name=f"{actor} ({actor.username})" if actor else "",
                    action=self.name,
                    subject_type=subject._meta.label_lower,
                    subject_id=str(subject.pk),
                    subject_name=str(subject)[:300],
                    details_json=canonical_json(self._with_held(subject, details)),
                    previous_hash=previous_hash,
                )
                entry.hash = previous_hash = entry.expected_hash()
                entry.refresh_search_text()
                entries.append(entry)
            return AuditEntry.objects.bulk_create(entries, batch_size=500)

    def _with_held(self, subject: Model, details: dict[str, Any]) -> dict[str, Any]:
        for holder in HOLDERS if "changes" in details else ():
            if held := holder(subject, self.name, details["changes"]):
                details = details | {"held": details.get("held", {}) | held}
        return details


def history_of(subject: Model) -> QuerySet[AuditEntry]:
    """Newest first."""
    return AuditEntry.objects.filter(
        subject_type=subject._meta.label_lower, subject_id=str(subject.pk)
    ).order_by("-sequence")
