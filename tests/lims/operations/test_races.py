"""Parallel approvals, in threads, on whichever database the suite runs on."""

import threading
from contextlib import suppress
from functools import partial

import pytest
from django.db import Error as DatabaseError
from django.db import connection

from lims.core import locking, work
from lims.core.errors import Refusal
from lims.core.models import Counter
from lims.demo.builder import PASSWORD
from lims.issued import issuing
from lims.jobs import signing
from lims.jobs.models import Job, Signature, State
from lims.jobs.workflow import Step
from lims.laboratory.services import seal_key
from tests.processes.outcomes import assert_one_certificate_for_each_approval
from tests.processes.people import at_once
from tests.processes.waiting import PATIENCE_SECONDS

pytestmark = pytest.mark.django_db(transaction=True)


@pytest.fixture(autouse=True)
def _only_the_race(lab, monkeypatch, quick_documents):
    """The test's threads are the workers, and the documents are not what is tested."""
    monkeypatch.setattr(work.run_work, "apply_async", lambda arguments: None)
    # On a slow machine, a save would rightly be told that the system is busy.
    monkeypatch.setattr(locking, "SAVE_WAITS_SECONDS", PATIENCE_SECONDS)
    monkeypatch.setattr(locking, "_MOST_KEPT_WAITING", 20)
    if connection.vendor == "sqlite":
        monkeypatch.setitem(connection.settings_dict["OPTIONS"], "timeout", PATIENCE_SECONDS)
    seal_key()


@pytest.fixture(params=["locked", "control without the lock"])
def is_locked(request):
    return request.param == "locked"


def remove_the_lock(monkeypatch):
    monkeypatch.setattr(locking, "take_write_lock", lambda: None)
    if connection.vendor == "sqlite":
        monkeypatch.setitem(connection.settings_dict["OPTIONS"], "transaction_mode", "DEFERRED")


def meet_after(monkeypatch, owner, name, *, is_locked):
    """The worst timing: two threads have both read before either writes. A lock keeps one out."""
    function, meeting = getattr(owner, name), threading.Barrier(2)

    def read_and_wait(*arguments, **options):
        result = function(*arguments, **options)
        with suppress(threading.BrokenBarrierError):
            meeting.wait(0.5 if is_locked else PATIENCE_SECONDS)
        return result

    monkeypatch.setattr(owner, name, read_and_wait)


def in_threads(function, arguments):
    def outcome(argument):
        try:
            function(argument)
        except Refusal:
            return "refused"
        except DatabaseError:
            return "broken"
        finally:
            connection.close()
        return "done"

    return sorted(at_once(outcome, arguments))


def approving(lab):
    approver = lab.users["approver"]
    return lambda job: signing.sign_job(
        approver, job, Step.APPROVE, job.signed_content_id, PASSWORD
    )


def test_twenty_parallel_approvals_take_twenty_numbers_in_a_row(lab):
    jobs = [lab.job(until=State.VERIFIED) for _ in range(20)]

    def approve_and_issue(job):
        approving(lab)(job)
        issuing.issue_certificate(job.pk)

    assert in_threads(approve_and_issue, jobs) == ["done"] * 20
    assert_one_certificate_for_each_approval()


def test_twenty_clicks_and_twenty_workers_on_one_job_make_one_certificate(lab):
    job = lab.job(until=State.VERIFIED)
    assert in_threads(approving(lab), [job] * 20) == ["done"] + ["refused"] * 19
    assert in_threads(issuing.issue_certificate, [job.pk] * 20) == ["done"] * 20
    assert_one_certificate_for_each_approval()


def test_a_double_click_is_one_signature_and_one_refusal(lab, monkeypatch, is_locked):
    job = lab.job(until=State.VERIFIED)
    if not is_locked:
        remove_the_lock(monkeypatch)
    meet_after(monkeypatch, signing, "content_obstacles", is_locked=is_locked)
    click = partial(signing.record_signature, lab.users["approver"], job, Step.APPROVE)
    outcomes = in_threads(click, [job.signed_content_id] * 2)
    signatures = Signature.objects.filter(role="approver").count()
    assert ((outcomes, signatures) == (["done", "refused"], 1)) == is_locked


def test_two_workers_take_different_numbers(lab, monkeypatch, is_locked):
    lab.job(until=State.ISSUED)
    jobs = [lab.job(until=State.APPROVED).pk for _ in range(2)]
    if not is_locked:
        remove_the_lock(monkeypatch)
    meet_after(monkeypatch, Counter.objects, "get_or_create", is_locked=is_locked)
    outcomes = in_threads(issuing.issue_certificate, jobs)
    numbers = sorted(job.certificate_number[-5:] for job in Job.objects.filter(pk__in=jobs))
    assert ((outcomes, numbers) == (["done", "done"], ["00002", "00003"])) == is_locked
