from calibration.core.paths import matching, set_at, value_at
from lims.batches.services import add_jobs
from lims.core.models import Work
from lims.demo.parts.batches import gas_batch, gas_records
from lims.jobs.evaluation import evaluate_job
from lims.jobs.readings import Change, change_readings
from tests.lims.jobs.signers import seen
from tests.lims.review.test_review import read, row, sign, states, ticks


def test_the_odd_ones_come_first_and_an_open_doubt_is_left_out(lab, as_user):
    batch = gas_batch(lab, 5)
    *plain, unlike = batch.jobs
    record = next(gas_records(2))
    for path in list(matching(record, "points.5.runs.*.pulses")):
        set_at(record, path, round(value_at(record, path) * 1.03))
    outside, doubted = lab.job(batch.procedure, record=record), plain.pop()
    path = "points.5.runs.0.pulses"
    old = value_at(doubted.record, path)
    change_readings(lab.users["calibrator"], doubted, [Change(path, old, f"{old}0", "Read again")])
    evaluate_job(doubted.pk)
    add_jobs(lab.users["calibrator"], batch, [outside])
    Work.objects.all().delete()
    client, address = as_user("calibrator"), f"/review/batch/{batch.pk}/"
    page = read(client, address)
    in_order = [doubted, outside, unlike, *plain]
    assert page.xpath("//tbody/@id") == [f"job-{job.pk}" for job in in_order]
    assert "Not confirmed yet." in row(page, doubted)
    assert "Outside the limit" in row(page, outside)
    assert "Unlike the others" in row(page, unlike)
    assert [int(each.split(":")[0]) for each in ticks(page, True)] == [job.pk for job in plain]
    (plot,) = page.xpath("//figure/svg")
    named = [plot.text_content().count(job.instrument.serial) for job in in_order]
    assert named == [1] * 3 + [0] * 3
    assert "Limit of error" in plot.text_content()

    page = sign(client, address, [f"{job.pk}:calibrate:{seen(job).hash}" for job in in_order])
    assert states(in_order) == ["in_progress"] + ["calibrated"] * 5
    assert "confirm it in writing" in row(page, doubted)
