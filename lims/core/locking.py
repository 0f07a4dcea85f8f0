"""The laboratory's one write lock, and reading without it."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.db import connection, transaction

_WRITE_LOCK = 0x666C6F77


@contextmanager
def writing() -> Iterator[None]:
    """A transaction that no other service runs beside.

    The audit chain orders all writes anyway. Taking its lock first means that a check still holds
    at commit, that services cannot deadlock, and that both databases behave alike. Keep slow work
    (password hashes, calculation, rendering, mail) outside it.
    """
    with transaction.atomic():
        take_write_lock()
        yield


def take_write_lock() -> None:
    # SQLite took its own at BEGIN IMMEDIATE.
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_xact_lock(%s)", [_WRITE_LOCK])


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
