"""Faults, one after another, in one running installation: gunicorn, two workers, beat and Redis."""

import shutil
from pathlib import Path

import pytest
from django.conf import settings
from django.core.management import call_command
from django.db import connection
from django.test import override_settings

from lims.core.models import Work
from lims.demo.builder import PASSWORD, DemoLab
from lims.issued.models import Certificate
from lims.issued.tasks import issue
from lims.jobs.models import Job, State
from lims.laboratory.services import seal_key
from lims.mail.delivery import deliver
from lims.recalls.models import Mail
from tests.browser.steps import pdf_text
from tests.processes.compose import REDIS_PASSWORD
from tests.processes.faults import frozen, given_up, unmounted
from tests.processes.installation import needs_postgresql
from tests.processes.outcomes import assert_nothing_lost, certificate_of, in_mid_render
from tests.processes.people import Person, Typist, at_once, give_real_passwords
from tests.processes.stack import Stack
from tests.processes.waiting import wait_for

pytestmark = [
    pytest.mark.processes,
    pytest.mark.services,
    pytest.mark.usefixtures("transactional_db"),
    needs_postgresql,
    pytest.mark.skipif(not shutil.which("redis-server"), reason="redis-server is not on PATH"),
]


@pytest.fixture(scope="module")
def transactional_db(django_db_setup, django_db_blocker):
    """Emptied after the module and not after each test, because the processes go on using it."""
    with django_db_blocker.unblock():
        yield
        call_command("flush", interactive=False, verbosity=0)


@pytest.fixture(scope="module")
def lab(transactional_db, tmp_path_factory):
    with override_settings(MEDIA_ROOT=tmp_path_factory.mktemp("shared") / "files"):
        lab = DemoLab()
        give_real_passwords()
        yield lab


@pytest.fixture(scope="module")
def stack(lab, tmp_path_factory):
    with Stack(tmp_path_factory.mktemp("stack")) as stack:
        stack.up()
        yield stack


@pytest.fixture(scope="module")
def staff(stack):
    return {role: Person(stack, role) for role in ("calibrator", "verifier", "approver")}


@pytest.fixture
def typist(lab, staff):
    return Typist(staff["calibrator"], lab.job())


@pytest.fixture(autouse=True)
def _afterwards(stack):
    yield
    assert_nothing_lost()
    # One healthy worker would hide another that a fault has left deaf.
    stack.wait_for_workers()


def test_a_reading_becomes_a_certificate_that_anyone_can_verify(stack, staff, typist):
    assert typist.correct()
    for person in staff.values():
        person.sign(typist.job)
    certificate = certificate_of(typist.job)
    record = staff["approver"].get(f"/certificates/{certificate.pk}/files/record/").content
    assert "7.300010" in pdf_text(record)
    assert certificate.snapshot.verification_url == f"{stack.url}/verify/{certificate.token}/"
    assert certificate.number in Person(stack).get(f"/verify/{certificate.token}/").text


def test_twenty_approvals_at_once_each_clicked_twice_make_twenty_certificates(lab, stack, staff):
    approver, jobs = staff["approver"], [lab.job(until=State.VERIFIED) for _ in range(20)]
    clicks = 2 * [(job, approver.read_for_signing(job)) for job in jobs]
    accepted = at_once(lambda click: approver.submit_signature(*click), clicks)
    assert [first + second for first, second in zip(accepted[:20], accepted[20:], strict=True)] == [
        1
    ] * 20
    assert_nothing_lost()
    hosts = {host for job in jobs for host in stack.hosts_that_started(issue.latest(job_id=job.pk))}
    assert hosts == {"one", "two"}


def test_the_other_worker_finishes_for_one_killed_in_mid_render(lab, stack, staff, typist):
    killed = []

    def kill_its_worker(job):
        killed.extend(stack.hosts_that_started(issue.latest(job_id=job.pk)))
        stack.workers[killed[0]].kill()

    with typist.typing():
        job = in_mid_render(lab, staff["approver"], kill_its_worker)
        assert certificate_of(job).number == job.certificate_number
    assert stack.hosts_that_started(issue.latest(job_id=job.pk)) == ["one", "two"]
    stack.start_workers(killed[0])


def test_work_survives_the_loss_of_redis_and_all_that_it_held(lab, stack, staff, typist):
    queued, unsent = (lab.job(until=State.VERIFIED) for _ in range(2))
    with typist.typing():
        with frozen(*stack.workers.values()):
            # Until then, a frozen worker's last request to Redis would take the message.
            wait_for(lambda: stack.queue.llen("celery"), "a queue to form")
            staff["approver"].sign(queued)
            stack.redis.kill()
        staff["approver"].sign(unsent)
        typist.wait_for_another()
        assert Person(stack).get("/healthz").status_code == 200
        assert not Certificate.objects.filter(job__in=[queued, unsent]).exists()
        stack.start_redis()
        certificate_of(queued), certificate_of(unsent)


def test_work_survives_a_flush_of_redis(lab, stack, staff):
    job = lab.job(until=State.VERIFIED)
    with frozen(*stack.workers.values()):
        wait_for(lambda: stack.queue.llen("celery"), "a queue to form")
        staff["approver"].sign(job)
        stack.queue.flushall()
    certificate_of(job)


def test_requests_are_answered_while_redis_hangs(lab, stack, staff, typist):
    job = lab.job(until=State.VERIFIED)
    with frozen(stack.redis):
        staff["approver"].sign(job)
        assert typist.correct()
    certificate_of(job)


def test_dropped_database_connections_lose_nothing(lab, stack, staff, typist):
    def drop_all_but_ours(job=None):
        with connection.cursor() as cursor:
            cursor.execute(
                "SELECT pg_terminate_backend(pid) FROM pg_stat_activity "
                "WHERE datname = current_database() AND pid <> pg_backend_pid()"
            )

    def a_request_is_in_its_transaction():
        with connection.cursor() as cursor:
            cursor.execute(
                "SELECT count(*) FROM pg_locks JOIN pg_database ON database = pg_database.oid "
                "WHERE datname = current_database() AND locktype = 'advisory' AND NOT granted"
            )
            # The rendering worker is one of those that wait, and the typist's request another.
            return cursor.fetchone()[0] >= 2

    def drop_in_mid_transaction(job):
        wait_for(a_request_is_in_its_transaction, "writers to wait for the lock")
        drop_all_but_ours()

    with typist.typing():
        job = in_mid_render(lab, staff["approver"], drop_in_mid_transaction)
        assert certificate_of(job).number == job.certificate_number
    assert issue.latest(job_id=job.pk).attempts >= 2
    # Idle connections that were dropped are replaced, and no request notices.
    drop_all_but_ours()
    assert all(staff["verifier"].get("/jobs/").status_code == 200 for _ in range(10))


def test_staff_see_that_storage_failed_and_try_again(lab, stack, staff, typist):
    job, approver = lab.job(until=State.VERIFIED), staff["approver"]
    form = approver.read_for_signing(job)
    upload = {"file": ("notes.txt", b"invented notes")}
    seal_key()  # The first file that issuing reads.
    with unmounted(Path(settings.MEDIA_ROOT)):
        assert approver.post(f"/jobs/{typist.job.pk}/attach/", files=upload).status_code == 500
        assert approver.submit_signature(job, form)
        work = given_up(issue.latest(job_id=job.pk))
        page = approver.get("/operations/work/").text
        assert job.number in page
        assert "UnreadableFileError" in page
        assert "seal.p12" in page
        assert "needs attention" in approver.get("/").text
    assert not typist.job.attachments.exists()
    assert Job.objects.get(pk=job.pk).state == State.APPROVED
    assert approver.post(f"/operations/work/{work.pk}/retry/").status_code == 302
    certificate_of(job)


def test_a_mail_server_that_is_down_holds_up_no_certificate_and_loses_no_mail(lab, stack, staff):
    client, approver = lab.client("Invented client with a mailbox"), staff["approver"]
    lab.customer("customer", client)
    job = lab.job(lab.instrument(client=client), State.VERIFIED)
    approver.sign(job)
    certificate = certificate_of(job)
    mail = wait_for(Mail.objects.filter(client=client).first, "a mail about the certificate")
    work = given_up(deliver.latest(mail_id=mail.pk))
    assert "Connection refused" in approver.get("/operations/work/").text
    stack.mail.start()
    assert approver.post(f"/operations/work/{work.pk}/retry/").status_code == 302
    wait_for(Work.objects.filter(pk=work.pk, state=Work.State.DONE).exists, "the mail")
    [message] = stack.mail.to("customer@example.com")
    assert certificate.number in message.get_content()


def test_every_log_line_is_json_and_none_holds_a_secret(lab, stack, staff):
    job = lab.job(until=State.VERIFIED)
    staff["approver"].sign(job)
    token, reset = certificate_of(job).token, "cz1k2a-0123456789abcdef0123456789abcdef"
    visitor = Person(stack)
    visitor.get(f"/verify/{token}/")
    visitor.get(f"/account/reset/MQ/{reset}/", headers={"Referer": f"/verify/{token}/"})
    visitor.get(
        "/api/v1/jobs/?key=invented-query", headers={"Authorization": "Bearer invented-key"}
    )
    wait_for(lambda: any(e.get("path") == "/api/v1/jobs/" for e in stack.web.log()), "the log")

    ours = [process for process in stack.processes if "redis" not in process.stderr.name]
    entries = [entry for process in ours for entry in process.log()]
    printed = {process.stdout.read_text().strip() for process in ours}
    assert printed <= {"", "worker: Warm shutdown (MainProcess)"}
    assert any(e.get("path") == "/verify/[hidden]/" and e["status"] == 200 for e in entries)
    assert any(e.get("kind") == "issued.issue" and e.get("state") == "done" for e in entries)
    cookies = staff["approver"].session.cookies.values()
    secrets = [token, reset, "invented-query", "invented-key", *cookies]
    secrets += [PASSWORD, REDIS_PASSWORD, settings.SECRET_KEY]
    assert [secret for secret in secrets if secret in str(entries)] == []


def test_the_health_checks_tell_the_living_from_the_dead(stack):
    assert all(stack.is_healthy(service) for service in ("web", "beat", "redis"))
    assert stack.is_healthy("worker", "one")
    assert stack.workers["one"].stop() == 0
    assert not stack.is_healthy("worker", "one")
    stack.start_workers("one")
