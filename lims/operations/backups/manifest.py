"""What a backup says about itself."""

import datetime
import json

from django.utils.translation import gettext as _
from pydantic import BaseModel

from lims.core.errors import Refusal
from lims.operations.backups.archive import damaged

FORMAT = 1
Migration = tuple[str, str]


class Table(BaseModel):
    columns: list[str]
    # The audit log names rows by id, so the id of a deleted row must not be given out again.
    last_id: int = 0


class Manifest(BaseModel):
    format: int = FORMAT
    release: str
    made_at: datetime.datetime
    migrations: list[Migration]
    tables: dict[str, Table]


def read_manifest(content: bytes) -> Manifest:
    try:
        values = json.loads(content)
        if values["format"] > FORMAT:
            raise from_a_newer_release(values["release"])
        return Manifest.model_validate(values)
    except (ValueError, TypeError, KeyError, RecursionError):
        raise damaged() from None


def from_a_newer_release(release: str) -> Refusal:
    message = _(
        "This backup was made by flowlims %(release)s. Install that release or a later one."
    )
    return Refusal(message % {"release": release})
