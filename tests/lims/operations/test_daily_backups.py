import datetime
import io
import os
import tarfile

import pyrage
import pytest
from django.core.management import CommandError, call_command
from django.utils import timezone

from lims.clients.models import Client
from lims.core.files import store
from lims.laboratory.models import Laboratory
from lims.operations.backups import daily, saving
from tests.lims.operations.test_backup import lab, move_to  # noqa: F401

pytestmark = pytest.mark.django_db(transaction=True)


@pytest.fixture
def folder(lab, settings, tmp_path):  # noqa: F811
    Laboratory.objects.update(is_demo=False)
    settings.BACKUP_DIR = tmp_path / "backups"
    settings.BACKUP_DIR.mkdir()
    return settings.BACKUP_DIR


@pytest.fixture
def key(settings, tmp_path, capsys):
    call_command("backup_key", tmp_path / "key.txt")
    settings.BACKUP_PUBLIC_KEYS = [capsys.readouterr().out.split("PUBLIC_KEY=")[1]]
    return tmp_path / "key.txt"


def earlier(folder, *days):
    for day in days:
        (folder / f"{daily._prefix()}{day}.tar.gz").write_bytes(b"")


def days_in(folder):
    return sorted(path.name[16:26] for path in folder.glob(f"{daily._prefix()}*"))


def test_one_backup_a_day_and_the_older_ones_thin_out(folder, settings, monkeypatch):
    settings.BACKUP_DAYS, settings.BACKUP_MONTHS = 2, 2
    monkeypatch.setattr(timezone, "localdate", lambda: datetime.date(2026, 3, 20))
    earlier(folder, "2026-01-05", "2026-02-02", "2026-02-03", "2026-03-02", "2026-03-03")
    earlier(folder, "2026-03-09", "2031-01-01")
    (foreign := folder / "flowlims-000000-2020-01-01.tar.gz").write_bytes(b"")
    daily.back_up_if_due()
    assert days_in(folder) == ["2026-02-02", "2026-03-02", "2026-03-09", "2026-03-20", "2031-01-01"]
    assert foreign.exists()
    made = daily.last_backup()
    with tarfile.open(made.path) as archive:
        assert "keys/secret_key" in archive.getnames()
    daily.back_up_if_due()
    assert daily.last_backup() == made


def test_nothing_is_pruned_while_a_file_is_missing(folder, settings):
    settings.BACKUP_DAYS, settings.BACKUP_MONTHS = 1, 0
    earlier(folder, "2020-01-01")
    (settings.MEDIA_ROOT / store(b"7.30", "reading.txt").path).unlink()
    daily.back_up_if_due()
    assert len(days_in(folder)) == 2
    assert "is missing" in daily.last_backup().fault


def test_a_backup_does_not_fill_the_disk(folder, monkeypatch):
    monkeypatch.setattr(daily, "RESERVE_BYTES", 2**60)
    daily.back_up_if_due()
    assert "no room" in daily.last_backup().fault
    assert not list(folder.iterdir())


def test_an_encrypted_backup_restores_only_whole_and_with_its_key(folder, key, move_to, tmp_path):  # noqa: F811
    content = os.urandom(300_000)
    stored, names = store(content, "photograph.bin"), list(Client.objects.values_list("name"))
    daily.back_up_if_due()
    (path,) = folder.glob("*.tar.gz.age")
    identity = pyrage.x25519.Identity.from_str(key.read_text().split()[-1])
    with tarfile.open(fileobj=io.BytesIO(pyrage.decrypt(path.read_bytes(), [identity]))) as archive:
        assert archive.extractfile(f"files/{stored.path}").read() == content

    data = move_to("new")
    call_command("backup_key", other := tmp_path / "other.txt")
    (cut := tmp_path / "cut.age").write_bytes(path.read_bytes()[:-1])
    for arguments, reason in [
        ([path], "Name its key file"),
        ([path, "--key", other], "does not open"),
        ([cut, "--key", key], "damaged"),
    ]:
        with pytest.raises(CommandError, match=reason):
            call_command("restore", *arguments)
    assert not list(data.iterdir())
    call_command("restore", path, "--key", key)
    assert (stored.read(), list(Client.objects.values_list("name"))) == (content, names)


def test_a_fault_in_mid_encryption_is_named_and_leaves_no_backup(folder, key, monkeypatch):
    def unreadable(name):
        raise OSError("the share is gone")

    store(b"7.30", "reading.txt")
    monkeypatch.setattr(saving, "read_file", unreadable)
    with pytest.raises(CommandError, match="the share is gone"):
        call_command("backup", folder / "copy.age")
    assert not list(folder.iterdir())
    with pytest.raises(CommandError, match="backups may need it"):
        call_command("backup_key", key)
