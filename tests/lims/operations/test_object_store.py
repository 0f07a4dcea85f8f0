"""Files in S3, which moto stands in for on loopback."""

import uuid

import pytest
from django.core.files.storage import default_storage
from django.core.management import CommandError, call_command
from moto.server import ThreadedMotoServer

from lims.core.errors import Refusal
from lims.core.files import store
from lims.core.installation import is_in_use
from lims.demo.builder import DemoLab
from lims.operations.backups.archive import read_archive

pytestmark = pytest.mark.django_db(transaction=True)


@pytest.fixture
def s3(settings, monkeypatch, tmp_path):
    monkeypatch.setenv("AWS_EC2_METADATA_DISABLED", "true")
    monkeypatch.setenv("AWS_MAX_ATTEMPTS", "1")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    server.start()
    options = {
        "endpoint_url": f"http://127.0.0.1:{server.get_host_and_port()[1]}",
        "addressing_style": "path",
        "bucket_name": uuid.uuid4().hex,
        "region_name": "us-east-1",
        "access_key": "invented",
        "secret_key": "invented",
    }
    storage = {"BACKEND": "storages.backends.s3.S3Storage", "OPTIONS": options}
    settings.STORAGES = {**settings.STORAGES, "default": storage}
    settings.DATA_DIR, settings.RESTORED_SEAL_KEY = tmp_path, tmp_path / "seal.p12"
    default_storage.bucket.create()
    yield server
    server.stop()


@pytest.fixture
def stored(s3):
    DemoLab()
    return store(b"readings", "readings.csv")


@pytest.fixture
def backup(stored, tmp_path):
    call_command("backup", tmp_path / "backup.tar.gz")
    return tmp_path / "backup.tar.gz"


def failure(*arguments):
    with pytest.raises(CommandError) as raised:
        call_command(*arguments)
    return raised.value.returncode, str(raised.value)


def test_with_the_store_down_nothing_is_saved_or_restored(s3, stored, backup, capsys):
    assert b"readings" in [member.content for member in read_archive(backup)]
    earlier = backup.read_bytes()
    s3.stop()

    status, message = failure("backup", backup)
    assert (status, backup.read_bytes()) == (2, earlier)
    assert "The file storage cannot be used: Could not connect" in message
    with pytest.raises(Refusal, match="cannot be read"):
        stored.read()
    failure("verify_integrity")
    printed = capsys.readouterr()
    assert "The file storage cannot be used" in printed.out + printed.err

    call_command("flush", interactive=False, verbosity=0)
    assert (failure("restore", backup)[0], is_in_use()) == (2, False)


def test_a_lost_bucket_does_not_replace_a_good_backup(backup):
    earlier = backup.read_bytes()
    default_storage.bucket.objects.delete()
    default_storage.bucket.delete()
    assert (failure("backup", backup)[0], backup.read_bytes()) == (2, earlier)
    assert failure("backup", backup.with_name("rows-only.tar.gz"))[0] == 1
