"""The laboratory's one write lock, and reading without it."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

from django.db import Error as DatabaseError
from django.db import connection, transaction
from django.db.backends.signals import connection_created
from django.dispatch import receiver

from lims.core.outages import Outage, outage_of

_WRITE_LOCK = 0x666C6F77
SAVE_WAITS_SECONDS = 20.0
_NO_WAIT = 0.01
# Saves that wait take up the server's threads, and some must be left for readers.
_MOST_KEPT_WAITING, _LONG_SECONDS = 3, 2

# True while a GET or HEAD request is served.
is_reading = ContextVar("is_reading", default=False)
_is_optional = ContextVar("is_optional", default=False)
_waiting_since: dict[int, float] = {}


@contextmanager
def writing() -> Iterator[None]:
    """A transaction that no other service runs beside.

    The audit chain orders all writes anyway. Taking its lock first means that a check still holds
    at commit, that services cannot deadlock, and that both databases behave alike. Keep slow work
    (password hashes, calculation, rendering, mail) outside it.
    """
    with _in_the_queue(), transaction.atomic():
        take_write_lock()
        _waiting_since.pop(threading.get_ident(), None)
        yield


def take_write_lock() -> None:
    # SQLite took its own at BEGIN IMMEDIATE.
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_xact_lock(%s)", [_WRITE_LOCK])


@dataclass
class Attempt:
    outage: Outage | None = None


@contextmanager
def if_free() -> Iterator[Attempt]:
    """For writes that can be left out: they give up at once if the system is busy or full."""
    attempt = Attempt()
    if connection.in_atomic_block:
        yield attempt
        return
    mark = _is_optional.set(True)
    try:
        with _waiting_at_most(_NO_WAIT):
            yield attempt
    except Exception as error:
        attempt.outage = outage_of(error)
        if attempt.outage is None:
            raise
    finally:
        _is_optional.reset(mark)


@contextmanager
def _in_the_queue() -> Iterator[None]:
    if connection.in_atomic_block or _is_optional.get():
        yield
        return
    now, thread = time.monotonic(), threading.get_ident()
    kept = sum(now - since > _LONG_SECONDS for since in list(_waiting_since.values()))
    _waiting_since[thread] = now
    try:
        with _waiting_at_most(SAVE_WAITS_SECONDS if kept < _MOST_KEPT_WAITING else _NO_WAIT):
            yield
    finally:
        _waiting_since.pop(thread, None)


@contextmanager
def _waiting_at_most(seconds: float) -> Iterator[None]:
    """For any lock. Afterwards the connection waits as the settings say."""
    if connection.vendor == "postgresql":
        limit, usual = "SET lock_timeout = ", "DEFAULT"
    else:
        limit = "PRAGMA busy_timeout = "
        usual = str(round(1000 * connection.settings_dict["OPTIONS"].get("timeout", 5)))
    _tell_driver(f"{limit}{round(1000 * seconds)}")
    try:
        yield
    finally:
        with suppress(DatabaseError):
            _tell_driver(limit + usual)


def _tell_driver(statement: str) -> None:
    with connection.cursor() as cursor, connection.wrap_database_errors:
        cursor.cursor.execute(statement)


@receiver(connection_created)
def _watch_beginnings(connection: Any, **_signal: Any) -> None:
    if connection.vendor == "sqlite" and _close_failed_begin not in connection.execute_wrappers:
        connection.execute_wrappers.insert(0, _close_failed_begin)


def _close_failed_begin(
    execute: Callable[..., Any], sql: str, params: Any, many: bool, context: dict[str, Any]
) -> Any:
    """Django leaves that cursor to the garbage collector, which may run in the lock's holder.

    Freeing it there waits for its connection, which may by then be waiting for the lock.
    """
    try:
        return execute(sql, params, many, context)
    except DatabaseError:
        if sql.startswith("BEGIN"):
            context["cursor"].close()
        raise


@contextmanager
def snapshot() -> Iterator[None]:
    """Every query sees the same moment, and no writer waits."""
    if connection.vendor == "postgresql":
        with transaction.atomic(), connection.cursor() as cursor:
            cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
            cursor.execute("SET LOCAL idle_in_transaction_session_timeout = 0")
            yield
        return
    # `atomic` would begin IMMEDIATE, which takes the write lock.
    with connection.cursor() as cursor:
        cursor.execute("BEGIN DEFERRED")
        try:
            yield
        finally:
            cursor.execute("ROLLBACK")
