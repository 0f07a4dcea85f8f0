import io
from datetime import timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from openpyxl import load_workbook

from calibration.registry import get_procedure
from lims.audit.log import history_of
from lims.core.errors import Invalid, NotPermitted, Refusal
from lims.issued.services import amend_certificate, withdraw_certificate
from lims.jobs.models import State
from lims.recalls.models import Mail
from lims.standards.models import Status
from lims.standards.services import set_status
from lims.traceability import recalculation, services
from lims.traceability.chain import chain_of
from lims.traceability.models import Notice, Review
from lims.traceability.reach import open_jobs
from tests.lims.traceability.story import (
    ABOVE,
    FLOW,
    job_on,
    recalculated,
    review_of,
    standard_at,
    verified_rig,
)

pytestmark = pytest.mark.usefixtures("quick_documents")


@pytest.fixture
def issued(lab):
    return lab.job(until=State.ISSUED).certificate


@pytest.fixture
def facility(issued):
    return standard_at(issued.job, FLOW)


def test_a_fault_is_carried_through_two_facilities_to_the_clients_meter(lab):
    upper, first = verified_rig(lab, "UPPER")
    lower, second = verified_rig(lab, "LOWER", above=upper)
    meter = job_on(lab, lab.instrument(), FLOW, lower).certificate
    waiting = job_on(lab, lab.instrument(), FLOW, lower, State.IN_PROGRESS)
    outside = standard_at(first.job, ABOVE)

    flow = [(each.depth, each.entry.standard, each.own) for each in chain_of(meter)]
    assert [each for each in flow if each[1].measures == "liquid-flow"] == [
        (0, lower, second),
        (1, upper, first),
        (2, outside, None),
    ]

    review = review_of(lab, outside, error="1.0", accuracy={"expanded_percent": "0.09", "k": "2"})
    cases = list(review.cases.order_by("certificate"))
    assert [(each.certificate, each.via) for each in cases] == [
        (first, None),
        (second, first),
        (meter, second),
    ]
    upper_u, lower_u = (each.impact.comparisons[0] for each in cases[:2])
    assert float(lower_u.new.expanded_uncertainty_percent) > float(
        lower_u.old.expanded_uncertainty_percent
    )
    assert upper_u.new != upper_u.old
    assert (cases[2].effect, cases[2].impact.gaps) == ("beyond-u", [])
    assert cases[2].impact.comparisons[0].shift_percent == pytest.approx(100 * (1 / 1.01 - 1))
    assert list(open_jobs(review)) == [waiting]

    late = lab.advance(waiting, State.ISSUED).certificate
    assert recalculated(review).cases.get(certificate=late).effect == "beyond-u"


def test_the_days_under_review_include_both_ends_and_only_widen(lab):
    days = [lab.today - timedelta(days=ago) for ago in (3, 2, 1, 0)]
    jobs = [lab.job(until=State.ISSUED, calibrated_on=day) for day in days]
    standard, approver = standard_at(jobs[0], FLOW), lab.users["approver"]
    review = review_of(lab, standard, last_good_on=days[1], faulty_until=days[2])

    def listed():
        return sorted(
            recalculated(review).cases.values_list("certificate__calibrated_on", "effect")
        )

    assert listed() == [(day, "unknown") for day in days[1:3]]
    services.dismiss_cases(approver, review, ["unknown"], "Judged harmless")
    with pytest.raises(Invalid, match="never narrowed"):
        services.revise_review(approver, review, {"last_good_on": days[2]})

    services.revise_review(approver, review, {"last_good_on": days[0], "error": "2"})
    assert listed() == [(day, "beyond-u") for day in days[:3]]
    assert not review.cases.exclude(outcome="").exists()


def test_a_blank_row_in_the_draft_does_not_move_the_fault_to_another_point(lab):
    record = get_procedure("gas-full-range").example()
    record["points"][0]["reference_accuracy"] = {"expanded_percent": 0.31, "k": 2}
    record["points"].insert(0, None)
    job = lab.job("gas-full-range", State.ISSUED, record)
    review = review_of(lab, standard_at(job, "points.1.reference_accuracy"), error="3")
    moved = [bool(each.shift_percent) for each in review.cases.get().impact.comparisons]
    assert moved == [True] + [False] * (len(record["points"]) - 2)


def test_work_that_a_revision_overtakes_leaves_none_of_its_figures(lab, facility, monkeypatch):
    approver, reassess = lab.users["approver"], recalculation.reassess
    values = {"reason": "High", "last_good_on": lab.today, "error": "0"}
    review = services.open_review(approver, facility, values)

    def revised_meanwhile(*arguments):
        services.revise_review(approver, review, {"error": "2"})
        return reassess(*arguments)

    monkeypatch.setattr(recalculation, "reassess", revised_meanwhile)
    recalculation.recalculate_review(review.pk)
    assert review.cases.get().effect == ""
    with pytest.raises(Refusal, match="Wait until"):
        services.close_review(approver, review, "Done")
    assert recalculated(review).cases.get().effect == "beyond-u"


def test_it_suspends_only_when_asked_and_never_undoes_a_retirement(lab, facility):
    review_of(lab, facility)
    assert facility.status_on(lab.today) is Status.IN_SERVICE
    review_of(lab, facility, suspend=True)
    assert facility.status_on(lab.months_ago(1)) is Status.SUSPENDED
    assert facility.status_on(lab.months_ago(1) - timedelta(days=1)) is Status.IN_SERVICE

    set_status(lab.users["approver"], facility, Status.RETIRED, lab.today, "Scrapped")
    with pytest.raises(Refusal, match="retired"):
        review_of(lab, facility, suspend=True)
    assert Review.objects.count() == 2


def test_each_client_is_told_of_its_own_certificates_only(lab, issued, facility):
    approver, other = lab.users["approver"], lab.client("Other & Sons", language="en")
    theirs = lab.job(lab.instrument(client=other), State.ISSUED).certificate
    lab.customer("ours", issued.client)
    review = review_of(lab, facility, error="1")
    with pytest.raises(Invalid, match="Other & Sons has no contact"):
        services.notify_clients(approver, review, [issued.client, other], "Sorry")
    assert not Notice.objects.exists()

    lab.customer("theirs", other)
    services.notify_clients(approver, review, [issued.client, other], "A < B & C")
    chinese, english = Mail.objects.about(review).order_by("pk")
    assert (issued.number in chinese.body, theirs.number in chinese.body) == (True, False)
    assert (issued.number in english.body, theirs.number in english.body) == (False, True)
    line = review.cases.get(certificate=theirs).impact.comparisons[0]
    assert f"{line.old.value} → {line.new.value}" in english.body
    assert "A < B & C" in english.body
    assert "变化量超过 U" in chinese.body


def test_an_outcome_must_have_happened_and_all_are_needed_to_close(lab, issued, facility):
    approver = lab.users["approver"]
    withdrawn, repeated = (lab.job(until=State.ISSUED).certificate for _ in range(2))
    review = review_of(lab, facility, error="1")
    case_of = {each.certificate: each for each in review.cases.all()}
    for outcome in ("no-action", "amended", "withdrawn", "recalibrated"):
        with pytest.raises(Refusal):
            services.record_outcome(approver, case_of[issued], outcome)
    with pytest.raises(NotPermitted):
        services.record_outcome(lab.users["calibrator"], case_of[issued], "no-action", "Fine")

    withdraw_certificate(approver, withdrawn, "Faulty facility")
    amendment = lab.advance(amend_certificate(approver, issued, "Corrected"), State.ISSUED)
    services.record_outcome(approver, recalculated(review).cases.get(certificate=issued), "amended")
    with pytest.raises(Refusal, match="without an outcome: 1"):
        services.close_review(approver, review, "Done")

    rig, _ = verified_rig(lab, "GOOD")
    again = job_on(lab, repeated.instrument, FLOW, rig).certificate
    services.record_outcome(approver, case_of[repeated], "recalibrated")
    services.close_review(approver, review, "Done")
    assert [(each.outcome, each.followed_by) for each in review.cases.order_by("pk")] == [
        ("amended", amendment.certificate),
        ("withdrawn", None),
        ("recalibrated", again),
    ]
    with pytest.raises(Refusal, match="closed"):
        services.record_outcome(approver, case_of[issued], "no-action", "Second thoughts")
    actions = [each.action for each in history_of(review)]
    assert actions == ["review.closed", *["review.outcome_recorded"] * 3, "created"]


@pytest.mark.parametrize(
    ("typed", "field"),
    [
        ({"error": "0,5"}, "error"),
        ({"error": "±0.5"}, "error"),
        ({"error": "-100"}, "error"),
        ({"error": "1", "error_in": "unit"}, "unit"),
        ({"figure": "1", "stated_as": "mpe"}, "unit"),
        ({"figure": "1", "k": ""}, "k"),
        ({"last_good_on": "2999-01-01"}, "last_good_on"),
        ({"faulty_until": "2001-01-01"}, "faulty_until"),
    ],
)
def test_a_wrong_finding_is_refused_beside_its_field(lab, as_user, typed, field):
    standard = lab.job().uses.first().standard
    form = {"reason": "High", "last_good_on": "2020-01-01", "error_in": "percent", "k": "2"}
    address = reverse("traceability:open_review", args=[standard.pk])
    page = as_user("approver").post(address, {**form, "stated_as": "expanded_percent", **typed})
    assert list(page.context["form"].errors) == [field]
    assert not Review.objects.exists()


def test_the_workbook_has_the_old_and_new_figures_and_keeps_text_as_text(
    lab, issued, facility, as_user
):
    review = review_of(lab, facility, error="1", reason="=1+1")
    content = as_user("assessor").get(reverse("traceability:export", args=[review.pk])).content
    workbook = load_workbook(io.BytesIO(content))
    assert workbook["Impact review"]["B3"].data_type == "s"
    number, _, _, old, new, *_, effect = list(workbook["Old and new results"].values)[1]
    printed = issued.snapshot.content.result["points"][0]["printed"]["value"]
    assert (number, old, effect) == (issued.number, float(printed), "Moves by more than U")
    assert new == pytest.approx(old / 1.01, abs=1e-4)


def test_a_review_is_revised_and_its_standard_suspended_from_its_page(
    lab, issued, facility, as_user
):
    browser = as_user("approver")
    review = review_of(lab, facility, accuracy={"mpe_percent": "0.50"})
    services.notify_clients(lab.users["approver"], review, [issued.client], "Rang", by_mail=False)
    assert not Mail.objects.about(review).exists()

    edit = reverse("traceability:revise", args=[review.pk])
    shown = {field.name: field.value() or "" for field in browser.get(edit).context["form"]}
    browser.post(edit, {**shown, "error": "-2", "error_in": "unit", "unit": "m³/h"})
    progress = reverse("traceability:progress", args=[review.pk])
    assert browser.get(progress).content == b"0 / 1"
    assert b"Recalculating" in browser.get(review.get_absolute_url()).content
    case = recalculated(review).cases.get()
    assert browser.get(progress).headers["HX-Refresh"] == "true"
    assert (review.accuracy, case.notified_at) == ({"mpe_percent": "0.50"}, None)
    flow = issued.snapshot.content.result["points"][0]["measurand"]["flow"]
    assert case.impact.comparisons[0].shift_percent == pytest.approx(200 / flow, rel=0.01)

    browser.post(reverse("traceability:suspend", args=[review.pk]))
    assert facility.status_on(review.last_good_on) is Status.SUSPENDED


def test_a_reviews_page_takes_no_more_queries_for_more_certificates(lab, issued, facility, as_user):
    browser, review = as_user("assessor"), review_of(lab, facility, error="1")

    def queries():
        address = recalculated(review).get_absolute_url()
        with CaptureQueriesContext(connection) as captured:
            assert len(browser.get(address).context["table"]) == review.cases.count()
        return len(captured)

    queries()
    for_one = queries()
    other = lab.job(until=State.ISSUED).certificate
    assert (queries(), review.cases.count()) == (for_one, 2)
    found = browser.get(review.get_absolute_url(), {"q": other.number}).context["table"]
    assert [case.certificate for case, _ in found] == [other]
    assert browser.get(reverse("traceability:reviews"), {"state": "open"}).context["table"]
    assert not browser.get(reverse("traceability:reviews"), {"state": "closed"}).context["table"]
