"""Database triggers that keep AppendOnly tables as they were written.

They are installed after every `migrate`, not in a migration, because SQLite drops a table's
triggers whenever a later migration rebuilds it.
"""

from collections.abc import Iterator

from django.apps import apps
from django.db import connection
from django.db.models import Model

from lims.core.models import AppendOnly

_REFUSAL = "is append-only"


def install_triggers() -> None:
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute(
                "CREATE OR REPLACE FUNCTION flowlims_refuse_change() RETURNS trigger AS $$ BEGIN "
                f"RAISE EXCEPTION '% {_REFUSAL}', TG_TABLE_NAME "
                "USING ERRCODE = 'integrity_constraint_violation'; END $$ LANGUAGE plpgsql"
            )
        present = _present()
        for name, _, definition in _wanted():
            if name not in present:
                cursor.execute(f'CREATE TRIGGER "{name}" {definition}')


def drop_triggers() -> None:
    """Only for emptying a test database, or for showing that tampering is detected."""
    with connection.cursor() as cursor:
        for name, table, _ in _wanted():
            target = f' ON "{table}"' if connection.vendor == "postgresql" else ""
            cursor.execute(f'DROP TRIGGER IF EXISTS "{name}"{target}')


def missing_triggers() -> list[str]:
    present = _present()
    return [name for name, _, _ in _wanted() if name not in present]


def _present() -> set[str]:
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute(
                "SELECT tgname FROM pg_trigger "
                "WHERE tgenabled <> 'D' AND pg_table_is_visible(tgrelid)"
            )
        else:
            cursor.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'")
        return {name for (name,) in cursor.fetchall()}


def _wanted() -> Iterator[tuple[str, str, str]]:
    """(name, table, definition) for each append-only table that exists."""
    tables = set(connection.introspection.table_names())
    for model in apps.get_models():
        table = model._meta.db_table
        if issubclass(model, AppendOnly) and table in tables:
            for event, definition in _definitions(model).items():
                yield f"{table}_no_{event}", table, definition


def _definitions(model: type[Model]) -> dict[str, str]:
    table = model._meta.db_table
    if connection.vendor == "postgresql":
        refuse = "EXECUTE FUNCTION flowlims_refuse_change()"
        return {
            "change": f'BEFORE UPDATE OR DELETE ON "{table}" FOR EACH ROW {refuse}',
            "truncate": f'BEFORE TRUNCATE ON "{table}" {refuse}',
        }
    refuse = f"BEGIN SELECT RAISE(ABORT, '{table} {_REFUSAL}'); END"
    # INSERT OR REPLACE would remove a row without firing its delete trigger.
    keys = [[field.name] for field in model._meta.fields if field.unique]
    keys += [list(each.fields) for each in model._meta.total_unique_constraints]
    columns = {field.name: field.column for field in model._meta.fields}
    clash = " OR ".join(
        "(" + " AND ".join(f'"{columns[name]}" = NEW."{columns[name]}"' for name in key) + ")"
        for key in keys
    )
    return {
        "update": f'BEFORE UPDATE ON "{table}" {refuse}',
        "delete": f'BEFORE DELETE ON "{table}" {refuse}',
        "replace": f'BEFORE INSERT ON "{table}" '
        f'WHEN EXISTS (SELECT 1 FROM "{table}" WHERE {clash}) {refuse}',
    }
