"""The single machine's own backups, and the note of how the last backup went."""

import datetime
import logging
import shutil
import time
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

from django.conf import settings
from django.db import connection
from django.utils import timezone
from django.utils.crypto import salted_hmac
from django.utils.translation import gettext as _
from pydantic import BaseModel

from lims.core.errors import Refusal
from lims.laboratory.models import Laboratory
from lims.logs import redact
from lims.operations.backups.saving import back_up
from lims.operations.storage import written_whole

logger = logging.getLogger(__name__)

# The disk may be the database's too, and a backup must not be what fills it.
RESERVE_BYTES = 500 * 2**20
_RETRIED_AFTER = datetime.timedelta(hours=1)
_ABANDONED_AFTER_SECONDS = 24 * 3600


class LastBackup(BaseModel):
    """`fault` is that of the latest attempt, which may be later than the latest backup."""

    made_at: datetime.datetime | None = None
    path: str = ""
    tried_at: datetime.datetime | None = None
    fault: str = ""


def _note_path() -> Path:
    return Path(settings.DATA_DIR, "last_backup.json")


def last_backup() -> LastBackup:
    try:
        return LastBackup.model_validate_json(_note_path().read_bytes())
    except (OSError, ValueError):
        return LastBackup()


def note_backup(path: Path, problems: Sequence[str]) -> None:
    _note(made_at=timezone.now(), path=str(path.resolve()), fault=" ".join(problems[:3]))


def _note(**facts: object) -> None:
    note = last_backup().model_copy(update={"tried_at": timezone.now(), **facts})
    with suppress(OSError), written_whole(_note_path()) as file:
        file.write(note.model_dump_json().encode())


def back_up_if_due() -> None:
    """At the first chance of each day, since the machine may be off at night."""
    today, last = timezone.localdate(), last_backup()
    since = timezone.now() - last.tried_at if last.tried_at else _RETRIED_AFTER
    if settings.BACKUP_DAYS <= 0 or (last.fault and abs(since) < _RETRIED_AFTER):
        return
    try:
        if today not in _own_backups().values() and Laboratory.objects.filter(is_demo=False):
            _back_up(today)
    except Exception as error:
        logger.exception("The daily backup failed")
        _note(fault=redact(str(error))[:500])
    finally:
        connection.close()


def _back_up(today: datetime.date) -> None:
    folder = Path(settings.BACKUP_DIR)
    # Not its parents: where they are missing, a drive is not mounted.
    folder.mkdir(mode=0o700, exist_ok=True)
    for draft in folder.glob(".unfinished-*"):
        if draft.stat().st_mtime < time.time() - _ABANDONED_AFTER_SECONDS:
            draft.unlink()
    expected = max((path.stat().st_size for path in _own_backups()), default=0)
    if shutil.disk_usage(folder).free < expected + RESERVE_BYTES:
        raise Refusal(_("%(path)s has no room for another backup.") % {"path": folder})
    path = folder / f"{_prefix()}{today}.tar.gz{'.age' if settings.BACKUP_PUBLIC_KEYS else ''}"
    problems = back_up(path).problems
    note_backup(path, problems)
    # An earlier backup may be all that holds a file which has gone missing.
    if not problems:
        backups = _own_backups()
        kept = _kept(backups.values(), today)
        for old in (path for path, day in backups.items() if day not in kept):
            old.unlink()


def _prefix() -> str:
    """A new installation must not prune the backups of the lost one that it replaces."""
    return f"flowlims-{salted_hmac('daily backups', '').hexdigest()[:6]}-"


def _own_backups() -> dict[Path, datetime.date]:
    found = {}
    for path in Path(settings.BACKUP_DIR).glob(f"{_prefix()}*"):
        day, _dot, ending = path.name.removeprefix(_prefix()).partition(".")
        if ending in ("tar.gz", "tar.gz.age"):
            with suppress(ValueError):
                found[path] = datetime.date.fromisoformat(day)
    return found


def _kept(days: Iterable[datetime.date], today: datetime.date) -> set[datetime.date]:
    """By count and not by age, so that neither a holiday nor a wrong clock empties the folder."""
    every = set(days)
    past = sorted((day for day in every if day <= today), reverse=True)
    first_of_month = list({(day.year, day.month): day for day in past}.values())
    monthly = first_of_month[: max(settings.BACKUP_MONTHS, 0)]
    return {*past[: settings.BACKUP_DAYS], *monthly, *every.difference(past)}
