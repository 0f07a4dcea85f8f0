import re

from django.urls import reverse

from calibration.registry import get_procedure
from lims.core.work import run_due_work
from lims.demo.builder import PASSWORD
from lims.jobs.models import Job, State
from lims.jobs.services import update_job
from lims.standards.services import add_traceability
from tests.browser.steps import pdf_text
from tests.lims.jobs.signers import seen
from tests.lims.pages import OpenForm


def hidden(page, name):
    return re.search(rf'name="{name}" value="([^"]*)"', page.text)[1]


def test_the_page_shows_results_budgets_a_plot_and_findings(lab, as_user):
    page = as_user("assessor").get(lab.job().get_absolute_url()).text
    for expected in ("0.6520", 'href="#budget-points.0"', 'id="budget-points.0"', "<svg"):
        assert expected in page
    assert "more than a third of the MPE" in page
    assert "Sign as" not in page


def test_a_stale_result_is_never_shown_and_the_page_waits_for_the_new_one(lab, as_user):
    job, client = lab.job(), as_user("calibrator")
    run_due_work()
    facility = job.uses.get(path="equipment.reference_flow").standard
    old = facility.current_entry
    renewal = {
        name: getattr(old, name)
        for name in ("issuer", "valid_until", "range_low", "range_high", "unit")
    }
    renewal |= {
        "number": "NEW",
        "valid_from": lab.today,
        "accuracy": {"expanded_percent": "0.30", "k": "2"},
    }
    add_traceability(lab.users["administrator"], facility, renewal)
    page = client.get(job.get_absolute_url()).text
    assert "Calculating…" in page
    assert "0.6520" not in page
    progress = reverse("jobs:progress", args=[job.pk])
    assert client.get(progress).status_code == 204
    run_due_work()
    assert client.get(progress)["HX-Refresh"] == "true"
    # √(0.3595² − 0.15² + 0.30²) = 0.444
    assert "<var>U</var> = 0.44 %" in client.get(job.get_absolute_url()).text


def test_a_refused_signature_shows_why_and_offers_the_new_content(lab, as_user):
    job, client = lab.job(), as_user("calibrator")
    form = {"step": "calibrate", "password": PASSWORD}
    opened = hidden(client.get(job.get_absolute_url()), "content_hash")
    update_job(lab.users["reception"], job, {"place": "On site"}, reason="Slip")
    run_due_work()
    refused = client.post(reverse("jobs:sign", args=[job.pk]), {**form, "content_hash": opened})
    assert "changed after you opened it" in refused.text
    assert hidden(refused, "content_hash") == seen(job).hash
    client.post(reverse("jobs:sign", args=[job.pk]), {**form, "content_hash": seen(job).hash})
    assert Job.objects.get().state == State.CALIBRATED


def test_two_people_editing_the_particulars_do_not_overwrite_each_other_silently(lab, as_user):
    job = lab.job()
    form = OpenForm(as_user("calibrator"), reverse("jobs:edit", args=[job.pk]))
    update_job(lab.users["reception"], job, {"place": "Theirs"}, reason="Moved")
    assert not form.save(place="Mine", reason="On site")
    assert Job.objects.get().place == "Theirs"
    assert form.save()
    assert Job.objects.get().place == "Mine"


def test_the_history_tells_who_did_what_and_why(lab, as_user):
    job, client = lab.job(until=State.CALIBRATED), as_user("verifier")
    page = client.post(
        reverse("jobs:return", args=[job.pk]), {"reason": "<b>Run 3</b>"}, follow=True
    )
    history = page.text.partition("<h2>History</h2>")[2]
    order = [
        "Returned; signatures void",
        "&lt;b&gt;Run 3",
        "Signed by the calibrator",
        "Readings entered",
        "Created",
    ]
    assert sorted(order, key=history.index) == order


def test_the_draft_certificate_is_marked_as_one(lab, as_user):
    address = reverse("jobs:draft", args=[lab.job().pk, "certificate"])
    text = pdf_text(as_user("verifier").get(address).content)
    assert "DRAFT" in text.upper()
    assert "0.6520" in text


def test_a_finding_names_its_field_once(lab, as_user):
    record = get_procedure("averaging-pitot").example()
    del record["checks"]
    page = as_user("verifier").get(lab.job(record=record).get_absolute_url()).text
    assert "<b>Checks</b> · Not recorded: Circulation flow." in page
