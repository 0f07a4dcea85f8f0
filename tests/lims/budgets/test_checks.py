import io

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from openpyxl import load_workbook

from calibration.procedures.averaging_pitot import calculation as pitot
from calibration.registry import KEYS
from lims.budgets.models import MonteCarloRun
from lims.budgets.tasks import check_budgets, content_of, request_check
from lims.core.errors import Invalid, NotPermitted, Refusal
from lims.core.work import run_due_work
from lims.jobs.models import State
from lims.jobs.readings import Change, change_readings
from lims.jobs.services import cancel_job, open_job
from lims.jobs.signing import return_job
from tests.calibration.agreement import load_record


@pytest.fixture
def job(lab):
    environment = {"environment": {"temperature_c": 21, "humidity_percent": 50}}
    return lab.job(record=load_record("pitot-worked-example") | environment)


@pytest.fixture
def panel_of(as_user):
    client = as_user("verifier")
    return lambda job: (
        client.get(f"/budgets/jobs/{job.pk}/check/panel/", HTTP_ACCEPT_LANGUAGE="en").text
    )


def check(lab, job, trials=10_000, seed=1, by="verifier"):
    return request_check(lab.users[by], job, trials, seed)


def with_dp_accuracy(lab, accuracy):
    record = load_record("pitot-worked-example")
    record["equipment"]["dp"] = accuracy
    return lab.job(record=record)


def correct_a_reading(lab, job):
    change = Change("points.0.runs.0.dp_kpa", "7.326", "7.336", "A slip")
    change_readings(lab.users["calibrator"], job, [change])


def test_the_calibrators_signature_starts_a_check_that_the_verifier_sees(lab, job, panel_of):
    job = lab.advance(job, State.CALIBRATED)
    assert "<progress" in panel_of(job)
    with CaptureQueriesContext(connection) as queries:
        run_due_work()
    assert 10 < sum('SET "percent_done"' in each["sql"] for each in queries) <= 20
    found = MonteCarloRun.objects.get().outcome["points.0"]
    assert found["expanded_uncertainty_percent"] == pytest.approx(0.35162323, rel=0.005)
    page = panel_of(job)
    assert all(words in page for words in ("k = 2 holds", "Agrees with the GUM", "<svg"))
    assert "hx-get" not in page
    assert "monte_carlo" not in content_of(job).result["points"][0]


@pytest.mark.parametrize("key", KEYS[1:])
def test_every_procedure_can_be_checked(lab, panel_of, key):
    job = lab.job(key)
    check(lab, job)
    run_due_work()
    assert panel_of(job).count("<svg") == len(content_of(job).result["statements"]) > 0


def test_a_message_delivered_twice_does_the_work_once(lab, job, django_assert_num_queries):
    run = check(lab, job)
    run_due_work()
    with django_assert_num_queries(1):
        check_budgets.function(run_id=run.pk)


def test_a_check_of_other_readings_is_not_shown(lab, job, panel_of):
    check(lab, job)
    run_due_work()
    correct_a_reading(lab, job)
    run_due_work()
    assert "Run the check" in panel_of(job)
    assert "<svg" not in panel_of(job)


def test_readings_that_change_before_the_check_runs_give_it_no_outcome(lab, job):
    run = check(lab, job)
    correct_a_reading(lab, job)
    run_due_work()
    assert "changed" in check_budgets.latest(run_id=run.pk).error["en"]
    assert MonteCarloRun.objects.get().outcome is None


def test_the_page_warns_where_k_2_does_not_hold(lab, panel_of):
    job = with_dp_accuracy(lab, {"mpe": 6})
    check(lab, job)
    run_due_work()
    assert "k = 2 does not hold" in panel_of(job)


def test_the_page_says_when_few_runs_dominate(lab, panel_of):
    record = load_record("pitot-worked-example") | {"pipe_diameters_mm": [199, 203] * 3}
    job = lab.job(record=record)
    check(lab, job)
    run_due_work()
    assert "Few degrees of freedom" in panel_of(job)


def test_a_model_that_is_not_finite_is_explained_and_can_be_tried_again(lab, panel_of):
    job = with_dp_accuracy(lab, {"mpe": 8})
    check(lab, job)
    run_due_work()
    assert "280 m³/h: Monte Carlo drew inputs" in panel_of(job)
    assert check(lab, job).outcome is None


def test_requests_that_cannot_be_served_are_refused(lab, job):
    with pytest.raises(NotPermitted):
        check(lab, job, by="assessor")
    with pytest.raises(Invalid, match="trials"):
        check(lab, job, trials=10**8)
    with pytest.raises(Invalid, match="whole number"):
        check(lab, job, seed=2**63)
    with pytest.raises(Refusal, match="no result"):
        check(lab, open_job(lab.users["reception"], lab.instrument(), {}))
    check(lab, job)
    with pytest.raises(Refusal, match="under way"):
        check(lab, job)


def test_nobody_waits_for_the_check_of_a_job_that_has_closed(lab, job):
    job = return_job(lab.users["verifier"], lab.advance(job, State.CALIBRATED), "Wrong meter")
    cancel_job(lab.users["reception"], job, "Wrong meter")
    run_due_work()
    assert not MonteCarloRun.objects.exists()


def downloaded(client, job):
    response = client.get(f"/budgets/jobs/{job.pk}/workbook/")
    assert f"{job.number}-budgets.xlsx" in response["Content-Disposition"]
    return load_workbook(io.BytesIO(response.content))


def test_an_assessor_downloads_the_budgets_with_the_model(job, as_user):
    assessor = as_user("assessor")
    assert f"/budgets/jobs/{job.pk}/workbook/" in assessor.get(job.get_absolute_url()).text
    workbook = downloaded(assessor, job)
    assert workbook.active["D6"].value == pytest.approx(0.35162323, rel=1e-4)
    assert "7.90848" in workbook["1"]["E6"].value


def test_after_an_upgrade_a_signed_job_keeps_its_own_budget(
    lab, job, as_user, panel_of, monkeypatch
):
    job = lab.advance(job, State.CALIBRATED)
    monkeypatch.setattr(pitot, "flow_coefficient", lambda flow, *_, **__: flow / 440)
    run_due_work()
    assert "no longer gives" in panel_of(job)
    workbook = downloaded(as_user("assessor"), job)
    assert workbook.active["D6"].value == pytest.approx(0.35162323, rel=1e-4)
    assert workbook["1"]["E6"].data_type == "n"
