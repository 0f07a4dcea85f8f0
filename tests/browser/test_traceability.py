from datetime import timedelta

import pytest
from playwright.sync_api import expect

from calibration.core.paths import matching, set_at, value_at
from calibration.registry import get_procedure
from lims.issued.services import withdraw_certificate
from lims.jobs.models import State
from lims.recalls.models import Mail
from tests.lims.traceability.story import ABOVE, FLOW, job_on, standard_at, verified_rig

pytestmark = [pytest.mark.browser, pytest.mark.usefixtures("quick_documents")]


def follow(page, name):
    page.get_by_role("link", name=name).first.click()


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def test_from_a_certificate_up_to_a_faulty_standard_and_down_again(lab, visit):
    rig, verification = verified_rig(lab, "RIG")
    certificate = job_on(lab, lab.instrument(), FLOW, rig).certificate
    outside = standard_at(verification.job, ABOVE)
    lab.customer("customer", certificate.client)

    page = visit("approver")
    page.goto(certificate.get_absolute_url())
    above_the_rig = page.locator("#chain li", has_text=verification.number).locator("ul")
    above_the_rig.get_by_role("link", name=str(outside)).click()
    follow(page, "Review its impact")
    expect(page.get_by_text("positive if it read high")).to_be_visible()
    page.get_by_label("What was found").fill("It reads high")
    page.get_by_label("Last known good on").fill(str(lab.months_ago(2)))
    page.get_by_label("Error found").fill("+0.8")
    page.get_by_label("Suspend the standard").check()
    press(page, "Start the review")
    expect(page.locator(".page-head")).to_contain_text("Suspended")
    expect(page.locator("#effects")).to_contain_text("Moves by more than U: 1")
    expect(page.locator("#effects")).to_contain_text("Cannot be carried through: 1")
    review = page.url

    follow(page, "Notify clients")
    page.get_by_label("Ourselves").uncheck()
    page.get_by_label("Message to the clients").fill("Please send the meter back.")
    press(page, "Notify")
    expect(page.locator("#notices")).to_contain_text("customer@example.com")
    assert certificate.number in Mail.objects.get(template__startswith="traceability").body

    follow(page, certificate.number)
    printed = certificate.snapshot.content.result["points"][0]["printed"]["value"]
    expect(page.locator("#comparison tbody tr").first).to_contain_text(printed)
    expect(page.locator("#comparison tbody tr").first).to_contain_text("0.794")
    follow(page, "Withdraw")
    page.get_by_label("Reason").fill("The facility read high")
    press(page, "Withdraw")
    expect(page.locator("#chain")).to_contain_text("Withdrawn")

    page.goto(review)
    follow(page, "No action for several")
    page.get_by_label("Cannot be carried through").check()
    page.get_by_label("Reason").fill("The rig is verified again next week")
    press(page, "Save")
    follow(page, "Close the review")
    page.get_by_label("Conclusion").fill("One certificate withdrawn")
    press(page, "Close the review")
    expect(page.get_by_role("heading", level=1)).to_contain_text("Closed")


def test_a_failed_check_suspends_the_standard_and_starts_a_review(lab, visit):
    job = lab.job(until=State.VERIFIED)
    passed_on = str(lab.today - timedelta(days=100))
    page = visit("calibrator")
    page.goto(standard_at(job, FLOW).get_absolute_url())
    follow(page, "Plan a check")
    page.get_by_label("Check standard").fill("Turbine meter")
    page.get_by_label("Reference value").fill("100.00")
    page.get_by_label("Permitted difference").fill("±0.15")
    press(page, "Save")
    follow(page, "Record a check")
    page.get_by_label("Date of the check").fill(passed_on)
    page.get_by_label("Values read").fill("100.02, 100.04")
    press(page, "Save")
    expect(page.get_by_role("img", name="Control chart")).to_be_visible()

    page.goto("/")
    expect(page.locator("#checks-due")).to_contain_text("Overdue")
    page.locator("#checks-due").get_by_role("link").click()
    follow(page, "Record a check")
    page.get_by_label("Values read").fill("100.30")
    press(page, "Save")
    expect(page.locator(".page-head")).to_contain_text("Suspended")
    follow(page, f"Review the certificates since {passed_on}")
    expect(page.get_by_label("Last known good on")).to_have_value(passed_on)
    press(page, "Start the review")
    page.locator("#open-jobs").get_by_role("link", name=job.number).click()
    expect(page.get_by_text("which is under review")).to_be_visible()
    page.goto("/")
    expect(page.locator("#open-reviews")).to_contain_text(passed_on)


def test_an_instruments_page_advises_on_the_interval_and_leaves_it_alone(lab, visit):
    meter = lab.instrument()
    for months, rise in ((25, 1), (13, 1.003), (1, 1.006)):
        record = get_procedure(meter.procedure).example()
        for path in list(matching(record, "points.*.runs.*.dp_kpa")):
            set_at(record, path, f"{float(value_at(record, path)) / rise**2:.6f}")
        newest = lab.job(meter, State.ISSUED, record, calibrated_on=lab.months_ago(months))

    page = visit("reception")
    page.goto(meter.get_absolute_url())
    drift = page.locator("#drift")
    # 0.3 % a year leaves 0.4 % to the class's limit of 1 %: 16 months after the last calibration.
    expect(drift).to_contain_text(f"About {lab.months_ago(-15):%Y-}")
    expect(drift.locator(".alert-warning")).to_be_visible()
    expect(drift.get_by_role("img")).to_have_count(2)
    meter.refresh_from_db()
    assert meter.interval == 12

    withdraw_certificate(lab.users["approver"], newest.certificate, "Wrong meter")
    page.reload()
    expect(drift).to_contain_text("A third is needed")
