"""A table's rows as lines of JSON that mean the same to SQLite and to PostgreSQL."""

import base64
import datetime
import json
from collections.abc import Iterator
from typing import Any

from django.db import connection
from django.db.models import Field, JSONField, Max, Model
from django.utils.duration import duration_iso_string

_PART_BYTES = 4 * 2**20


def stored_fields(model: type[Model]) -> "dict[str, Field[Any, Any]]":
    """By column."""
    fields = model._meta.local_concrete_fields
    return {field.column: field for field in fields if not field.generated}


def dump(model: type[Model]) -> Iterator[bytes]:
    names = [field.attname for field in stored_fields(model).values()]
    part = bytearray()
    for row in model._base_manager.order_by("pk").values_list(*names).iterator(chunk_size=100):
        part += json.dumps(row, default=_as_text, separators=(",", ":")).encode() + b"\n"
        if len(part) >= _PART_BYTES:
            yield bytes(part)
            part.clear()
    if part:
        yield bytes(part)


def _as_text(value: object) -> str:
    """In full: Django's own serializers cut times to milliseconds, which would break hashes."""
    if isinstance(value, bytes | memoryview):
        return base64.b64encode(value).decode()
    if isinstance(value, datetime.timedelta):
        return duration_iso_string(value)
    return str(value)


def load(model: type[Model], columns: list[str], part: bytes) -> None:
    """Straight into the table, so that no default, `auto_now` or signal changes a value."""
    fields = [stored_fields(model)[column] for column in columns]
    rows = [
        [_for_database(field, value) for field, value in zip(fields, json.loads(line), strict=True)]
        for line in part.splitlines()
    ]
    quote = connection.ops.quote_name
    names, places = ", ".join(map(quote, columns)), ", ".join(["%s"] * len(columns))
    with connection.cursor() as cursor:
        table = quote(model._meta.db_table)
        cursor.executemany(f"INSERT INTO {table} ({names}) VALUES ({places})", rows)


def _for_database(field: "Field[Any, Any]", value: Any) -> Any:
    if value is None and isinstance(field, JSONField) and not field.null:
        return field.get_db_prep_value(None, connection)
    return field.get_db_prep_save(field.to_python(value), connection)


def empty(table: str) -> None:
    with connection.cursor() as cursor:
        cursor.execute(f"DELETE FROM {connection.ops.quote_name(table)}")


def last_id(model: type[Model]) -> int:
    """The highest automatic id that was ever given out."""
    if model._meta.auto_field is None:
        return 0
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            query = "SELECT pg_sequence_last_value(pg_get_serial_sequence(%s, %s))"
            cursor.execute(query, _sequence_owner(model))
        else:
            query = "SELECT max(seq) FROM sqlite_sequence WHERE name = %s"
            cursor.execute(query, [model._meta.db_table])
        given: int = cursor.fetchone()[0] or 0
    highest: int = model._base_manager.aggregate(highest=Max("pk"))["highest"] or 0
    return max(given, highest)


def continue_ids_after(model: type[Model], last: int) -> None:
    if not last:
        return
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            query = "SELECT setval(pg_get_serial_sequence(%s, %s), %s)"
            cursor.execute(query, [*_sequence_owner(model), last])
        else:
            table = model._meta.db_table
            cursor.execute("DELETE FROM sqlite_sequence WHERE name = %s", [table])
            cursor.execute("INSERT INTO sqlite_sequence VALUES (%s, %s)", [table, last])


def _sequence_owner(model: type[Model]) -> list[Any]:
    return [connection.ops.quote_name(model._meta.db_table), model._meta.pk.column]
