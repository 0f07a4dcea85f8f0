"""Filling an empty installation from a backup, wholly or not at all."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from django.conf import settings
from django.core.exceptions import ValidationError
from django.db import DataError, IntegrityError, connection
from django.utils.translation import gettext as _

from lims.core.errors import Refusal
from lims.core.locking import writing
from lims.core.storage import delete_file, has_file, read_file, save_file
from lims.operations.backups import archive, rows, schema
from lims.operations.backups.archive import Member
from lims.operations.backups.manifest import Manifest, from_a_newer_release, read_manifest
from lims.operations.storage import written_whole

_BAD_ROWS = (DataError, IntegrityError, ValidationError, ValueError, TypeError, RecursionError)


def restore(path: Path) -> Manifest:
    """Migrate to the backup's schema, load it, and migrate on to this release's.

    Files and keys are in place before the rows commit. A process that is killed therefore leaves
    either an empty installation, or a whole one that at most awaits its `migrate`.
    """
    schema.require_empty()
    manifest, keys = _inspect(path)
    tables = _tables_of(manifest)
    _check_secret_key(keys[archive.SECRET_KEY])
    with _undone_on_failure() as undo:
        schema.migrate_empty_database_to(set(manifest.migrations))
        with writing():
            schema.require_empty()
            _load(path, manifest, tables, undo)
            _install_keys(keys)
        undo.has_rows = True
        schema.migrate_to_this_release()
    return manifest


def _inspect(path: Path) -> tuple[Manifest, dict[str, bytes]]:
    """Reads all of the archive, so that damage is found before anything is touched."""
    members = archive.read_archive(path)
    manifest, keys = read_manifest(next(members).content), {}
    for member in members:
        if member.name in (archive.SECRET_KEY, archive.SEAL_KEY):
            keys[member.name] = member.content
        elif not member.name.startswith(archive.FILES) and _table(member) not in manifest.tables:
            raise archive.damaged()
    if not keys.get(archive.SECRET_KEY):
        raise archive.damaged()
    return manifest, keys


def _table(member: Member) -> str | None:
    return member.name.split("/")[1] if member.name.startswith(archive.ROWS) else None


def _tables_of(manifest: Manifest) -> schema.Tables:
    if set(manifest.migrations) - schema.known_migrations():
        raise from_a_newer_release(manifest.release)
    tables = schema.tables_after(manifest.migrations)
    expected = {name: sorted(rows.stored_fields(model)) for name, model in tables.items()}
    found = {name: sorted(table.columns) for name, table in manifest.tables.items()}
    if misfits := sorted(
        name for name in expected | found if expected.get(name) != found.get(name)
    ):
        message = _("These tables of the backup do not fit its own migrations: %(names)s.")
        raise Refusal(message % {"names": ", ".join(misfits)})
    return tables


def _check_secret_key(key: bytes) -> None:
    if os.environ.get("FLOWLIMS_SECRET_KEY", "").encode() not in (b"", key):
        raise Refusal(
            _(
                "FLOWLIMS_SECRET_KEY is not the key of the backup. "
                "Unset it: restoring puts the right one in the data directory."
            )
        )


def _key_files() -> dict[str, Path]:
    return {
        archive.SECRET_KEY: settings.DATA_DIR / "secret_key",
        archive.SEAL_KEY: settings.RESTORED_SEAL_KEY,
    }


def _install_keys(keys: dict[str, bytes]) -> None:
    for name, content in keys.items():
        with written_whole(_key_files()[name]) as file:
            file.write(content)
    # The migrations and the integrity check that follow belong to the restored installation.
    settings.SECRET_KEY = keys[archive.SECRET_KEY].decode()


class _Undo:
    def __init__(self, added_files: IO[str]) -> None:
        self.added_files = added_files
        self.has_rows = False
        self.secret_key = settings.SECRET_KEY
        self.keys = {p: p.read_bytes() if p.exists() else None for p in _key_files().values()}

    def run(self) -> None:
        if self.has_rows:
            schema.drop_tables(only_if_empty=False)
        # A commit whose answer was lost, or another restore, has rows that need those files.
        if schema.is_in_use():
            return
        self.added_files.seek(0)
        # A storage that is down keeps them, and the next restore finds them there.
        with suppress(OSError):
            for line in self.added_files:
                delete_file(line.rstrip("\n"))
        for path, content in self.keys.items():
            if content is None:
                path.unlink(missing_ok=True)
            else:
                with written_whole(path) as file:
                    file.write(content)
        settings.SECRET_KEY = self.secret_key
        schema.migrate_to_this_release()


@contextmanager
def _undone_on_failure() -> Iterator[_Undo]:
    with tempfile.TemporaryFile("w+") as added_files:
        undo = _Undo(added_files)
        try:
            yield undo
        except BaseException:
            undo.run()
            raise


def _load(path: Path, manifest: Manifest, tables: schema.Tables, undo: _Undo) -> None:
    for name in tables:
        rows.empty(name)
    for member in archive.read_archive(path):
        if table := _table(member):
            with _rows_refused_in(table):
                rows.load(tables[table], manifest.tables[table].columns, member.content)
        elif member.name.startswith(archive.FILES):
            _put_file(member.name.removeprefix(archive.FILES), member.content, undo)
    with _rows_refused_in(_("references")):
        connection.check_constraints()
    for name, model in tables.items():
        rows.continue_ids_after(model, manifest.tables[name].last_id)


@contextmanager
def _rows_refused_in(place: str) -> Iterator[None]:
    try:
        yield
    except _BAD_ROWS as error:
        message = _("The database refuses rows of the backup (%(place)s): %(cause)s")
        raise Refusal(message % {"place": place, "cause": str(error).partition("\n")[0]}) from None


def _put_file(name: str, content: bytes, undo: _Undo) -> None:
    """A file may be there already: when only the database moves, or after a killed restore."""
    if has_file(name):
        if read_file(name) == content:
            return
    else:
        saved = save_file(name, content)
        undo.added_files.write(f"{saved}\n")
        if saved == name:
            return
    message = _("The storage holds a different file named %(name)s. Restore into an empty one.")
    raise Refusal(message % {"name": name})
