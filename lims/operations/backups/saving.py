"""Taking a backup while the laboratory works."""

import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO

from django.conf import settings
from django.utils import timezone
from django.utils.translation import gettext as _

from calibration.version import VERSION
from lims.core.errors import Refusal
from lims.core.hashing import sha256
from lims.core.installation import require_laboratory
from lims.core.locking import snapshot
from lims.core.storage import read_file
from lims.operations.backups import archive, encryption, rows, schema
from lims.operations.backups.archive import Member
from lims.operations.backups.manifest import Manifest, Table

# Nobody should be logged in by a restored copy.
_LEFT_EMPTY = ("django_session", "core_ratewindow")


@dataclass
class Outcome:
    rows: int = 0
    files: int = 0
    problems: list[str] = field(default_factory=list)


def back_up(path: Path) -> Outcome:
    """A missing or altered file is a problem to report, and no reason to save nothing."""
    if path.exists() and not _is_replaceable(path):
        raise Refusal(_("%(path)s exists and is not a backup. Choose another.") % {"path": path})
    # A nightly job with the wrong settings must not replace a good backup by an empty one.
    require_laboratory()
    outcome, keys = Outcome(), settings.BACKUP_PUBLIC_KEYS
    archive.write_archive(path, _members(outcome, is_replacing=path.exists()), keys)
    return outcome


def _is_replaceable(path: Path) -> bool:
    return path.is_file() and (archive.is_backup(path) or encryption.is_encrypted(path))


def _members(outcome: Outcome, *, is_replacing: bool) -> Iterator[Member]:
    with tempfile.TemporaryFile("w+") as listed:
        with snapshot():
            manifest, tables = _describe()
            yield Member(archive.MANIFEST, manifest.model_dump_json(indent=1).encode())
            yield from _rows(tables, outcome)
            stored = tables["core_storedfile"]._base_manager.values_list("path", "sha256")
            for name, digest in stored.order_by("path").distinct().iterator():
                listed.write(f"{digest} {name}\n")
        # A file is stored before its row and never changes, so the snapshot can end here.
        yield from _files(listed, outcome)
    # A lost bucket or an unmounted drive says of each file that it is missing.
    if is_replacing and outcome.problems and not outcome.files:
        raise Refusal(_("No file was found in the storage, so the earlier backup is kept."))
    yield from _keys(outcome)


def _describe() -> tuple[Manifest, schema.Tables]:
    """The schema that the database has, which before an upgrade's `migrate` is not the code's."""
    applied = schema.applied_migrations()
    if applied - schema.known_migrations():
        raise Refusal(_("A later release has upgraded this database. Back it up with that one."))
    tables = schema.tables_after(applied)
    described = {
        name: Table(columns=list(rows.stored_fields(model)), last_id=rows.last_id(model))
        for name, model in tables.items()
    }
    manifest = Manifest(
        release=VERSION, made_at=timezone.now(), migrations=sorted(applied), tables=described
    )
    return manifest, tables


def _rows(tables: schema.Tables, outcome: Outcome) -> Iterator[Member]:
    for name in sorted(tables.keys() - _LEFT_EMPTY):
        for number, part in enumerate(rows.dump(tables[name]), 1):
            outcome.rows += part.count(b"\n")
            yield Member(f"{archive.ROWS}{name}/{number:06d}.jsonl", part)


def _files(listed: IO[str], outcome: Outcome) -> Iterator[Member]:
    listed.seek(0)
    for digest, name in map(str.split, listed):
        try:
            content = read_file(name)
        except FileNotFoundError:
            outcome.problems.append(_("The file %(name)s is missing.") % {"name": name})
            continue
        if sha256(content) != digest:
            outcome.problems.append(_("The file %(name)s has been altered.") % {"name": name})
        outcome.files += 1
        yield Member(archive.FILES + name, content)


def _keys(outcome: Outcome) -> Iterator[Member]:
    yield Member(archive.SECRET_KEY, settings.SECRET_KEY.encode())
    if name := settings.SEAL_KEY_FILE:
        try:
            yield Member(archive.SEAL_KEY, Path(name).read_bytes())
        except FileNotFoundError:
            outcome.problems.append(_("The file %(name)s is missing.") % {"name": name})
