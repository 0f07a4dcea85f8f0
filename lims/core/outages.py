"""Why the system cannot serve just now, where neither the request nor the program is at fault."""

import errno
import shutil
import sqlite3
from contextlib import suppress
from enum import Enum
from pathlib import Path

from django.conf import settings
from django.db import IntegrityError, InterfaceError, OperationalError, connection
from django.utils.translation import gettext_lazy as _

from lims.core.errors import Message, Refusal
from lims.core.models import Arrival
from lims.core.storage import StorageError

# Less than this does not hold one large upload.
_LEAST_FREE_BYTES = 32 * 2**20


class Outage(Enum):
    BUSY = (
        "busy",
        5,
        _("The system is busy saving something else, such as an import. Try again in a moment."),
    )
    FULL = (
        "disk full",
        300,
        _("The server's disk is full, so nothing can be saved. Tell the administrator."),
    )
    STORAGE = (
        "storage unavailable",
        60,
        _("The server cannot write to its disk or reach its files. Tell the administrator."),
    )
    DATABASE = (
        "database unavailable",
        30,
        _("The database cannot be reached. If it goes on, tell the administrator."),
    )

    def __init__(self, words: str, retry_seconds: int, message: Message) -> None:
        self.words, self.message = words, message
        self.headers = {"Retry-After": str(retry_seconds)}


_OF_SQLITE = {
    sqlite3.SQLITE_BUSY: Outage.BUSY,
    sqlite3.SQLITE_FULL: Outage.FULL,
    sqlite3.SQLITE_READONLY: Outage.STORAGE,
    sqlite3.SQLITE_IOERR: Outage.STORAGE,
    sqlite3.SQLITE_CANTOPEN: Outage.STORAGE,
}
_OF_POSTGRESQL = {
    "55P03": Outage.BUSY,  # lock_not_available
    "53100": Outage.FULL,  # disk_full
    "25006": Outage.STORAGE,  # read_only_sql_transaction
    "58030": Outage.STORAGE,  # io_error
}
_OF_FILES = {errno.ENOSPC: Outage.FULL, errno.EDQUOT: Outage.FULL, errno.EROFS: Outage.STORAGE}


def outage_of(error: BaseException | None) -> Outage | None:
    """Django wraps a driver's error, and its sessions wrap that twice more."""
    while error is not None and not isinstance(error, Refusal):
        if outage := _named_by(error):
            return Outage.FULL if outage is Outage.STORAGE and is_disk_full() else outage
        error = error.__cause__ or error.__context__
    return None


def _named_by(error: BaseException) -> Outage | None:
    if isinstance(error, OSError):
        return (
            Outage.STORAGE if isinstance(error, StorageError) else _OF_FILES.get(error.errno or 0)
        )
    if isinstance(error, IntegrityError):
        # The twin of a row that an import has written, and that no check can see yet.
        return Outage.BUSY if Arrival.objects.exists() else None
    driver = error.__cause__
    if code := getattr(driver, "sqlite_errorcode", 0):
        return _OF_SQLITE.get(code & 0xFF)
    if known := _OF_POSTGRESQL.get(getattr(driver, "sqlstate", None) or ""):
        return known
    return Outage.DATABASE if isinstance(error, OperationalError | InterfaceError) else None


def is_disk_full() -> bool:
    folders = [settings.DATA_DIR, settings.MEDIA_ROOT]
    if connection.vendor == "sqlite":
        folders.append(Path(connection.settings_dict["NAME"]).parent)
    for folder in folders:
        # The folder of files is made with the first one.
        with suppress(OSError):
            if shutil.disk_usage(folder).free < _LEAST_FREE_BYTES:
                return True
    return False
