import hashlib
from datetime import timedelta

import pytest
from django.utils import timezone

from lims.accounts.services import revoke_authorisation
from lims.clients.services import save_client
from lims.core.access import Role
from lims.core.errors import Invalid, NotPermitted, Refusal
from lims.demo.builder import PASSWORD
from lims.jobs.models import Job, State
from lims.jobs.readings import Change, change_readings
from lims.jobs.services import attach_file, cancel_job, update_job
from lims.jobs.signing import return_job, sign_job
from lims.jobs.workflow import TRANSITIONS, Step, obstacles
from lims.laboratory.services import update_laboratory
from tests.lims.jobs.signers import seen, sign

FIRST_DP = "points.0.runs.0.dp_kpa"
EVERY_ROLE = (Role.CALIBRATOR, Role.VERIFIER, Role.APPROVER)


def correct(user, job, new="7.3770"):
    return change_readings(user, job, [Change(FIRST_DP, "7.3762", new, "Misread")])


def test_three_people_sign_the_same_content(lab):
    job = lab.job()
    text = seen(job).text
    for role in ("calibrator", "verifier", "approver"):
        job = sign(lab.users[role], job)
    assert job.state == State.APPROVED
    assert [(each.role, each.user.username, each.content_id) for each in job.signatures.all()] == [
        (role, role, hashlib.sha256(text.encode()).hexdigest())
        for role in ("calibrator", "verifier", "approver")
    ]


def test_a_signature_takes_the_password_again(lab):
    job = lab.job()
    with pytest.raises(Invalid) as refusal:
        sign_job(lab.users["calibrator"], job, Step.CALIBRATE, seen(job).hash, "not the password")
    assert list(refusal.value.reasons) == ["password"]
    assert not job.signatures.exists()


def test_the_calibrator_cannot_verify_even_as_a_superuser(lab):
    everything = lab.staff("everything", *EVERY_ROLE, is_superuser=True)
    job = sign(everything, lab.job())
    with pytest.raises(Refusal, match="already signed this job"):
        sign(everything, job)


def test_whoever_changed_a_reading_can_neither_verify_nor_approve(lab):
    colleague = lab.staff("colleague", *EVERY_ROLE)
    job = lab.job()
    correct(colleague, job)
    for state in (State.CALIBRATED, State.VERIFIED):
        with pytest.raises(Refusal, match="entered or changed readings"):
            sign(colleague, lab.advance(job, state))


def test_the_verifier_approves_only_where_the_laboratory_allows_it(lab):
    checker = lab.staff("checker", Role.VERIFIER, Role.APPROVER)
    job = sign(checker, lab.job(until=State.CALIBRATED))
    with pytest.raises(Refusal, match="already signed"):
        sign(checker, job)
    update_laboratory(lab.users["administrator"], {"verifier_may_approve": True})
    assert sign(checker, job).state == State.APPROVED


def test_that_setting_never_lets_the_calibrator_approve(lab):
    update_laboratory(lab.users["administrator"], {"verifier_may_approve": True})
    everything = lab.staff("everything", *EVERY_ROLE)
    job = lab.advance(sign(everything, lab.job()), State.VERIFIED)
    with pytest.raises(Refusal, match="already signed"):
        sign(everything, job)


def test_an_authorisation_holds_through_its_last_day_and_no_longer(lab):
    verifier, job = lab.users["verifier"], lab.job(until=State.CALIBRATED)
    verifier.authorisations.update(valid_until=lab.today - timedelta(days=1))
    with pytest.raises(Refusal, match="not authorised today"):
        sign(verifier, job)
    verifier.authorisations.update(valid_until=lab.today)
    assert sign(verifier, job).state == State.VERIFIED


def test_an_authorisation_is_for_one_procedure(lab):
    verifier, job = lab.users["verifier"], lab.job(until=State.CALIBRATED)
    held = verifier.authorisations.get(procedure=job.procedure)
    revoke_authorisation(lab.users["administrator"], held, "Retraining")
    with pytest.raises(Refusal, match="not authorised today"):
        sign(verifier, job)


@pytest.mark.parametrize("username", ["administrator", "reception", "assessor"])
def test_other_roles_cannot_sign(lab, username):
    with pytest.raises(NotPermitted):
        sign(lab.users[username], lab.job())


@pytest.mark.parametrize(
    "change",
    [
        lambda lab, job: correct(lab.users["calibrator"], job),
        lambda lab, job: save_client(lab.users["reception"], job.client, {"name": "Renamed"}),
        lambda lab, job: update_job(
            lab.users["reception"], job, {"place": "On site"}, reason="Slip"
        ),
    ],
    ids=["a reading", "the client's name", "the place"],
)
@pytest.mark.parametrize("recalculated", [False, True])
def test_content_that_changed_after_the_page_was_opened_is_not_signed(lab, change, recalculated):
    job = lab.job()
    opened = seen(job).hash
    change(lab, job)
    if recalculated:
        assert seen(job).hash != opened
    with pytest.raises(Refusal, match="changed after you opened it"):
        sign(lab.users["calibrator"], job, opened)


def test_a_verifier_cannot_sign_from_a_page_opened_before_a_return(lab):
    job = lab.job(until=State.CALIBRATED)
    opened = seen(job).hash
    correct(lab.users["calibrator"], return_job(lab.users["approver"], job, "Check run 1"))
    lab.advance(job, State.CALIBRATED)
    with pytest.raises(Refusal, match="changed after you opened it"):
        sign(lab.users["verifier"], job, opened)


def test_nothing_printed_can_be_edited_after_a_signature(lab):
    job, calibrator = lab.job(until=State.CALIBRATED), lab.users["calibrator"]
    for edit in (
        lambda: correct(calibrator, job),
        lambda: update_job(calibrator, job, {"place": "Elsewhere"}),
        lambda: update_job(calibrator, job, {}, other_standards=[]),
        lambda: attach_file(calibrator, job, b"x", "x.txt", "document"),
        lambda: cancel_job(calibrator, job, "No longer wanted"),
    ):
        with pytest.raises(Refusal, match="must be returned"):
            edit()
    assert update_job(calibrator, job, {"due_on": lab.today}).due_on == lab.today


def test_a_return_needs_a_reason_and_voids_the_signatures_without_erasing_them(lab):
    job = lab.job(until=State.VERIFIED)
    with pytest.raises(Invalid, match="reason"):
        return_job(lab.users["approver"], job, " ")
    job = return_job(lab.users["approver"], job, "Wrong transmitter")
    assert (job.state, job.return_reason) == (State.IN_PROGRESS, "Wrong transmitter")
    assert not job.standing_signatures().exists()
    assert lab.advance(job, State.VERIFIED).signatures.count() == 4


def test_the_signed_content_stays_when_the_client_is_renamed(lab, as_user):
    job = lab.job(until=State.CALIBRATED)
    name = job.client.name
    save_client(lab.users["reception"], job.client, {"name": "Renamed"})
    assert seen(job).content.client.name.zh == name
    assert "has been edited since" in as_user("verifier").get(job.get_absolute_url()).text


def test_a_second_click_signs_nothing(lab):
    job = lab.job(until=State.CALIBRATED)
    arguments = lab.users["verifier"], job, Step.VERIFY, seen(job).hash, PASSWORD
    sign_job(*arguments)
    with pytest.raises(Refusal, match="not possible while the job is “Verified”"):
        sign_job(*arguments)
    assert job.signatures.count() == 2


def test_every_step_that_the_table_lacks_is_refused_with_a_reason(lab):
    everything, job = lab.staff("everything", *EVERY_ROLE), lab.job()
    lacking = [
        (state, step) for state in State for step in Step if (state, step) not in TRANSITIONS
    ]
    assert len(lacking) == 7 * 9 - 11
    for job.state, step in lacking:
        assert obstacles(everything, job, step)


def test_a_deviation_needs_a_written_justification(lab):
    record = lab.job().declaration.example()
    record["environment"]["temperature_c"] = 46
    job, calibrator = lab.job(record=record), lab.users["calibrator"]
    with pytest.raises(Refusal, match="Justify the deviations"):
        sign(calibrator, job)
    update_job(calibrator, job, {"justification": "A heat wave; the water stayed at 19 °C."})
    content = sign(calibrator, job).signed_content.content
    assert [each.finding.clause for each in content.deviations] == ["6.3"]
    assert content.justification.startswith("A heat wave")


@pytest.mark.parametrize(
    ("blank", "reason"),
    [("environment", "ambient temperature"), ("pipe_diameters_mm", "not complete")],
)
def test_an_incomplete_record_cannot_be_signed(lab, blank, reason):
    record = lab.job().declaration.example()
    del record[blank]
    job = lab.job(record=record)
    with pytest.raises(Refusal, match=reason):
        sign_job(lab.users["calibrator"], job, Step.CALIBRATE, seen(job).hash, PASSWORD)


def test_the_day_of_calibration_is_the_laboratorys_and_not_in_the_future(lab):
    job = lab.job()
    with pytest.raises(Invalid) as refusal:
        update_job(lab.users["calibrator"], job, {"calibrated_on": lab.today + timedelta(days=1)})
    assert list(refusal.value.reasons) == ["calibrated_on"]
    assert Job.objects.get().calibrated_on == (timezone.now() + timedelta(hours=8)).date()
