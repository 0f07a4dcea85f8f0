"""Database triggers that keep AppendOnly tables as they were written.

They are lifted while migrations run, which may have to fill a new column, and are installed after
every `migrate`, whether or not it succeeds.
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
        for name, table, definition in _wanted():
            if name not in present:
                cursor.execute(_dropping(name, table))
                cursor.execute(f'CREATE TRIGGER "{name}" {definition}')


def drop_triggers() -> None:
    """Those that are there, since an earlier release may have guarded other tables."""
    with connection.cursor() as cursor:
        for name, table in _present().items():
            cursor.execute(_dropping(name, table))


def missing_triggers() -> list[str]:
    present = _present()
    return [name for name, _, _ in _wanted() if name not in present]


def _dropping(name: str, table: str) -> str:
    target = f' ON "{table}"' if connection.vendor == "postgresql" else ""
    return f'DROP TRIGGER IF EXISTS "{name}"{target}'


def _present() -> dict[str, str]:
    """Our triggers that are in force, each with its table."""
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute(
                "SELECT tgname, relname FROM pg_trigger JOIN pg_class ON pg_class.oid = tgrelid "
                "WHERE tgenabled IN ('O', 'A') AND pg_table_is_visible(tgrelid) "
                "AND tgfoid = to_regproc('flowlims_refuse_change')"
            )
        else:
            query = "SELECT name, tbl_name FROM sqlite_master WHERE type = 'trigger'"
            cursor.execute(f"{query} AND instr(sql, %s)", [_REFUSAL])
        return dict(cursor.fetchall())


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
    # After a migration that failed, the table may lack columns that the model has.
    with connection.cursor() as cursor:
        cursor.execute("SELECT name FROM pragma_table_info(%s)", [table])
        existing = {name for (name,) in cursor.fetchall()}
    columns = {each.name: each.column for each in model._meta.fields if each.column in existing}
    clash = " OR ".join(
        "(" + " AND ".join(f'"{columns[name]}" = NEW."{columns[name]}"' for name in key) + ")"
        for key in keys
        if set(key) <= set(columns)
    )
    return {
        "update": f'BEFORE UPDATE ON "{table}" {refuse}',
        "delete": f'BEFORE DELETE ON "{table}" {refuse}',
        "replace": f'BEFORE INSERT ON "{table}" '
        f'WHEN EXISTS (SELECT 1 FROM "{table}" WHERE {clash}) {refuse}',
    }
