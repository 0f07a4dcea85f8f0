from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import DatabaseError, connection, transaction
from django.test import Client
from django.urls import reverse

from certificates.seal import seal_is_intact
from lims.clients.services import save_client
from lims.core.models import Work
from lims.core.work import run_due_work
from lims.instruments.models import Instrument
from lims.issued.issuing import issue_certificate
from lims.issued.models import Certificate
from lims.issued.tasks import issue
from lims.jobs.models import Job, State
from lims.jobs.services import open_job
from lims.jobs.signing import return_job
from lims.standards.models import Status
from lims.standards.services import set_status
from tests.browser.steps import pdf_text


def test_approval_issues_one_sealed_certificate_that_later_edits_leave_alone(lab, as_user):
    job = lab.job(until=State.APPROVED)
    run_due_work()
    issue_certificate(job.pk)
    certificate = Certificate.objects.get()
    assert certificate.number == f"FL{lab.today.year}-00001"
    address = reverse("issued:document", args=[certificate.pk, "pdf"])
    issued = as_user("assessor").get(address).content
    assert seal_is_intact(issued)
    assert seal_is_intact(certificate.original_record.read())
    for printed in (certificate.number, job.client.name, "0.6520", "Verifier", "Approver"):
        assert printed in pdf_text(issued)

    save_client(lab.users["reception"], job.client, {"name": "Renamed afterwards"})
    assert as_user("assessor").get(address).content == issued
    assert Certificate.objects.get().snapshot.content.client.name.zh == job.client.name


def test_an_issue_that_is_put_off_can_be_started_at_once(lab, as_user, quick_documents):
    job, approver = lab.job(until=State.APPROVED), as_user("approver")
    Work.objects.filter(key=issue.key(job_id=job.pk)).update(due_at=job.updated_at + timedelta(9))
    run_due_work()
    assert "Issue it now" in approver.get(job.get_absolute_url()).text
    approver.post(reverse("issued:retry", args=[job.pk]))
    run_due_work()
    assert "Download the certificate" in approver.get(job.get_absolute_url()).text


def test_sql_cannot_alter_a_certificate_a_signature_or_the_audit_log(lab, quick_documents):
    lab.job(until=State.ISSUED)
    attempts = [
        "UPDATE issued_certificate SET number = 'X'",
        "UPDATE issued_certificate SET snapshot_json = '{}'",
        "DELETE FROM issued_certificate",
        "UPDATE core_storedfile SET path = 'elsewhere'",
        "UPDATE jobs_signature SET name = 'Someone else'",
        "DELETE FROM jobs_signature",
        "UPDATE jobs_signedcontent SET text = '{}'",
        "UPDATE jobs_readingchange SET new = '0'",
        "UPDATE audit_auditentry SET actor_name = 'Someone else'",
        "DELETE FROM audit_auditentry",
    ]
    if connection.vendor == "sqlite":
        attempts.append(
            "INSERT OR REPLACE INTO issued_certificate SELECT * FROM issued_certificate"
        )
    else:
        connection.check_constraints()
        attempts.append("TRUNCATE issued_certificate CASCADE")
    for statement in attempts:
        with pytest.raises(DatabaseError, match="append-only"), transaction.atomic():
            connection.cursor().execute(statement)


def test_a_missing_glyph_stops_the_issue_with_a_message_and_spends_no_number(
    lab, as_user, monkeypatch
):
    with monkeypatch.context() as patch:
        # Release 1.0.0 let such a job be signed.
        patch.setattr("lims.jobs.workflow.check_glyphs", lambda *_: None)
        stuck = lab.job(lab.instrument(client=lab.client("𠮷祥水务")), State.APPROVED)
    sound = lab.job(until=State.APPROVED)
    run_due_work()
    assert issue.latest(job_id=stuck.pk).state == Work.State.FAILED
    page = as_user("approver").get(stuck.get_absolute_url()).text
    assert "𠮷" in page.partition("could not be issued")[2][:300]
    assert [(each.job, each.number[-5:]) for each in Certificate.objects.all()] == [
        (sound, "00001")
    ]
    assert return_job(lab.users["approver"], stuck, "Use 吉").state == State.IN_PROGRESS


def test_a_standard_suspended_after_approval_still_stops_the_issue(lab):
    job = lab.job(until=State.APPROVED)
    standard = job.uses.first().standard
    set_status(lab.users["administrator"], standard, Status.SUSPENDED, lab.months_ago(1), "Faulty")
    run_due_work()
    error = issue.latest(job_id=job.pk).error
    assert "was not in service" in error["en"]
    assert "停用" in error["zh"]
    assert Job.objects.get().certificate_number == ""


def test_issuing_sets_the_due_date_and_the_next_job_starts_filled_in(lab, quick_documents):
    job = lab.job(until=State.ISSUED, calibrated_on=lab.months_ago(2))
    instrument = Instrument.objects.get()
    assert abs(instrument.due_on - lab.months_ago(-10)) <= timedelta(days=3)
    following = open_job(lab.users["reception"], instrument)
    assert following.record["meter"] == job.record["meter"]
    assert "points" not in following.record

    record = job.declaration.example()
    record["meter"]["q_max_m3h"] = "170"
    lab.job(instrument, State.ISSUED, record)
    logged = instrument.setup_changes.values_list("path", "old", "new")
    assert list(logged) == [("meter.q_max_m3h", "160", "170")]


def test_the_public_page_checks_a_copy_and_shows_no_result_or_client(
    lab, quick_documents, settings
):
    certificate = lab.job(until=State.ISSUED).certificate
    address = certificate.snapshot.verification_url.removeprefix(settings.PUBLIC_URL)
    visitor, issued = Client(enforce_csrf_checks=True), certificate.pdf.read()
    page = visitor.get(address).text
    assert "This certificate is valid." in page
    assert "0.6520" not in page
    assert certificate.client.name not in page
    for copy, verdict in ((issued, "is identical"), (issued + b"\n", "differs")):
        assert verdict in visitor.post(address, {"file": SimpleUploadedFile("c.pdf", copy)}).text
    assert visitor.get(reverse("issued:verify", args=[certificate.number])).status_code == 404
    assert len(certificate.token) >= 22


def test_the_public_page_is_rate_limited_for_each_visitor(lab, settings):
    settings.VERIFICATIONS_PER_MINUTE = 2
    address = reverse("issued:verify", args=["unknown"])
    # Five tries pass the limit even if a minute ends among them.
    answers = [Client().get(address) for _ in range(5)]
    refused = next(each for each in answers if each.status_code == 429)
    assert answers[0].status_code == 404
    assert 1 <= int(refused["Retry-After"]) <= 60
    assert Client(REMOTE_ADDR="127.0.0.2").get(address).status_code == 404
