import pytest
from django.urls import reverse

from calibration.registry import get_procedure
from lims.jobs.models import Job, State
from lims.jobs.readings import Change, change_readings
from lims.jobs.services import update_job
from lims.standards.models import Standard, StatusChange
from lims.standards.services import save_standard
from lims.traceability import checks
from lims.traceability.models import CheckPlan
from tests.lims.standards.pages import change_status, confirm, day, statuses
from tests.lims.traceability.story import review_of

FACILITY = "master-meter-facility"
pytestmark = pytest.mark.usefixtures("quick_documents")


@pytest.fixture
def rig(lab):
    values = {"name": "Rig", "measures": "liquid-flow", "serial": "RIG"}
    values["instrument"] = lab.instrument(FACILITY)
    return save_standard(lab.users["administrator"], Standard(), values)


@pytest.fixture
def approver(as_user):
    return as_user("approver")


def verify(lab, rig, offset, passes):
    record = get_procedure(FACILITY).example()
    record["inspection"]["leak_tight"] = passes
    values = {"calibrated_on": day(offset), "received_on": None}
    return lab.job(rig.instrument, State.ISSUED, record, **values).certificate


def amend(lab, client, certificate, *changes, **values):
    client.post(reverse("issued:amend", args=[certificate.pk]), {"reason": "A slip"})
    job, calibrator = Job.objects.get(amends=certificate.job), lab.users["calibrator"]
    update_job(calibrator, job, {"place": f"Hall {job.pk}", **values}, reason="Slip")
    if changes:
        change_readings(calibrator, job, changes)
    return lab.advance(job, State.ISSUED).certificate


def withdraw(client, certificate):
    client.post(reverse("issued:withdraw", args=[certificate.pk]), {"reason": "Wrong timer"})


def test_amending_a_place_changes_no_status_and_undoes_no_retirement(lab, rig, approver):
    notice, passed = verify(lab, rig, -20, False), verify(lab, rig, -10, True)
    notice = amend(lab, approver, notice)
    assert statuses(rig, -21, -20, -11, -10, 0) == ".SS.."
    change_status(approver, rig, "retired", -2)
    amend(lab, approver, notice)
    amend(lab, approver, passed)
    assert statuses(rig, -21, -20, -11, -10, -3, -2, 0) == ".SS..RR"
    assert rig.status_changes.count() == 3


def test_an_amended_day_or_verdict_moves_the_suspension(lab, rig, approver):
    notice = amend(lab, approver, verify(lab, rig, -20, False), calibrated_on=day(-15))
    assert statuses(rig, -20, -16, -15, 0) == "..SS"
    old = notice.job.record["inspection"]["leak_tight"]
    passed = amend(lab, approver, notice, Change("inspection.leak_tight", old, "true", "Misread"))
    assert statuses(rig, -20, -15, 0) == "..."
    withdraw(approver, passed)
    assert statuses(rig, -16, -15, 0) == ".SS"


def test_verifications_count_by_their_days_whichever_is_issued_first(lab, rig, approver):
    passed = verify(lab, rig, -10, True)
    verify(lab, rig, -20, False)
    assert statuses(rig, -20, -11, -10, 0) == "SS.."
    verify(lab, rig, -10, False)
    amend(lab, approver, passed)
    assert statuses(rig, -10, 0) == "SS"


def test_no_withdrawal_returns_a_facility_to_service(lab, rig, approver):
    verify(lab, rig, -90, True)
    notice, passed = verify(lab, rig, -20, False), verify(lab, rig, -10, True)
    withdraw(approver, passed)
    withdraw(approver, notice)
    assert statuses(rig, -21, -20, -10, 0) == ".SSS"
    change_status(approver, rig, "in-service", 0)
    assert statuses(rig, -1, 0) == "S."


def test_a_pass_lifts_no_suspension_but_that_of_a_notice(lab, rig, approver):
    change_status(approver, rig, "suspended", -25)
    verify(lab, rig, -20, False)
    verify(lab, rig, -10, True)
    assert statuses(rig, -26, -25, -10, 0) == ".SSS"


def test_an_amendment_keeps_a_persons_return_on_the_day_of_the_notice(lab, rig, approver, as_user):
    notice = verify(lab, rig, -20, False)
    change_status(approver, rig, "in-service", -20)
    confirm(as_user("verifier"))
    amend(lab, approver, notice)
    assert statuses(rig, -20, 0) == ".."


def test_a_suspension_and_return_leave_a_future_retirement(lab, rig, approver):
    change_status(approver, rig, "retired", 30)
    change_status(approver, rig, "suspended", -3)
    review_of(lab, rig, suspend=True, last_good_on=day(-5))
    change_status(approver, rig, "in-service", 0)
    assert statuses(rig, -6, -5, -1, 0, 29, 30) == ".SS..R"
    assert "It is to be retired on" in change_status(approver, rig, "in-service", 31).text
    change_status(approver, rig, "in-service", 30)
    assert statuses(rig, 30, 99) == ".."


def test_a_late_failed_check_yields_to_a_later_return_but_not_to_a_planned_one(
    lab, rig, approver, as_user
):
    values = {"check_object": "Meter", "reference_value": "10", "limit": "1", "interval_days": 30}
    plan = checks.save_plan(lab.users["approver"], CheckPlan(standard=rig), values)

    def fail(offset):
        address = reverse("traceability:record", args=[plan.pk])
        approver.post(address, {"checked_on": day(offset), "readings": "12"})

    change_status(approver, rig, "suspended", -15)
    change_status(approver, rig, "in-service", -10, "Repaired")
    confirm(as_user("verifier"))
    fail(-20)
    assert statuses(rig, -21, -20, -11, -10, 0) == ".SS.."
    change_status(approver, rig, "suspended", 2)
    change_status(approver, rig, "in-service", 5)
    fail(0)
    assert statuses(rig, -1, 0, 5) == ".SS"


def stored_by_release_1_0_0(standard, status, offset, cause="decision", reason="Why"):
    StatusChange.objects.create(
        standard=standard, status=status, effective_on=day(offset), cause=cause, reason=reason
    )


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ([("suspended", -20), ("in-service", -10)], "S..."),
        ([("suspended", -20), ("in-service", -10), ("suspended", -25)], "SSSS"),
        ([("suspended", -10, "check"), ("suspended", -20), ("in-service", -20)], "...."),
        ([("retired", 30), ("suspended", -20), ("in-service", -10)], "S..R"),
        ([("retired", -20), ("in-service", -10)], "R..."),
        ([("retired", -20), ("suspended", -10)], "RSSS"),
    ],
)
def test_the_decisions_that_release_1_0_0_stored(rig, rows, expected):
    for row in rows:
        stored_by_release_1_0_0(rig, *row)
    assert statuses(rig, -20, -10, 0, 30) == expected


def test_the_rows_that_amendments_left_in_release_1_0_0_count_for_nothing(lab, rig, approver):
    notice, passed = verify(lab, rig, -20, False), verify(lab, rig, -10, True)
    change_status(approver, rig, "retired", -2)
    failed = f"检定不合格 Failed verification: {amend(lab, approver, notice).number}"
    stored_by_release_1_0_0(rig, "suspended", -20, "verification", failed)
    assert statuses(rig, -20, -10, 0) == "S.R"
    again = f"检定合格 Passed verification: {amend(lab, approver, passed).number}"
    stored_by_release_1_0_0(rig, "in-service", -10, "verification", again)
    assert statuses(rig, -20, -10, 0) == "S.R"


def test_an_undated_return_of_the_first_release_lifts_no_failure_entered_after_it(rig):
    for status, offset, cause in (
        ("suspended", -30, StatusChange.Cause.DECISION),
        ("in-service", -5, StatusChange.Cause.DECISION),
        ("suspended", -10, StatusChange.Cause.CHECK),
    ):
        StatusChange.objects.create(
            standard=rig, status=status, effective_on=day(offset), reason="Old", cause=cause
        )
    assert rig.status_on(day(0)) == "suspended"
