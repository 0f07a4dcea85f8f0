"""The services that all apps share: lock, check, change and audit."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from lims.audit.log import Action
from lims.core.access import Permission, require
from lims.core.errors import Refusal
from lims.core.locking import writing
from lims.core.models import Registered, StoredFile, Work
from lims.core.saving import M, check_entry, current, refresh_dependants
from lims.core.work import send_after_commit

if TYPE_CHECKING:
    from lims.core.access import User

CREATED = Action("created", _("Created"))
CHANGED = Action("changed", _("Changed"))
RETRIED = Action("work.retried", _("Retried"))


def save_entry(actor: "User | None", entry: M, values: Mapping[str, Any]) -> M:
    """Create `entry`, or change the stored one. The caller has checked the permission."""
    with writing():
        is_new = entry._state.adding
        entry = entry if is_new else current(entry)
        before = {name: None if is_new else getattr(entry, name) for name in values}
        words = getattr(entry, "search_text", None)
        for name, value in values.items():
            setattr(entry, name, value)
        check_entry(entry)
        changes = {
            name: [_audited(old), _audited(getattr(entry, name))]
            for name, old in before.items()
            if (old or None) != (getattr(entry, name) or None)
        }
        if is_new or changes or any(getattr(entry, name) != old for name, old in before.items()):
            entry.save()
            (CREATED if is_new else CHANGED).record(actor, entry, changes=changes)
        if isinstance(entry, Registered) and not is_new and entry.search_text != words:
            refresh_dependants(entry)
    return entry


def _audited(value: Any) -> Any:
    if isinstance(value, StoredFile):
        return f"{value.name} (SHA-256 {value.sha256})"
    return value if isinstance(value, bool | int | list | dict | None) else str(value)


def retry_work(actor: "User", work: Work) -> None:
    """Start failed work again, or work that waits for its next attempt, now."""
    require(actor, Permission.EDIT)
    with writing():
        work = current(work)
        restarted = Work.objects.filter(
            pk=work.pk, state__in=[Work.State.FAILED, Work.State.WAITING]
        ).update(
            state=Work.State.WAITING,
            attempts=0,
            error=None,
            due_at=timezone.now(),
            finished_at=None,
        )
        if not restarted:
            raise Refusal(_("This work is running or done, so there is nothing to retry."))
        RETRIED.record(actor, work)
        send_after_commit(work)
