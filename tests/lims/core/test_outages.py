"""Reading goes on while another holds the lock or the disk is full, and saving says why not."""

import errno
import html
import re
import shutil
import sqlite3
import threading
import time
from contextlib import contextmanager

import psycopg
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test import Client as Browser
from django.urls import reverse

from lims.api.models import Token
from lims.clients.models import Client
from lims.core import locking, outages, ratelimit
from lims.core import work as machinery
from lims.core.models import Work
from lims.issued.models import Certificate
from lims.issued.tasks import issue
from lims.jobs.models import Evaluation, State
from tests.lims.api.calling import Caller

pytestmark = pytest.mark.django_db(transaction=True)
NEW_CLIENT = {"name": 'A "typed" <name>', "language": "en", "notes": "一\n二"}


@contextmanager
def busy():
    """Whatever waits for the lock in here would wait until the test fails."""
    held, done = threading.Event(), threading.Event()

    def hold():
        with locking.writing():
            held.set()
            done.wait(15)
        connection.close()

    holder = threading.Thread(target=hold)
    holder.start()
    held.wait()
    try:
        yield
        assert holder.is_alive(), "Something waited for the writer."
    finally:
        done.set()
        holder.join()


def full():
    """Each write fails with its driver's own error."""

    def refuse(execute, sql, *rest):
        if not sql.startswith(("INSERT", "UPDATE", "DELETE")):
            return execute(sql, *rest)
        with connection.wrap_database_errors:
            if connection.vendor == "postgresql":
                raise psycopg.errors.DiskFull("could not extend file")
            small = sqlite3.connect(":memory:")
            return small.executescript("PRAGMA max_page_count = 1; CREATE TABLE t (x)")

    return connection.execute_wrapper(refuse)


@pytest.fixture(autouse=True)
def _impatient(monkeypatch):
    monkeypatch.setattr(locking, "SAVE_WAITS_SECONDS", 0.2)
    monkeypatch.setattr(ratelimit, "_unwritten", {})


def idle_for(browser, seconds):
    session = browser.session
    session["last_active"] = time.time() - seconds
    session.save()


@pytest.mark.parametrize("trouble", [busy, full])
def test_pages_that_note_something_are_read_all_the_same(
    lab, as_user, quick_documents, settings, trouble
):
    lab.job("gas-full-range", State.ISSUED)
    stale = lab.job("gas-full-range", State.IN_PROGRESS)
    Evaluation.objects.filter(job=stale).delete()
    Work.objects.all().delete()
    active, gone, api = as_user("calibrator"), as_user("verifier"), Caller().http
    idle_for(active, 60)
    idle_for(gone, 10**5)
    settings.VERIFICATIONS_PER_MINUTE = 2
    code = reverse("issued:verify", args=[Certificate.objects.get().token])
    with trouble():
        assert active.get("/").status_code == 200
        assert "Calculating" in active.get(stale.get_absolute_url()).text
        assert gone.get("/").url.startswith(reverse("security:login"))
        assert api.get("/api/v1/clients/").status_code == 200
        answers = [Browser().get(code).status_code for _ in range(5)]
    # A minute may have ended among them.
    assert answers[:2] == [200, 200]
    assert 429 in answers
    assert not Work.objects.exists()
    active.get(reverse("jobs:progress", args=[stale.pk]))
    api.get("/api/v1/clients/")
    assert Work.objects.filter(kind="jobs.calculate").exists()
    assert Token.objects.get().last_used_at


@pytest.mark.parametrize(
    ("trouble", "cause", "chinese", "seconds"),
    [(busy, "is busy", "正在保存其他", "5"), (full, "disk is full", "磁盘已满", "300")],
)
def test_a_save_names_the_cause_and_can_be_sent_again(
    lab, as_user, trouble, cause, chinese, seconds
):
    browser, api = as_user("reception"), Caller().http
    idle_for(browser, 60)
    with trouble():
        page = browser.post(reverse("clients:add"), NEW_CLIENT, HTTP_ACCEPT_LANGUAGE="zh-hans")
        problem = api.post("/api/v1/clients/", {"name": "B"}, "application/json")
        login = Browser().post(reverse("security:login"), {"username": "u", "password": "hush"})
    for answer in (page, problem, login):
        assert (answer.status_code, answer["Retry-After"]) == (503, seconds)
    assert chinese in page.text
    assert problem.json()["code"] == "unavailable"
    assert cause in problem.json()["detail"]
    assert "hush" not in login.text
    kept = re.findall(r'<input type="hidden" name="(.*?)" value="(.*?)">', page.text, re.S)
    browser.post(reverse("clients:add"), {name: html.unescape(value) for name, value in kept})
    assert Client.objects.get(name=NEW_CLIENT["name"]).notes == NEW_CLIENT["notes"]


def test_the_health_check_fails_when_nothing_can_be_saved(client, monkeypatch):
    def health():
        answer = client.get("/healthz")
        return answer.status_code, answer.text

    with busy():
        assert health() == (200, "ok\n")
    with full():
        assert health() == (503, "disk full\n")
    assert health() == (200, "ok\n")
    usage = shutil.disk_usage(".")._replace(free=4096)
    monkeypatch.setattr(shutil, "disk_usage", lambda folder: usage)
    assert health() == (503, "disk full\n")


def test_a_fault_of_the_program_is_no_outage():
    assert outages.outage_of(OSError(errno.ENOSPC, "No space")) is outages.Outage.FULL
    assert outages.outage_of(FileNotFoundError(errno.ENOENT, "No file")) is None
    with pytest.raises(Exception, match="nowhere"), locking.if_free():
        connection.cursor().execute("SELECT * FROM nowhere")


def test_secrets_and_files_are_asked_for_again_and_never_shown(lab, as_user, settings):
    settings.WEBHOOK_HOSTS = ["oapi.dingtalk.com"]
    browser, key = as_user("administrator"), "0123456789abcdef" * 4
    channel = {"name": "G", "client": lab.client().pk, "key": key, "signing": "SEChush"}
    with full():
        page = browser.post(
            reverse("webhooks:add_channel", args=["dingtalk"]),
            channel | {"scan": SimpleUploadedFile("scan.pdf", b"%PDF")},
        )
    assert page.status_code == 503
    assert key not in page.text
    assert "SEChush" not in page.text
    asked = re.findall(r'type="(\w+)" name="(\w+)"[^>]* required>', page.text)
    assert asked == [("file", "scan"), ("password", "key"), ("password", "signing")]


def test_work_that_finds_the_system_busy_spends_no_attempt(lab, quick_documents, monkeypatch):
    monkeypatch.setattr(machinery, "_send", lambda work_id: False)
    job = lab.job("gas-full-range", State.APPROVED)
    work = issue.latest(job_id=job.pk)
    work.attempts = len(issue.retries) + 1
    assert not Certificate.objects.exists()
    with busy():
        outcome = machinery._attempt(work, {})
    assert outcome["state"] == "waiting", outcome
    assert outcome["attempts"] == len(issue.retries)
    machinery.run_due_work()
    assert Certificate.objects.get().number.endswith("-00001")


@pytest.mark.skipif(connection.vendor != "sqlite", reason="Only SQLite waits at BEGIN.")
def test_a_refused_begin_leaves_no_cursor_for_another_thread_to_free():
    cursors = []

    def note(execute, sql, params, many, context):
        cursors.append(context["cursor"].cursor)
        return execute(sql, params, many, context)

    with busy(), connection.execute_wrapper(note), locking.if_free(), locking.writing():
        pytest.fail("The lock was free.")
    with pytest.raises(sqlite3.ProgrammingError, match="closed cursor"):
        cursors[-1].fetchone()
