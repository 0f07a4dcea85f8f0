import io
import zipfile
from datetime import timedelta

import pytest
from django.db import DatabaseError, transaction
from django.urls import reverse

from lims.assessor.evidence import write_evidence
from lims.core.errors import Invalid, NotPermitted, Refusal
from lims.jobs.models import State
from lims.standards.models import Standard, Status
from lims.standards.services import save_standard, set_status
from lims.traceability import checks
from lims.traceability.charts import control_chart, signals
from lims.traceability.models import CheckPlan, CheckResult
from tests.lims.traceability.story import FLOW, review_of, standard_at

PLAN = {"check_object": "Gauge block", "reference_value": "10.0", "unit": "mm", "limit": "0.3"}


def plan_for(lab, standard):
    values = {**PLAN, "interval_days": 30, "first_due_on": lab.today - timedelta(days=1)}
    return checks.save_plan(lab.users["approver"], CheckPlan(standard=standard), values)


@pytest.fixture
def plan(lab):
    values = {"name": "Caliper", "measures": "length", "serial": "C-1"}
    return plan_for(lab, save_standard(lab.users["approver"], Standard(), values))


def check(lab, plan, *readings, ago=0):
    day = lab.today - timedelta(days=ago)
    return checks.record_check(lab.users["calibrator"], plan, day, readings)


def test_a_result_on_a_line_is_not_past_it(lab, plan):
    # In binary arithmetic, 10.3 − 10.0 is above 0.3.
    zones = [check(lab, plan, each).zone for each in ("10.2", "9.79", "10.3", "9.7")]
    assert zones == ["passed", "warning", "warning", "warning"]
    assert plan.standard.status_on(lab.today) is Status.IN_SERVICE


def test_results_keep_their_digits_and_cannot_be_changed(lab, plan):
    result = CheckResult.objects.get(pk=check(lab, plan, "10.10", "１０.２１").pk)
    assert (result.readings, result.mean_text) == (["10.10", "10.21"], "10.155")
    with pytest.raises(DatabaseError), transaction.atomic():
        CheckResult.objects.update(zone="failed")
    with pytest.raises(Invalid, match="End this plan"):
        checks.save_plan(lab.users["approver"], plan, {"limit": "3"})


def test_a_failure_suspends_the_standard_and_looks_back_to_the_last_pass(lab, plan):
    check(lab, plan, "10.0", ago=60)
    passed, mistaken = check(lab, plan, "10.25", ago=30), check(lab, plan, "10.0", ago=20)
    checks.strike_check(lab.users["approver"], mistaken, "Another caliper")
    failed = check(lab, plan, "10.31", ago=2)

    change = plan.standard.status_changes.get()
    assert (change.status, change.cause) == ("suspended", "check")
    assert change.effective_on == failed.checked_on
    assert checks.last_good_day(failed) == passed.checked_on


@pytest.mark.parametrize("typed", ["10,1", "ten", "nan", "1e99", " ", "1 " * 101])
def test_what_is_not_a_reading_is_refused_and_suspends_nothing(lab, plan, as_user, typed):
    address = reverse("traceability:record", args=[plan.pk])
    page = as_user("calibrator").post(address, {"checked_on": lab.today, "readings": typed})
    assert list(page.context["form"].errors) == ["readings"]
    assert not plan.results.exists()


def test_nobody_checks_the_future_or_a_retired_standard(lab, plan):
    with pytest.raises(Invalid, match="future"):
        check(lab, plan, "10.0", ago=-1)
    with pytest.raises(NotPermitted):
        checks.record_check(lab.users["assessor"], plan, lab.today, ["10.0"])
    set_status(lab.users["approver"], plan.standard, Status.RETIRED, lab.today, "Scrapped")
    with pytest.raises(Refusal, match="retired"):
        check(lab, plan, "11", ago=5)


def test_the_dashboard_shows_a_check_until_it_is_done_or_its_plan_ends(lab, plan, as_user):
    browser = as_user("calibrator")

    def is_shown():
        return b"Gauge block" in browser.get("/").content

    assert (plan.is_overdue, is_shown()) == (True, True)
    result = check(lab, plan, "10.0")
    assert not is_shown()
    checks.strike_check(lab.users["approver"], result, "Wrong plan")
    assert is_shown()
    checks.save_plan(lab.users["approver"], plan, {"is_active": False})
    assert not is_shown()


def test_the_chart_has_centre_warning_and_action_lines(lab, plan):
    points, *lines = control_chart(plan, [check(lab, plan, "10.1")]).series
    assert points.y == [10.1]
    assert sorted(each.y[0] for each in lines) == pytest.approx([9.7, 9.8, 10, 10.2, 10.3])


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ("10.25 10.0 10.21", ["Two of the last three"]),
        ("10.25 10.0 9.75", []),
        ("9.9 9.95 10.0 10.05 10.1 10.15", ["six results"]),
        ("10.1 " * 9, ["nine results"]),
        ("10.1 " * 8, []),
    ],
)
def test_unlikely_patterns_are_pointed_out(lab, plan, values, words):
    found = list(signals([check(lab, plan, each) for each in values.split()]))
    assert len(found) == len(words)
    assert all(part in signal for part, signal in zip(words, found, strict=True))


def test_the_evidence_has_the_checks_and_reviews_of_its_own_standards(lab, plan, quick_documents):
    certificate = lab.job(until=State.ISSUED).certificate
    used = standard_at(certificate.job, FLOW)
    check(lab, plan_for(lab, used), "10.120")
    check(lab, plan, "9.870")
    review = review_of(lab, used, error="1")
    write_evidence(certificate, file := io.BytesIO())
    with zipfile.ZipFile(file) as archive:
        listed = archive.read("intermediate-checks.csv").decode()
        assert ("10.120" in listed, "9.870" in listed) == (True, False)
        assert review.number in archive.read("impact-reviews.csv").decode()


def test_a_plan_is_listed_exported_and_ended_from_its_pages(lab, plan, as_user):
    browser = as_user("approver")
    result = check(lab, plan, "10.10", "10.20")
    browser.post(reverse("traceability:strike", args=[result.pk]), {"reason": "Wrong block"})
    assert b"Gauge block" in browser.get(reverse("traceability:plans")).content
    exported = browser.get(reverse("traceability:export_plan", args=[plan.pk])).content.decode()
    assert "10.10 10.20,10.150,0.150" in exported
    assert "Wrong block" in exported

    browser.post(
        reverse("traceability:edit_plan", args=[plan.pk]), {"interval_days": 7, "limit": 9}
    )
    plan.refresh_from_db()
    assert (plan.interval_days, plan.limit, plan.is_active, plan.due_on) == (7, "0.3", False, None)
    assert b"Wrong block" in browser.get(plan.get_absolute_url()).content
