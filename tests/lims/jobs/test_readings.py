from datetime import timedelta

import pytest
from django.utils import timezone

from calibration.core.paths import value_at
from lims.core.errors import Invalid, NotPermitted
from lims.jobs.models import Job
from lims.jobs.readings import Change, Source, change_readings, replace_record
from lims.jobs.services import open_job
from tests.lims.jobs.signers import seen

DP = "points.0.runs.0.dp_kpa"


@pytest.fixture
def job(lab):
    return open_job(lab.users["reception"], lab.instrument())


@pytest.fixture
def enter(lab, job):
    return lambda *changes, **options: change_readings(
        lab.users["calibrator"], job, changes, **options
    )


def stored(path):
    return value_at(Job.objects.get().record, path)


def test_a_reading_keeps_the_digits_typed_into_the_original_record(lab):
    record = lab.job().declaration.example()
    record["points"][0]["runs"][0]["dp_kpa"] = "7.30"
    tables = seen(lab.job(record=record)).content.original_record_blocks
    assert any(
        "7.30" in row.cells for table in tables if table.block == "table" for row in table.rows
    )


def test_a_correction_keeps_the_old_value_who_when_and_why(lab, job, enter):
    enter(Change(DP, None, "7.30"))
    assert enter(Change(DP, "7.30", "7.31")).unexplained
    assert stored(DP) == "7.30"
    enter(Change(DP, "7.30", "7.31", "Misread"))
    last = job.changes.last()
    assert (last.old, last.new, last.user.username, last.reason) == (
        "7.30",
        "7.31",
        "calibrator",
        "Misread",
    )
    assert timezone.now() - last.entered_at < timedelta(minutes=5)


def test_blanking_a_reading_is_a_correction(enter):
    enter(Change(DP, None, "7.30"))
    assert enter(Change(DP, "7.30", "")).unexplained


def test_a_starting_or_proposed_value_is_nobodys_reading_yet(enter):
    enter(Change("points.0.nominal_flow_m3h", None, "160"), source=Source.PROPOSED)
    outcome = enter(
        Change("points.0.nominal_flow_m3h", "160", "150"),
        Change("equipment.density.mpe_percent", "0.06", "0.05"),
    )
    assert (outcome.unexplained, stored("points.0.nominal_flow_m3h")) == ([], "150")


def test_a_change_made_on_an_old_value_conflicts_and_the_rest_is_saved(enter):
    enter(Change(DP, None, "7.30"))
    late = Change(DP, None, "9.99")
    assert enter(late, Change("remarks", None, "Second person")).conflicts == [late]
    assert (stored(DP), stored("remarks")) == ("7.30", "Second person")


def test_sending_a_change_again_changes_nothing(job, enter):
    for _ in range(2):
        outcome = enter(Change(DP, None, "7.30"))
    assert (outcome.conflicts, outcome.job.revision, job.changes.count()) == ([], 1, 1)


def test_a_typing_slip_is_kept_and_named_at_its_place_in_the_form(lab):
    job = lab.job()
    path = "points.0.runs.9.dp_kpa"
    changes = [
        Change(path, None, "7,3x"),
        Change("points.0.runs.9.reference_flow_m3h", None, "160"),
    ]
    change_readings(lab.users["calibrator"], job, changes)
    (finding,) = seen(job).findings
    assert (finding.path, stored(path)) == (path, "7,3x")
    assert "'7,3x' is not a finite number" in finding.message


@pytest.mark.parametrize(
    "path",
    [
        "points",
        "points.0.runs.0.dp",
        "points.00.nominal_flow_m3h",
        "points.50.nominal_flow_m3h",
        "points.*.nominal_flow_m3h",
        "points.-1.nominal_flow_m3h",
        "procedure",
        "identity.client",
        "",
        "meter..accuracy_class",
        "equipment.density.standard",
    ],
)
def test_a_path_that_the_record_lacks_is_refused_with_nothing_saved(enter, path):
    with pytest.raises(Invalid, match="no such field"):
        enter(Change(DP, None, "7.30"), Change(path, None, "1"))
    assert stored(DP) is None


def test_the_time_of_entry_is_kept_but_never_in_the_future(job, enter):
    Job.objects.update(created_at=timezone.now() - timedelta(days=1))
    earlier, later = (timezone.now() + timedelta(hours=hours) for hours in (-3, 3))
    enter(Change(DP, None, "1", entered_at=earlier), Change("remarks", None, "x", entered_at=later))
    first, second = job.changes.order_by("pk")
    assert (first.entered_at, second.entered_at) == (earlier, second.received_at)


def test_replacing_a_record_is_all_or_nothing(lab, job, enter):
    enter(Change(DP, None, "7.30"))
    with pytest.raises(Invalid) as refusal:
        replace_record(lab.users["calibrator"], job, job.declaration.example(), Source.FILE)
    assert list(refusal.value.reasons) == ["reason"]
    assert stored("meter") is None


@pytest.mark.parametrize("username", ["verifier", "reception", "administrator", "assessor"])
def test_only_a_calibrator_enters_readings(lab, job, username):
    with pytest.raises(NotPermitted):
        change_readings(lab.users[username], job, [Change(DP, None, "7.30")])
