"""The laboratory's rules where features meet, through ordinary pages."""

import re
from datetime import timedelta

import pytest
from django.core.management import call_command
from django.urls import reverse

from lims.accounts.services import revoke_authorisation, save_staff
from lims.audit.services import save_entry
from lims.core.access import Role
from lims.core.errors import Refusal
from lims.issued.services import amend_certificate, withdraw_certificate
from lims.jobs.models import Job, State
from lims.jobs.readings import Change, change_readings
from lims.jobs.services import open_job
from tests.browser.steps import pdf_text
from tests.lims.api.calling import Caller
from tests.lims.entry.test_exchange import DAY, Typist
from tests.lims.jobs.signers import seen, sign
from tests.lims.pages import OpenForm

BARRED = "cannot verify or approve"
RARE = "𠮷"


def particulars(client, job):
    return OpenForm(client, reverse("jobs:edit", args=[job.pk]))


def page_of(client, job):
    seen(job)
    return client.get(job.get_absolute_url()).text


def test_a_verifier_who_moves_the_date_gives_a_reason_and_cannot_verify(lab, as_user):
    job, verifier = lab.job(until=State.CALIBRATED), as_user("verifier")
    verifier.post(reverse("jobs:return", args=[job.pk]), {"reason": "Wrong day"})
    form, yesterday = particulars(verifier, job), lab.today - timedelta(days=1)
    assert not form.save(calibrated_on=yesterday)
    assert "Give the reason" in form.text
    assert Job.objects.get().calibrated_on == lab.today
    assert form.save(reason="See the bench's log")
    (correction,) = lab.advance(job, State.CALIBRATED).signed_content.content.corrections
    assert (correction.old, correction.new) == (str(lab.today), str(yesterday))
    assert (correction.reason, correction.by) == ("See the bench's log", "核验员 Verifier")
    assert BARRED in page_of(verifier, job)
    with pytest.raises(Refusal, match=BARRED):
        sign(lab.users["verifier"], job)


@pytest.mark.parametrize("what", ["place", "other_standards", "due_on"])
def test_the_bar_follows_into_an_amendment_but_not_from_the_schedule(
    lab, as_user, quick_documents, what
):
    job, colleague = lab.job(), lab.staff("colleague", Role.VERIFIER)
    new = {"place": "On site", "other_standards": job.uses.first().standard_id, "due_on": lab.today}
    assert particulars(as_user("colleague"), job).save(**{what: new[what]}, reason="Slip")
    certificate = lab.advance(job, State.ISSUED).certificate
    amendment = lab.advance(amend_certificate(colleague, certificate, "Name"), State.CALIBRATED)
    assert (BARRED in page_of(as_user("colleague"), amendment)) == (what != "due_on")


@pytest.mark.parametrize("how", ["made", "holds", "another's"])
def test_a_token_is_the_hand_of_whoever_made_or_holds_it(lab, as_user, capsys, how):
    lab.staff("both", Role.ADMINISTRATOR, Role.VERIFIER)
    job, rig = lab.job(), Caller()
    if how == "holds":
        call_command("create_token", "Rig", "--scope", "records:write", "--holder", "both")
        shown = capsys.readouterr().out
    else:
        maker = as_user("both" if how == "made" else "administrator")
        form = OpenForm(maker, reverse("api:add_token"))
        form.save(name="Rig", scopes="records:write")
        shown = form.text
    secret = re.search(r"flw_\w{8}_[\w-]{43}", shown)[0]
    rig.authorization = {"Authorization": f"Bearer {secret}"}
    record = rig.get(f"jobs/{job.pk}/record/")["record"]
    record["environment"]["humidity_percent"] = "41"
    rig.ok("PUT", f"jobs/{job.pk}/record/", {"record": record, "reason": "Misread"})
    lab.advance(job, State.CALIBRATED)
    assert (BARRED in page_of(as_user("both"), job)) == (how != "another's")


def test_every_route_records_a_change_of_date_or_place_as_a_correction(lab, as_user):
    job, erp = lab.job(), Caller()
    typist = Typist(as_user("calibrator"), lab.users["calibrator"], job)
    move = DAY, str(lab.today), str(lab.today - timedelta(days=1))
    assert typist.save(move).json()["unexplained"] == [DAY]
    typist.save(move, reason="Typed")
    erp.ok("PATCH", f"jobs/{job.pk}/", {"place": "Hall 2", "reason": "Sent"})
    erp.ok("PATCH", f"jobs/{job.pk}/", {"place": "Hall 3"})
    typed, sent, unexplained = seen(job).content.corrections
    assert (typed.reason, sent.reason, unexplained.old) == ("Typed", "Sent", "Hall 2")
    assert "no reason given" in unexplained.reason


def test_no_form_fills_in_a_date_or_a_place(lab, as_user):
    client = as_user("reception")
    assert OpenForm(client, reverse("jobs:add")).save(instrument=lab.instrument().pk)
    assert particulars(client, Job.objects.get()).save(due_on=lab.today)
    given = Job.objects.values_list("due_on", "received_on", "calibrated_on", "place").get()
    assert given == (lab.today, None, None, "")


def test_an_emoji_in_the_history_prints_as_its_code_point(lab):
    job = lab.job()
    path, old = "environment.humidity_percent", job.record["environment"]["humidity_percent"]
    change_readings(lab.users["calibrator"], job, [Change(path, old, "41", "Oops 😀")])
    certificate = lab.advance(job, State.ISSUED).certificate
    # What is signed keeps the character, as it did in 1.0.0, so jobs signed then go on too.
    assert certificate.snapshot.content.corrections[0].reason == "Oops 😀"
    assert "Oops [U+1F600]" in pdf_text(certificate.original_record.read())


def test_other_unprintable_text_is_found_before_the_first_signature(lab, as_user):
    job, client = lab.job(place=f"{RARE}田"), as_user("calibrator")
    with pytest.raises(Refusal, match=r"U\+20BB7\) in the place"):
        sign(lab.users["calibrator"], job)
    assert particulars(client, job).save(place="吉田", reason="No font has it")
    sign(lab.users["calibrator"], job)
    lab.staff("rare", Role.VERIFIER, title=f"{RARE}田")
    page = page_of(as_user("rare"), job)
    assert ("U+20BB7" in page, 'name="password"' in page) == (True, False)


@pytest.mark.parametrize("lapse", ["revoked", "disabled"])
def test_signers_are_told_that_an_earlier_signer_has_lapsed(lab, as_user, lapse):
    job, calibrator = lab.job(until=State.CALIBRATED), lab.users["calibrator"]
    administrator, verifier = lab.users["administrator"], as_user("verifier")
    assert "has since been" not in page_of(verifier, job)
    if lapse == "revoked":
        held = calibrator.authorisations.get(procedure=job.procedure)
        revoke_authorisation(administrator, held, "Left the bench")
    else:
        save_staff(administrator, calibrator, {"is_active": False})
    assert f"has since been {lapse}" in page_of(verifier, job)
    assert sign(lab.users["verifier"], job).state == State.VERIFIED


def test_signers_are_told_that_the_original_was_withdrawn(lab, as_user, quick_documents):
    certificate, approver = lab.job(until=State.ISSUED).certificate, lab.users["approver"]
    amendment = lab.advance(amend_certificate(approver, certificate, "Name"), State.VERIFIED)
    withdraw_certificate(approver, certificate, "Another meter")
    assert "has been withdrawn: “Another meter”" in page_of(as_user("approver"), amendment)


def test_a_job_for_another_client_than_the_owner_says_so_until_it_is_put_right(lab, as_user):
    job, client = open_job(lab.users["reception"], lab.instrument()), as_user("calibrator")
    owner = lab.client("New owner")
    save_entry(None, job.instrument, {"client": owner})
    assert "now belongs to New owner" in page_of(client, job)
    assert particulars(client, job).save(client=owner.pk)
    assert "now belongs to" not in page_of(client, job)
