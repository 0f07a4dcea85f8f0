import re

import pytest
from django.core.management import CommandError, call_command
from django.db import connection, transaction

from lims.assessor.integrity import find_problems
from lims.audit.models import AuditEntry
from lims.core.triggers import drop_triggers, install_triggers
from lims.issued.services import withdraw_certificate
from lims.jobs.models import State
from lims.jobs.services import attach_file


@pytest.fixture
def certificate(lab, quick_documents):
    job = lab.job()
    attach_file(lab.users["calibrator"], job, b"1,2", "rig.csv", "original")
    issued = lab.advance(job, State.ISSUED).certificate
    withdraw_certificate(lab.users["approver"], issued, "Faulty facility")
    return issued


def tamper(statement):
    """As only the database's owner can: lift the triggers, write, and put them back."""
    connection.check_constraints()
    drop_triggers()
    connection.cursor().execute(statement)
    connection.check_constraints()
    install_triggers()


def test_each_alteration_is_named(certificate):
    job, number = certificate.job.number, certificate.number
    entry, signature = "audit_auditentry", "jobs_signature"
    alterations = [
        (f"UPDATE {entry} SET actor_name = 'X' WHERE sequence = 3", "entry 3 has been altered"),
        (f"UPDATE {entry} SET details_json = 'X' WHERE action = 'job.verified'", "been altered"),
        (f"DELETE FROM {entry} WHERE sequence = 3", "entries 3 to 3 are missing"),
        (f"UPDATE {signature} SET name = 'X' WHERE role = 'verifier'", f"of job {job} differs"),
        (f"DELETE FROM {signature} WHERE role = 'approver'", f"of job {job} is in the audit log"),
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
    assert list(find_problems()) == []
    for statement, complaint in alterations:
        with transaction.atomic():
            tamper(statement)
            assert complaint in "\n".join(find_problems()), statement
            transaction.set_rollback(True)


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
