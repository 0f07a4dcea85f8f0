"""The services that all apps share: lock, check, change and audit."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from django.db.models import Model
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from lims.audit.log import Action
from lims.core.access import Permission, require
from lims.core.errors import Refusal, naming
from lims.core.locking import writing
from lims.core.models import Registered, Searchable, StoredFile, Work
from lims.core.saving import M, check_entry, check_values, current, refresh_dependants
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
        changes = changes_of(entry, before)
        if is_new or changes or any(getattr(entry, name) != old for name, old in before.items()):
            entry.save()
            (CREATED if is_new else CHANGED).record(actor, entry, changes=changes)
        if isinstance(entry, Registered) and not is_new and entry.search_text != words:
            refresh_dependants(entry)
    return entry


def create_entries(actor: "User | None", new: Sequence[tuple[M, Mapping[str, Any]]]) -> list[M]:
    """`save_entry` for many new rows of one table, in a few queries and without their `save`.

    Only the first is held against the database: the caller knows the others to be unique.
    """
    entries = [entry for entry, _values in new]
    if not entries:
        return []
    with writing():
        for entry, values in new:
            for name, value in values.items():
                setattr(entry, name, value)
            if entry is entries[0]:
                check_entry(entry)
            else:
                check_values(entry, [n for n, v in values.items() if v != new[0][1].get(n)])
            if isinstance(entry, Searchable):
                entry.derive()
        type(entries[0])._base_manager.bulk_create(entries, batch_size=500)
        said = [(e, {"changes": changes_of(e, dict.fromkeys(values))}) for e, values in new]
        CREATED.record_many(actor, said)
    return entries


def change_entries(actor: "User | None", entries: Sequence[M], values: Mapping[str, Any]) -> None:
    """Give rows that were read under the lock the same `values`, which no search depends on."""
    said: list[tuple[M, dict[str, Any]]] = []
    for entry in entries:
        before = {name: getattr(entry, name) for name in values}
        for name, value in values.items():
            setattr(entry, name, value)
        if changes := changes_of(entry, before):
            with naming(entry):
                check_values(entry, values)
            said.append((entry, {"changes": changes}))
    if said:
        first = said[0][0]
        stamp = {"updated_at": timezone.now()} if isinstance(first, Registered) else {}
        with writing():
            rows = type(first)._base_manager.filter(pk__in=[entry.pk for entry, _said in said])
            rows.update(**values, **stamp)
            CHANGED.record_many(actor, said)


def changes_of(entry: Model, before: Mapping[str, Any]) -> dict[str, list[Any]]:
    return {
        name: [_audited(old), _audited(getattr(entry, name))]
        for name, old in before.items()
        if (old or None) != (getattr(entry, name) or None)
    }


def _audited(value: Any) -> Any:
    if value is None or type(value) is str:
        return value
    if isinstance(value, StoredFile):
        return f"{value.name} (SHA-256 {value.sha256})"
    return value if isinstance(value, bool | int | list | dict) else str(value)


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
