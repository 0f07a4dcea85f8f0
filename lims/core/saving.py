"""The service that plain registers share: lock, check, change and audit."""

from collections.abc import Collection, Mapping
from itertools import islice
from typing import TYPE_CHECKING, Any, TypeVar

from django.core.exceptions import ValidationError
from django.db.models import Model
from django.utils.translation import gettext_lazy as _

from lims.audit.log import Action
from lims.core.errors import Invalid
from lims.core.locking import writing
from lims.core.models import Registered, StoredFile

if TYPE_CHECKING:
    from lims.accounts.models import User

M = TypeVar("M", bound=Model)

CREATED = Action("created", _("Created"))
CHANGED = Action("changed", _("Changed"))


def current(entry: M) -> M:
    """The row as it is now. Call it inside `writing()`, before any check."""
    # Not type(entry): a request's user is a lazy stand-in.
    return entry.__class__._base_manager.get(pk=entry.pk)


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


def check_entry(entry: Model, exclude: Collection[str] = ()) -> None:
    try:
        entry.full_clean(exclude)
    except ValidationError as error:
        raise Invalid.of_validation(error) from None


def _audited(value: Any) -> Any:
    if isinstance(value, StoredFile):
        return f"{value.name} (SHA-256 {value.sha256})"
    return value if isinstance(value, bool | int | list | dict | None) else str(value)


def refresh_dependants(entry: Registered) -> None:
    for dependants in entry.search_dependants():
        rows = dependants.iterator(chunk_size=500)
        while batch := list(islice(rows, 500)):
            for row in batch:
                row.refresh_search_text()
            dependants.model.objects.bulk_update(batch, ["search_text"])
