"""SQLite's test database starts as a copy of the last one that these migrations made."""

import hashlib
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import django
import pytest
from django.conf import settings

LIMS = Path(__file__).parents[1] / "lims"
# The triggers follow from the models, and not from the migrations.
SOURCES = ("*/migrations/*.py", "*/models.py", "core/triggers.py", "core/apps.py")


def is_sqlite():
    return "sqlite" in settings.DATABASES["default"]["ENGINE"]


def own_file():
    return settings.DATABASES["default"]["TEST"]["NAME"]


@pytest.fixture(scope="session")
def migrated_copy(pytestconfig):
    digest = hashlib.sha256(django.__version__.encode())
    for path in sorted(path for pattern in SOURCES for path in LIMS.glob(pattern)):
        digest.update(path.read_bytes())
    return pytestconfig.cache.mkdir("databases") / f"{digest.hexdigest()[:16]}.sqlite3"


@pytest.fixture(scope="session")
def django_db_keepdb(django_db_modify_db_settings, migrated_copy):
    if is_sqlite() and migrated_copy.exists():
        shutil.copy(migrated_copy, own_file())
    return is_sqlite()


@pytest.fixture(scope="session")
def django_db_setup(django_db_setup, migrated_copy, worker_id):
    if is_sqlite() and not migrated_copy.exists():
        partial = migrated_copy.with_suffix(f".{worker_id}")
        with (
            closing(sqlite3.connect(own_file())) as made,
            closing(sqlite3.connect(partial)) as copy,
        ):
            made.backup(copy)
        partial.replace(migrated_copy)
