"""The approved editions, as the registry and the lists of procedures ask for them.

A request reads them at most once, and other work whenever it asks. So no process needs telling.
"""

import threading
from collections.abc import Iterator
from typing import Any

from django.db import DatabaseError, connection
from django.db.models import Exists, OuterRef, Subquery
from django.utils.translation import gettext as _

from lims.methods.models import Edition, Ending


class Shelf(threading.local):
    def __init__(self) -> None:
        self._in_request = False
        self._held: list[Any] | None = None

    def begin_request(self, **_signal: Any) -> None:
        self._in_request, self._held = True, None

    def end_request(self, **_signal: Any) -> None:
        self._in_request, self._held = False, None

    def forget(self) -> None:
        self._held = None

    def all(self) -> list[Any]:
        """Oldest first. Each has `has_ended`, and the reason that it was `withdrawn_for`."""
        if self._held is None or not self._in_request:
            endings = Ending.objects.filter(edition=OuterRef("pk"))
            reason = Subquery(endings.filter(kind=Ending.Kind.WITHDRAWN).values("reason"))
            editions = Edition.objects.annotate(has_ended=Exists(endings), withdrawn_for=reason)
            self._held = list(editions.order_by("pk"))
        return self._held

    def newest(self) -> dict[str, Any]:
        return {each.key: each for each in self.all()}

    def keys(self) -> list[str]:
        return [key for key, each in self.newest().items() if not each.has_ended]

    def editions(self, key: str) -> dict[str, str]:
        return {each.edition: each.text for each in self.all() if each.key == key}

    def choices(self) -> Iterator[tuple[str, str]]:
        # Django's system checks ask too: before anything connects, and before the table exists.
        if connection.connection is None and not self._in_request:
            return
        try:
            newest = self.newest()
        except DatabaseError:
            if self._in_request or connection.in_atomic_block:
                raise
            return
        for key, each in newest.items():
            name = each.local_name
            yield key, _("%(name)s (no longer used)") % {"name": name} if each.has_ended else name


SHELF = Shelf()
