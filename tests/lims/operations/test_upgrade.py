"""From a released database to this release, on whichever database the suite runs on."""

from pathlib import Path

import pytest
from django.core.management import call_command
from django.db import DatabaseError, connection
from django.db.migrations.recorder import MigrationRecorder

from lims.assessor.integrity import find_problems
from lims.cli import server
from lims.core.triggers import install_triggers, missing_triggers
from lims.operations.backups import restoring, schema

pytestmark = pytest.mark.django_db(transaction=True)
FIRST_RELEASE = Path(__file__).parents[2] / "data" / "backups" / "1.0.0.tar.gz"


@pytest.fixture(autouse=True)
def later_release(settings, tmp_path):
    settings.DATA_DIR, settings.MEDIA_ROOT = tmp_path, tmp_path / "files"
    settings.SECRET_KEY = "an invented key, until the restore brings its own"
    settings.MIGRATION_MODULES = {"operations": "tests.lims.operations.filling_release"}
    yield
    sql("ALTER TABLE issued_certificate DROP COLUMN invented")
    MigrationRecorder.Migration.objects.filter(app="operations").delete()


def sql(statement):
    with connection.cursor() as cursor:
        cursor.execute(statement)
        return cursor.fetchall() if cursor.description else None


def install_first_release():
    """Its schema, its rows and its triggers."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(schema, "migrate_to_this_release", install_triggers)
        restoring.restore(FIRST_RELEASE)
    assert_guarded()


def assert_guarded():
    assert missing_triggers() == []
    with pytest.raises(DatabaseError, match="append-only"):
        sql("UPDATE issued_certificate SET number = number")


def in_place_after_a_failure():
    install_first_release()
    sql("ALTER TABLE issued_certificate ADD COLUMN invented text")
    with pytest.raises(DatabaseError, match="invented"):
        call_command("migrate", verbosity=0)
    assert_guarded()
    sql("ALTER TABLE issued_certificate DROP COLUMN invented")
    server._migrate()


def by_restoring():
    restoring.restore(FIRST_RELEASE)


@pytest.mark.parametrize("upgrade", [in_place_after_a_failure, by_restoring])
def test_the_first_release_is_upgraded_and_goes_on(upgrade):
    upgrade()
    assert ("fl2026-00009",) in sql("SELECT invented FROM issued_certificate")
    assert_guarded()
    assert list(find_problems()) == []
