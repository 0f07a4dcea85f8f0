"""Backing up and restoring, on whichever database the suite runs on."""

import datetime
import json
import uuid
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from pathlib import Path

import pytest
from django.apps import apps
from django.conf import global_settings
from django.contrib.sessions.models import Session
from django.core.files.base import ContentFile
from django.core.files.storage import Storage, default_storage
from django.core.management import CommandError, call_command
from django.db import connection
from django.db.migrations.recorder import MigrationRecorder
from django.db.models import JSONField, Value

from lims.audit.models import AuditEntry
from lims.clients.models import Client
from lims.core.files import store
from lims.core.models import StoredFile, Work
from lims.core.triggers import missing_triggers
from lims.demo.builder import DemoLab
from lims.issued.models import Certificate
from lims.jobs.models import Job, State
from lims.operations.backups import archive, rows, schema
from tests.lims.methods.shelving import adopt
from tests.processes.installation import Installation, needs_postgresql

pytestmark = pytest.mark.django_db(transaction=True)
RELEASED = sorted((Path(__file__).parents[2] / "data" / "backups").glob("*.tar.gz"))
AWKWARD_JSON = {"读数": ["7.30", 0.1 + 0.2, 2**62, None, "\u2028𠮷'%s\\\n"], "": {}}


@pytest.fixture(autouse=True)
def move_to(settings, tmp_path):
    """move_to("new") leaves an empty installation with its own directory and key."""

    def move(name):
        settings.DATA_DIR = tmp_path / name
        settings.DATA_DIR.mkdir()
        settings.MEDIA_ROOT = settings.DATA_DIR / "files"
        settings.RESTORED_SEAL_KEY = settings.DATA_DIR / "seal.p12"
        settings.SECRET_KEY, settings.SEAL_KEY_FILE = f"the invented key of {name}", ""
        if schema.is_in_use():
            call_command("flush", interactive=False, verbosity=0)
        return settings.DATA_DIR

    move("old")
    return move


@pytest.fixture
def lab(move_to, quick_documents):
    return DemoLab()


@pytest.fixture
def path(tmp_path):
    return tmp_path / "backup.tar.gz"


def everything():
    """Through today's models, and none of the backup's code."""
    models = set(apps.get_models(include_auto_created=True)) - {Session}
    return {model: list(model._base_manager.order_by("pk").values()) for model in models}


def edit(path, name, change):
    members = [
        archive.Member(each.name, change(each.content)) if each.name.startswith(name) else each
        for each in archive.read_archive(path)
    ]
    archive.write_archive(path, members)


def refusal(*arguments, status=2):
    with pytest.raises(CommandError) as raised:
        call_command(*arguments)
    assert raised.value.returncode == status
    return str(raised.value)


def assert_still_empty(directory, settings):
    assert not schema.is_in_use()
    assert schema.applied_migrations() == schema.known_migrations()
    assert missing_triggers() == []
    assert [each for each in directory.rglob("*") if each.is_file()] == []
    assert settings.SECRET_KEY.endswith(directory.name)


def a_full_laboratory(lab):
    adopt(lab, "pressure-gauge")
    lab.job(until=State.ISSUED)
    moment = datetime.datetime(2026, 1, 2, 3, 4, 5, 678901, datetime.UTC)
    Work.objects.create(arguments=AWKWARD_JSON, state="failed", due_at=moment)
    deleted = Work.objects.create().pk
    Work.objects.filter(pk=deleted).delete()
    return deleted


def test_a_restored_laboratory_is_the_same_and_goes_on(lab, path, move_to, settings, capsys):
    deleted = a_full_laboratory(lab)
    Session.objects.create(session_key="invented", expire_date="2099-01-01T00:00Z")
    before, pdf = everything(), Certificate.objects.get().pdf.read()
    call_command("backup", path)
    directory = move_to("new")
    call_command("restore", path)

    assert capsys.readouterr().out.endswith("The integrity check found no problems.\n")
    assert everything() == before
    assert Certificate.objects.get().pdf.read() == pdf
    assert (directory / "secret_key").read_text() == "the invented key of old"
    assert not Session.objects.exists()
    assert missing_triggers() == []
    assert Work.objects.create().pk == deleted + 1
    assert lab.job("pressure-gauge", State.ISSUED).certificate_number.endswith("-00002")


def test_a_number_issued_after_the_backup_is_not_given_out_again(lab, path, move_to, capsys):
    lab.job(until=State.ISSUED)
    waiting = lab.job(until=State.VERIFIED)
    call_command("backup", path)
    lost = lab.job(until=State.ISSUED).certificate_number
    move_to("new")
    call_command("restore", path)
    assert f"The next certificate is {lost}. If that number" in capsys.readouterr().out

    call_command("skip_numbers", lost, reason="Issued after the backup")
    assert lab.advance(waiting, State.ISSUED).certificate_number == f"FL{lab.today.year}-00003"
    call_command("verify_integrity")


class ObjectStore(Storage):
    """Like S3, it has no paths, directories or renaming."""

    def __init__(self):
        self.objects = {}

    def _open(self, name, mode):
        if name not in self.objects:
            raise FileNotFoundError(name)
        return ContentFile(self.objects[name])

    def _save(self, name, content):
        self.objects[name] = content.read()
        return name

    def exists(self, name):
        return name in self.objects


def test_files_move_to_a_storage_that_is_no_file_system(lab, path, move_to, settings):
    pdf = lab.job(until=State.ISSUED).certificate.pdf.read()
    call_command("backup", path)
    directory = move_to("new")
    settings.STORAGES = {**settings.STORAGES, "default": {"BACKEND": f"{__name__}.ObjectStore"}}
    call_command("restore", path)
    later = lab.job(until=State.ISSUED).certificate.pdf.read()
    call_command("backup", path)

    assert {pdf, later} <= set(default_storage.objects.values())
    assert {pdf, later} <= {member.content for member in archive.read_archive(path)}
    assert not (directory / "files").exists()


@needs_postgresql
@pytest.mark.services
@pytest.mark.processes
def test_a_laboratory_moves_to_sqlite_and_back_to_postgresql(lab, path, move_to, tmp_path):
    deleted = a_full_laboratory(lab)
    before = everything()
    call_command("backup", path)
    on_sqlite = Installation(tmp_path / "sqlite")
    assert "no problems" in on_sqlite.flowlims("restore", path)
    assert (on_sqlite.data / "flowlims.sqlite3").exists()
    on_sqlite.flowlims("backup", tmp_path / "from-sqlite.tar.gz")
    move_to("new")
    call_command("restore", tmp_path / "from-sqlite.tar.gz")
    assert everything() == before
    assert Work.objects.create().pk == deleted + 1


def test_a_backup_is_of_one_moment_and_holds_up_no_writer(lab, path, move_to, monkeypatch):
    before, dump = everything(), rows.dump

    def write():
        lab.client(f"Invented {Client.objects.count()}")
        connection.close()

    def dump_while_others_write(model):
        with ThreadPoolExecutor(1) as other:
            other.submit(write).result()
        return dump(model)

    monkeypatch.setattr(rows, "dump", dump_while_others_write)
    call_command("backup", path)
    assert Client.objects.count() > 20
    move_to("new")
    call_command("restore", path)
    assert everything() == before


def test_a_seal_key_kept_in_a_file_comes_along(lab, path, move_to, settings, tmp_path):
    key = tmp_path / "own.p12"
    key.write_bytes(b"an invented key")
    settings.SEAL_KEY_FILE = str(key)
    call_command("backup", path)
    directory = move_to("new")
    call_command("restore", path)
    assert (directory / "seal.p12").read_bytes() == b"an invented key"


def test_a_damaged_file_is_reported_by_both_commands_and_stops_neither(
    lab, path, move_to, settings, capsys
):
    missing, altered = store(b"one", "one.txt"), store(b"two", "two.txt")
    (settings.MEDIA_ROOT / missing.path).unlink()
    (settings.MEDIA_ROOT / altered.path).write_bytes(b"owt")
    assert "Keep your earlier backups" in refusal("backup", path, status=1)
    problems = capsys.readouterr().err
    assert f"{missing.path} is missing" in problems
    assert f"{altered.path} has been altered" in problems
    move_to("new")
    assert "fails the integrity check" in refusal("restore", path, status=1)
    assert StoredFile.objects.count() == 2


def test_an_edited_audit_log_fails_the_check_even_with_a_new_checksum(lab, path, move_to):
    call_command("backup", path)
    edit(path, "rows/audit_auditentry/", lambda part: part.replace(b'"created"', b'"changed"', 1))
    move_to("new")
    assert "fails the integrity check" in refusal("restore", path, status=1)


def test_a_backup_replaces_only_a_backup_and_only_by_a_laboratory(lab, path, move_to, tmp_path):
    path.write_text("Somebody's notes")
    assert "is not a backup" in refusal("backup", path)
    assert path.read_text() == "Somebody's notes"
    assert "No such file" in refusal("backup", tmp_path / "absent" / "backup.tar.gz")
    path.unlink()
    call_command("backup", path)
    call_command("backup", path)
    move_to("new")
    assert "no laboratory here" in refusal("backup", path)


def test_a_restore_never_touches_a_laboratory(lab, path, monkeypatch):
    call_command("backup", path)
    lab.client()
    before = everything()
    monkeypatch.setenv("LC_ALL", "zh_CN.UTF-8")
    assert "已有实验室数据" in refusal("restore", path)
    assert everything() == before


def in_manifest(**values):
    return lambda content: json.dumps(json.loads(content) | values).encode()


def test_a_backup_that_cannot_be_restored_leaves_the_installation_empty(
    lab, path, move_to, settings, monkeypatch
):
    lab.client()
    store(b"one", "one.txt")
    call_command("backup", path)
    sound, directory = path.read_bytes(), move_to("new")
    for name, change, reason in [
        (archive.MANIFEST, in_manifest(format=2, release="9.0"), "made by flowlims 9.0"),
        (
            archive.MANIFEST,
            in_manifest(migrations=[["jobs", "9999_later"]]),
            "Install that release",
        ),
        (archive.MANIFEST, lambda text: text.replace(b'"hash"', b'"hush"'), "audit_auditentry"),
        (archive.MANIFEST, lambda text: text[:-1], "damaged"),
        ("rows/clients_client/", lambda part: part * 2, "(clients_client)"),
        ("rows/accounts_user/", lambda part: b"", "(references)"),
    ]:
        edit(path, name, change)
        assert reason in refusal("restore", path)
        assert_still_empty(directory, settings)
        path.write_bytes(sound)
    monkeypatch.setenv("FLOWLIMS_SECRET_KEY", "another")
    assert "FLOWLIMS_SECRET_KEY is not the key" in refusal("restore", path)
    path.write_bytes(sound[:-20])
    assert "damaged or incomplete" in refusal("restore", path)
    assert_still_empty(directory, settings)


@pytest.fixture
def note(lab, settings):
    """A later release is installed, but the database still has the earlier one's schema."""
    settings.MIGRATION_MODULES = {"operations": "tests.lims.operations.later_release"}
    call_command("migrate", "operations", "0001", verbosity=0)
    values = {"amount": Decimal("12345.6789"), "took": datetime.timedelta(-1, 2, 3)}
    values |= {"raw": b"\0\xff", "key": uuid.UUID(int=7), "nothing": Value(None, JSONField())}
    yield notes().create(text="earlier", **values)
    with connection.cursor() as cursor:
        cursor.execute("DROP TABLE operations_note")
    MigrationRecorder.Migration.objects.filter(app="operations").delete()


def notes():
    return schema.tables_after(schema.applied_migrations())["operations_note"].objects


def test_a_later_release_loads_the_old_schema_and_migrates_on(note, path, move_to):
    entries = list(AuditEntry.objects.order_by("pk").values())
    call_command("backup", path)
    notes().all().delete()
    call_command("migrate", verbosity=0)
    move_to("new")
    call_command("restore", path)
    restored = notes().get(nothing=None)
    assert restored.body == "EARLIER"
    assert (restored.amount, restored.took, restored.key) == (note.amount, note.took, note.key)
    assert bytes(restored.raw) == b"\0\xff"
    assert list(AuditEntry.objects.order_by("pk").values()) == entries
    assert missing_triggers() == []


def test_a_migration_that_fails_undoes_the_whole_restore(note, path, move_to, settings):
    notes().update(text="unmigratable")
    store(b"one", "one.txt")
    call_command("backup", path)
    directory = move_to("new")
    assert "the migration failed" in refusal("restore", path)
    assert_still_empty(directory, settings)


@pytest.mark.parametrize("backup", RELEASED, ids=lambda path: path.name)
def test_the_backup_of_every_release_is_restored(backup, capsys, client, settings):
    settings.PASSWORD_HASHERS = global_settings.PASSWORD_HASHERS
    call_command("restore", backup)
    assert "no problems" in capsys.readouterr().out
    expected = json.loads(backup.with_name(backup.name.replace(".tar.gz", ".json")).read_text())
    kept = Certificate.objects.values_list("number", "pdf__sha256")
    assert dict(kept) == expected["certificates"] != {}
    assert all(each.snapshot.number == each.number for each in Certificate.objects.all())
    assert AuditEntry.objects.filter(hash=expected["last_audit_hash"]).exists()
    assert client.login(username="assessor", password="flowlims-demo")
    for row in (*Job.objects.all(), *Certificate.objects.all()):
        assert f"<title>{row} " in client.get(row.get_absolute_url()).text
