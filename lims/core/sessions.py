"""Sessions in the database, whose upkeep neither delays nor fails a page."""

from contextlib import nullcontext
from copy import deepcopy
from typing import Any

from django.contrib.sessions.backends import db

from lims.core.locking import if_free, is_reading

# The idle time-out's note. If it is left out, the next request makes it.
_UPKEEP = {"last_active": None}


class SessionStore(db.SessionStore):
    _as_loaded: dict[str, Any] | None = None

    def load(self) -> dict[str, Any]:
        data = super().load()
        self._as_loaded = deepcopy(data) | _UPKEEP
        return data

    def save(self, must_create: bool = False) -> None:
        is_upkeep = not must_create and dict(self.items()) | _UPKEEP == self._as_loaded
        with if_free() if is_upkeep or is_reading.get() else nullcontext():
            super().save(must_create)

    def delete(self, session_key: str | None = None) -> None:
        """A reader's is deleted for being idle or outdated, which it stays if this is left out."""
        with if_free() if is_reading.get() else nullcontext():
            super().delete(session_key)
