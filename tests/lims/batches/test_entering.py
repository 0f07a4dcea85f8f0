import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from calibration.core.paths import value_at
from lims.assessor.integrity import find_problems
from lims.batches import entering
from lims.batches.common import Common
from lims.batches.entering import give_values, own_path, save_form, share_values
from lims.batches.overview import troubles_of
from lims.batches.services import add_jobs, choose_own_readings, make_batch, remove_job
from lims.core.access import Role
from lims.core.errors import Invalid, Refusal
from lims.core.saving import current
from lims.core.work import run_due_work
from lims.jobs.history import corrections_of, worked_on_by
from lims.jobs.models import Job, State
from lims.jobs.readings import Change, change_readings
from lims.jobs.services import open_job, update_job
from tests.lims.batches.crates import GAS, batch_of

ROOM, DATE = "environment.temperature_c", "identity.calibrated_on"
VOLUME, PULSES = "points.0.runs.0.reference_volume_m3", "points.0.runs.0.pulses"


def share(lab, batch, *changes, user="calibrator"):
    saved = share_values(lab.users[user], batch, [Change(*each) for each in changes])
    run_due_work()
    return saved


def values(batch, path):
    return [value_at(job.record, path) for job in batch.jobs]


def test_a_shared_value_is_each_jobs_own_entry_and_overwrites_nothing(lab):
    batch, _ = batch_of(lab, 3)
    change_readings(lab.users["calibrator"], batch.jobs[2], [Change(ROOM, None, "19.0")])
    typist = lab.staff("typist", Role.CALIBRATOR, Role.VERIFIER)
    share(lab, batch, (ROOM, None, "20.50"), (DATE, None, str(lab.today)), user="typist")
    assert values(batch, ROOM) == ["20.50", "20.50", "19.0"]
    assert {job.calibrated_on for job in batch.jobs} == {lab.today}
    assert len(worked_on_by(typist, batch.jobs)) == 3
    assert share(lab, batch, (ROOM, "20.50", "21")).unexplained == [ROOM]
    assert share(lab, batch, (ROOM, "18", "21", "Misread")).conflicts == [ROOM]
    share(lab, batch, (ROOM, "20.50", "21", "Misread"))
    assert values(batch, ROOM) == ["21", "21", "19.0"]
    assert [(c.old, c.reason) for c in corrections_of(batch.jobs[0])] == [("20.50", "Misread")]
    assert Common(current(batch)).differing(batch.jobs[2]) == [ROOM]
    assert list(find_problems()) == []


def test_a_signed_job_is_left_alone_and_none_is_signed_before_a_correction_reaches_it(lab):
    signed, unsigned = lab.job(GAS, State.CALIBRATED), lab.job(GAS)
    batch = make_batch(lab.users["calibrator"], [signed, unsigned])
    share_values(lab.users["calibrator"], batch, [Change(ROOM, "20.6", "21.6", "Misread")])
    with pytest.raises(Refusal, match="still writing"):
        lab.advance(unsigned, State.CALIBRATED)
    with pytest.raises(Refusal, match="still writing"):
        remove_job(lab.users["calibrator"], batch, unsigned, "Retest")
    run_due_work()
    assert values(batch, ROOM) == ["20.6", "21.6"]
    assert lab.advance(unsigned, State.CALIBRATED).state == State.CALIBRATED


@pytest.mark.parametrize(
    ("path", "old", "new"),
    [("points.0.nominal_flow_m3h", "4", "5"), ("reference_basis", None, "standard")],
)
def test_a_reading_goes_to_no_job_at_another_point_or_in_another_unit(lab, path, old, new):
    batch, _ = batch_of(lab, 3)
    change_readings(lab.users["calibrator"], batch.jobs[1], [Change(path, old, new)])
    share(lab, batch, (VOLUME, None, "0.9979"))
    assert values(batch, VOLUME) == ["0.9979", None, "0.9979"]


def test_a_date_that_one_job_cannot_have_costs_it_nothing_else(lab):
    batch, _ = batch_of(lab, 2)
    update_job(lab.users["reception"], batch.jobs[1], {"received_on": lab.today})
    share(lab, batch, (DATE, None, str(lab.months_ago(1))), (ROOM, None, "20"))
    assert [job.calibrated_on for job in batch.jobs] == [lab.months_ago(1), None]
    assert values(batch, ROOM) == ["20", "20"]
    ((trouble, serials),) = troubles_of(batch)["lines"]
    assert ("before the instrument was received" in trouble, serials) == (True, ["G002"])
    with pytest.raises(Invalid, match="future"):
        share(lab, batch, (DATE, None, str(lab.months_ago(-1))))


def test_a_job_that_joins_gets_values_only_when_asked_and_their_authors_are_barred(lab):
    batch, _ = batch_of(lab, 2)
    typist, calibrator = (
        lab.staff("typist", Role.CALIBRATOR, Role.VERIFIER),
        lab.users["calibrator"],
    )
    share(lab, batch, (VOLUME, None, "0.9979"), (ROOM, None, "20"), user="typist")
    late = open_job(calibrator, lab.instrument(GAS))
    change_readings(
        calibrator, late, [Change(ROOM, None, "25"), Change("meter.q_max_m3h", None, "9")]
    )
    add_jobs(calibrator, batch, [late])
    assert values(batch, VOLUME)[2] is None
    give_values(calibrator, batch, [late.pk])
    assert (values(batch, VOLUME)[2], values(batch, ROOM)[2]) == ("0.9979", "25")
    assert worked_on_by(typist, Job.objects.filter(pk=late.pk)) == {late.pk}
    give_values(calibrator, batch, [late.pk], "Ran with the others")
    assert (values(batch, ROOM)[2], values(batch, "meter.q_max_m3h")[2]) == ("20", "9")


def test_the_grid_writes_only_own_readings_of_the_batchs_own_jobs(lab, monkeypatch):
    batch, _ = batch_of(lab, 3)
    calibrator, (first, second, gone) = lab.users["calibrator"], batch.jobs
    remove_job(calibrator, batch, gone, "Retest")
    paths = [own_path(first.pk, PULSES), own_path(second.pk, VOLUME), own_path(gone.pk, PULSES)]
    saved = save_form(calibrator, batch, [Change(path, None, "4546") for path in paths])
    assert (values(batch, PULSES), list(saved.refusals)) == (["4546", None], paths[1:])
    assert save_form(calibrator, batch, [Change(paths[0], None, "1")]).conflicts == paths[:1]
    batch = choose_own_readings(calibrator, batch, ["points.*.runs.*.reference_volume_m3"])
    monkeypatch.setattr(entering, "_PATIENCE_SECONDS", -1)
    changes = [Change(own_path(job.pk, VOLUME), None, "1.0") for job in (first, second)]
    assert save_form(calibrator, batch, changes).later == [changes[1].path]
    assert values(batch, VOLUME) == ["1.0", None]


def test_the_pages_make_as_many_queries_for_six_meters_as_for_two(lab, as_user):
    batch, setup = batch_of(lab, 6)
    calibrator, client, jobs = lab.users["calibrator"], as_user("calibrator"), list(batch.jobs)
    entering.use_setup(calibrator, batch, setup)
    change_readings(calibrator, jobs[0], [Change(ROOM, None, "19")])
    share(lab, batch, (ROOM, None, "20"))

    def queries():
        counts = []
        for page in ("", "entry/", "state/", "differences/", "progress/", "join/"):
            with CaptureQueriesContext(connection) as made:
                address = batch.get_absolute_url() + page
                assert (
                    client.get(address, headers={"X-Typist": str(calibrator.pk)}).status_code == 200
                )
            counts.append(len(made))
        return counts

    queries()
    many = queries()
    for job in jobs[2:]:
        remove_job(calibrator, batch, job, "Retest")
    assert queries() == many
