import re
from pathlib import Path
from unittest.mock import Mock

import pytest
from django.core.files.storage import default_storage
from django.core.management import CommandError, call_command
from django.db import connection
from django.urls import reverse

from lims.accounts.models import User
from lims.assessor.integrity import find_problems
from lims.audit.log import history_of
from lims.audit.models import AuditEntry
from lims.clients.models import Contact
from lims.clients.services import save_contact
from lims.core.triggers import drop_triggers
from lims.issued.issuing import issue_certificate
from lims.issued.services import void_number, withdraw_certificate
from lims.jobs.models import State
from lims.jobs.services import attach_file
from lims.merges.services import merge_entries, undo_merge
from lims.portal.invitations import accept_invitation, invite_contact, revoke_access
from lims.standards.services import STATUS_SET, confirm_proposal, set_status
from lims.traceability.checks import record_check, save_plan
from lims.traceability.models import CheckPlan
from lims.traceability.recalculation import recalculate_review
from lims.traceability.services import open_review
from tests.lims.api.calling import Caller
from tests.lims.assessor.tampering import (
    OF_CERTIFICATES,
    OF_LATER_DATA,
    OF_STANDARDS,
    assert_added_keys_are_seen,
    assert_each_is_seen,
    tamper,
)


@pytest.fixture
def certificate(lab, quick_documents):
    job = lab.job()
    attach_file(lab.users["calibrator"], job, b"1,2", "rig.csv", "original")
    issued = lab.advance(job, State.ISSUED).certificate
    withdraw_certificate(lab.users["approver"], issued, "Faulty facility")
    return issued


def test_each_alteration_is_named(certificate):
    job, number = certificate.job.number, certificate.number
    entry, signature = "audit_auditentry", "jobs_signature"
    alterations = [
        (f"UPDATE {entry} SET actor_name = 'X' WHERE sequence = 3", "entry 3 has been altered"),
        (f"UPDATE {entry} SET details_json = 'X' WHERE action = 'job.verified'", "been altered"),
        (f"DELETE FROM {entry} WHERE sequence = 3", "entries 3 to 3 are missing"),
        (f"UPDATE {signature} SET name = 'X' WHERE role = 'verifier'", f"of job {job} differs"),
        (f"DELETE FROM {signature} WHERE role = 'approver'", f"of job {job} differs"),
        (
            "UPDATE jobs_signedcontent SET text = replace(text, '0.6520', '0.6620')",
            f"content of job {job}",
        ),
        ("UPDATE issued_certificate SET snapshot_json = snapshot_json || ' '", f"{number} differs"),
        ("UPDATE issued_certificate SET pdf_id = dcc_id", f"{number} differs"),
        ("UPDATE issued_certificate SET calibrated_on = '2020-01-01'", f"{number} differs"),
        ("DELETE FROM issued_revocation", f"replacement of {number} is in the audit log"),
        ("UPDATE jobs_readingchange SET reason = 'X'", f"record of job {job} differs"),
        ("UPDATE jobs_job SET record = '{}'", f"record of job {job} differs"),
        ("DELETE FROM jobs_attachment", f"attachment of job {job} is in the audit log"),
        ("UPDATE jobs_job SET certificate_number = 'FL1-00002'", "FL1-00001 is missing"),
    ]
    assert_each_is_seen(alterations)


def test_what_certificates_and_reviews_rely_on_is_checked(lab, certificate):
    keeper, standard = lab.users["approver"], certificate.job.uses.first().standard
    waiting = lab.job()
    values = {"check_object": "Gauge", "reference_value": "10", "limit": "1", "interval_days": 30}
    plan = save_plan(keeper, CheckPlan(standard=standard), values)
    record_check(keeper, plan, lab.today, ["12"])
    review = open_review(keeper, standard, {"reason": "Drift", "last_good_on": lab.today})
    recalculate_review(review.pk)
    assert_each_is_seen([*OF_CERTIFICATES, *OF_STANDARDS, *OF_LATER_DATA])
    assert_added_keys_are_seen(certificate.job)
    assert_added_keys_are_seen(waiting)


def test_the_commands_for_accounts_leave_entries(lab, monkeypatch):
    monkeypatch.setattr("getpass.getpass", lambda prompt: "an invented passphrase 7")
    call_command("createsuperuser", username="root", email="a@example.org", interactive=False)
    call_command("changepassword", "root")
    entries = history_of(User.objects.get(username="root"))
    assert [(each.action, each.details["reason"]) for each in entries] == [
        ("user.password_set", "flowlims changepassword"),
        ("created", "flowlims createsuperuser"),
    ]
    assert list(find_problems()) == []


@pytest.mark.parametrize(
    ("damage", "words"),
    [(Path.unlink, "is missing from storage"), (lambda p: p.write_text("X"), "has been altered")],
)
def test_a_damaged_pdf_is_explained_to_everyone(lab, as_user, quick_documents, damage, words):
    issued = lab.job(until=State.ISSUED).certificate
    lab.customer("customer", issued.client)
    damage(Path(default_storage.path(issued.pdf.path)))
    staff, customer = as_user("verifier"), as_user("customer")
    for response, said in [
        (staff.get(reverse("issued:document", args=[issued.pk, "pdf"])), words),
        (staff.get(reverse("assessor:evidence", args=[issued.pk])), words),
        (Caller().send("GET", f"certificates/{issued.pk}/pdf/"), words),
        (customer.get(reverse("portal:document", args=[issued.pk, "pdf"])), "tell the laboratory"),
    ]:
        assert response.status_code == 409
        assert said in response.text
        assert issued.number in response.text


def test_an_entry_rewritten_with_a_fitting_hash_breaks_the_next_link(certificate):
    entry = AuditEntry.objects.get(sequence=3)
    entry.actor_name = "X"
    forged = f"actor_name = 'X', hash = '{entry.expected_hash()}'"
    tamper(f"UPDATE audit_auditentry SET {forged} WHERE sequence = 3")
    assert list(find_problems()) == ["Audit entry 4 does not follow from the one before."]


def test_a_missing_trigger_is_reported(lab):
    connection.check_constraints()
    drop_triggers()
    assert any("trigger issued_certificate_no_" in each for each in find_problems())


def test_the_command_fails_naming_an_altered_file(certificate, settings, capsys):
    call_command("verify_integrity")
    noted = re.search(r"hash (\w{64})", capsys.readouterr().out)[1]
    call_command("verify_integrity", since=noted)
    (settings.MEDIA_ROOT / certificate.pdf.path).write_bytes(b"%PDF-forged")
    with pytest.raises(CommandError, match="Problems found: 1"):
        call_command("verify_integrity")
    assert f"{certificate.number}.pdf" in capsys.readouterr().out


def test_a_noted_hash_shows_that_the_end_of_the_log_was_cut_off(lab):
    newest = AuditEntry.objects.order_by("sequence").last()
    tamper(f"DELETE FROM audit_auditentry WHERE sequence = {newest.pk}")
    with pytest.raises(CommandError):
        call_command("verify_integrity", since=newest.hash)


def test_a_merge_is_no_alteration_unless_it_is_forged(lab, certificate):
    clerk, twin, other = lab.users["reception"], lab.client("Twin"), lab.client("Other")
    forged = f"UPDATE clients_client SET merged_into_id = {other.pk} WHERE id = {twin.pk}"
    moved = f"UPDATE jobs_job SET client_id = {other.pk}"
    merge_entries(clerk, certificate.client, twin, "One company")
    merge_entries(clerk, certificate.instrument, lab.instrument(client=twin), "One meter")
    assert_each_is_seen([(forged, "Client Twin"), (moved, "Client differs")])
    merge_entries(clerk, twin, other, "One company")
    assert list(find_problems()) == []
    for each in (twin, certificate.instrument, certificate.client):
        undo_merge(clerk, each, "They are not")
        assert list(find_problems()) == []


def test_void_numbers_and_second_persons_are_checked(lab, quick_documents, monkeypatch):
    job, approver = lab.job(until=State.APPROVED), lab.users["approver"]
    monkeypatch.setattr("lims.issued.issuing.store", Mock(side_effect=OSError))
    with pytest.raises(OSError):  # noqa: PT011
        issue_certificate(job.pk)
    void_number(approver, job, "Storage failed")
    standard, day = job.uses.first().standard, lab.months_ago(1)
    set_status(approver, standard, "suspended", day, "Dropped it")
    asked = set_status(approver, standard, "in-service", day, "It was another")
    confirm_proposal(lab.users["verifier"], asked)
    assert_each_is_seen(
        [
            ("UPDATE issued_voidnumber SET reason = 'X'", "void number"),
            ("UPDATE standards_statuschange SET confirmed_by_id = NULL", "change of status"),
            ("UPDATE standards_proposal SET changes_seen = 9", "request for a second person"),
            ("DELETE FROM standards_answer", "second person's answer"),
        ]
    )


def test_a_suspension_as_the_first_release_logged_it_is_checked(lab):
    standard, facts = lab.job().uses.first().standard, {"effective_on": lab.today}
    for actor, cause, reason in [
        (lab.users["approver"], "decision", "Dropped"),
        (None, "check", "期间核查不合格 Failed intermediate check: Gauge"),
        (None, "verification", "检定不合格 Failed verification: FL1-00001"),
    ]:
        standard.status_changes.create(status="suspended", cause=cause, reason=reason, **facts)
        STATUS_SET["suspended"].record(actor, standard, reason=reason, **facts)
    assert_each_is_seen(
        [
            ("DELETE FROM standards_statuschange WHERE cause = 'check'", "change of status"),
            ("UPDATE standards_statuschange SET cause = 'verification'", "change of status"),
        ]
    )


def test_accepting_an_invitation_is_no_alteration(lab):
    clerk, person = lab.users["reception"], {"name": "A", "email": "a@example.com"}
    contact = save_contact(clerk, Contact(client=lab.client()), person)
    token = invite_contact(clerk, contact).rstrip("/").rpartition("/")[2]
    accept_invitation(token, "an invented passphrase 7")
    assert list(find_problems()) == []
    revoke_access(clerk, contact)
    assert_each_is_seen([("UPDATE accounts_user SET is_active = true", "Account A")])
