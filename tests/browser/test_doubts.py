"""A slip is pointed out at its cell, and a value that is right after all is confirmed."""

import pytest
from playwright.sync_api import expect

from lims.jobs.models import Job, State
from tests.browser.entering import enter, open_entry, part, status
from tests.browser.steps import sign

pytestmark = pytest.mark.browser

CELL = "points.0.runs.1.dp_kpa"


def test_a_doubt_goes_from_its_cell_to_the_verifier(lab, visit):
    job, page = lab.job(), visit("calibrator")
    open_entry(page, job)
    enter(page, CELL, "73.022")
    enter(page, "identity.place", "On site")
    expect(page.locator("#correction-list li")).to_have_count(2)
    page.get_by_role("button", name="Measured again").click()
    status(page).to_have_text("All saved")
    expect(part(page, CELL)).to_have_attribute("data-tone", "doubt")

    page.get_by_role("link", name="Results and signing").click()
    expect(page.get_by_text("Mend each doubtful value")).to_be_visible()
    for box in page.locator("[name=doubts]").all():
        box.check()
    page.fill("#doubt-reason", "The valve was throttled")
    page.get_by_role("button", name="Confirm the ticked values").click()
    expect(page.locator("#doubts")).to_contain_text("Confirmed by")
    lab.advance(job, State.CALIBRATED)

    page = visit("verifier", viewport={"width": 768, "height": 1024})
    page.goto(job.get_absolute_url())
    tops = [page.locator(each).bounding_box()["y"] for each in ("#doubts", "#results", "#signing")]
    assert tops == sorted(tops)
    sign(page, job.get_absolute_url(), "verifier")
    assert Job.objects.get().state == State.VERIFIED
