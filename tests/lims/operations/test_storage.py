import errno
import os
import stat
from pathlib import Path

import pytest

from lims.audit.services import retry_work
from lims.core.files import store
from lims.core.hashing import sha256
from lims.core.models import StoredFile, Work
from lims.core.work import run_due_work
from lims.issued.models import Certificate
from lims.issued.tasks import issue
from lims.jobs.models import State
from lims.laboratory.services import seal_key


@pytest.fixture
def files(db, settings, tmp_path):
    settings.MEDIA_ROOT = tmp_path / "files"
    return settings.MEDIA_ROOT


def fill_the_disk(patch):
    def no_space(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    patch.setattr(os, "fsync", no_space)


def test_a_file_and_its_name_are_on_the_disk_before_its_row_exists(files, monkeypatch):
    synced, digest = [], sha256(b"7.30")
    path = files / digest[:2] / digest

    def note(descriptor):
        synced.append((os.fstat(descriptor).st_ino, path.exists(), StoredFile.objects.exists()))

    monkeypatch.setattr(os, "fsync", note)
    store(b"7.30", "reading.txt")
    content, name = (path.stat().st_ino, False, False), (path.parent.stat().st_ino, True, False)
    assert synced[-3:] == [(files.stat().st_ino, False, False), content, name]
    assert stat.S_IMODE(path.stat().st_mode) == 0o600


def test_a_full_disk_leaves_neither_a_row_nor_part_of_a_file(files, monkeypatch):
    (files / sha256(b"7.30")[:2]).mkdir(parents=True)
    fill_the_disk(monkeypatch)
    with pytest.raises(OSError, match="No space"):
        store(b"7.30", "reading.txt")
    assert not StoredFile.objects.exists()
    assert not [path for path in files.rglob("*") if path.is_file()]


def test_a_damaged_file_is_kept_as_evidence_when_its_content_is_stored_again(files):
    damaged = Path(files, store(b"7.30", "reading.txt").path)
    damaged.write_bytes(b"7.3")
    assert store(b"7.30", "reading.txt").read() == b"7.30"
    assert damaged.read_bytes() == b"7.3"


def test_a_disk_that_fills_after_the_number_is_taken_costs_no_number(
    lab, monkeypatch, quick_documents
):
    job = lab.job(until=State.APPROVED)
    seal_key()
    with monkeypatch.context() as patch:
        fill_the_disk(patch)
        run_due_work()
    job.refresh_from_db()
    work = issue.latest(job_id=job.pk)
    assert (job.state, job.certificate_number[-6:]) == (State.APPROVED, "-00001")
    assert "No space left" in work.error["en"]

    retry_work(lab.users["reception"], work)
    run_due_work()
    assert Certificate.objects.get().number == job.certificate_number
    assert issue.latest(job_id=job.pk).state == Work.State.DONE
