"""What a service does around a save: read the row afresh, check it, and keep it findable."""

from collections.abc import Collection
from itertools import islice
from typing import TypeVar

from django.core.exceptions import ValidationError
from django.db.models import Model

from lims.core.errors import Invalid
from lims.core.models import Registered

M = TypeVar("M", bound=Model)
_BATCH = 500


def current(entry: M) -> M:
    """The row as it is now. Call it inside `writing()`, before any check."""
    # Not type(entry): a request's user is a lazy stand-in.
    return entry.__class__._base_manager.get(pk=entry.pk)


def check_entry(entry: Model, exclude: Collection[str] = ()) -> None:
    try:
        entry.full_clean(exclude)
    except ValidationError as error:
        raise Invalid.of_validation(error) from None


def check_values(entry: Model, names: Collection[str]) -> None:
    """These fields and the row's own rules, with no query for links or for uniqueness."""
    others = [f.name for f in entry._meta.fields if f.is_relation or f.name not in names]
    try:
        entry.full_clean(others, validate_unique=False, validate_constraints=False)
    except ValidationError as error:
        raise Invalid.of_validation(error) from None


def refresh_dependants(*entries: Registered) -> None:
    """The search words of other entries may quote these, which are of one table."""
    for relation in entries[0]._meta.related_objects if entries else ():
        model = relation.related_model
        if isinstance(model, type) and issubclass(model, Registered):
            for start in range(0, len(entries), _BATCH):
                some = {f"{relation.field.name}__in": entries[start : start + _BATCH]}
                rows = model._base_manager.filter(**some).select_related().iterator(_BATCH)
                while batch := list(islice(rows, _BATCH)):
                    for row in batch:
                        row.refresh_search_text()
                    model._base_manager.bulk_update(batch, ["search_text"])
