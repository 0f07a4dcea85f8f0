"""What a service does around a save: read the row afresh, check it, and keep it findable."""

from collections.abc import Collection
from itertools import islice
from typing import TypeVar

from django.core.exceptions import ValidationError
from django.db.models import Model

from lims.core.errors import Invalid
from lims.core.models import Registered

M = TypeVar("M", bound=Model)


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


def refresh_dependants(entry: Registered) -> None:
    for dependants in entry.search_dependants():
        rows = dependants.iterator(chunk_size=500)
        while batch := list(islice(rows, 500)):
            for row in batch:
                row.refresh_search_text()
            dependants.model.objects.bulk_update(batch, ["search_text"])
