from itertools import groupby
from typing import Any

from django.db.models import Model

from lims.audit.display import action_label, actor_label, changed_fields
from lims.audit.log import history_of
from lims.audit.models import AuditEntry
from lims.core.access import Request
from lims.core.slots import panel

_MOST_SHOWN = 500


@panel("history", "audit/history.html")
def history(request: Request, subject: Model) -> dict[str, Any]:
    events = []
    # Typing saves each reading by itself; a run of such entries reads better as one line.
    for _, group in groupby(history_of(subject)[:_MOST_SHOWN], key=_alike):
        entry, *repeats = group
        events.append(
            {
                "at": entry.at,
                "action": action_label(entry),
                "actor": actor_label(entry),
                "name": entry.details.get("name") or entry.details.get("number"),
                "times": len(repeats) + 1,
                "reason": entry.details.get("reason"),
                "changes": [] if entry.action == "created" else changed_fields(entry),
            }
        )
    return {"events": events}


def _alike(entry: AuditEntry) -> tuple[Any, ...]:
    shown = map(entry.details.get, ("name", "number", "reason", "changes"))
    return entry.action, entry.actor_id, *shown
