import pytest

from lims.batches.services import add_jobs, make_batch, remove_job
from lims.core.errors import Invalid, NotPermitted
from lims.jobs.services import cancel_job, open_job

GAS = "gas-full-range"


def opened(lab, count, procedure=GAS):
    return [open_job(lab.users["reception"], lab.instrument(procedure)) for _ in range(count)]


def test_a_batch_keeps_its_jobs_in_order_and_they_can_leave_and_join(lab, as_user):
    first, second, third = opened(lab, 3)
    calibrator = lab.users["calibrator"]
    batch = make_batch(calibrator, [second, first])
    assert list(batch.jobs) == [second, first]
    remove_job(calibrator, batch, second, "Retest")
    add_jobs(calibrator, batch, [first, third, second])
    assert list(batch.jobs) == [first, third, second]
    assert third.number in as_user("assessor").get(batch.get_absolute_url()).text


def test_a_job_that_does_not_fit_is_named_and_nothing_is_made(lab):
    calibrator = lab.users["calibrator"]
    free, taken, closed = opened(lab, 3)
    make_batch(calibrator, [taken])
    cancel_job(calibrator, closed, "Taken back")
    twin = open_job(calibrator, free.instrument)
    for misfit in (taken, closed, twin, *opened(lab, 1, "averaging-pitot")):
        with pytest.raises(Invalid, match=misfit.number):
            make_batch(calibrator, [free, misfit])
    with pytest.raises(NotPermitted):
        make_batch(lab.users["assessor"], [free])
    assert make_batch(calibrator, [free]).number.endswith("-0002")
