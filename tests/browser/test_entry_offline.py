"""A site with no network, a login that ends, and a job signed meanwhile."""

import datetime
import io

import pytest
from django.contrib.sessions.models import Session
from django.utils import timezone
from PIL import Image
from playwright.sync_api import expect

from lims.core.access import Role
from lims.demo.builder import PASSWORD
from lims.jobs.models import State
from lims.jobs.services import open_job
from tests.browser.entering import cell, enter, open_entry, saved_values, status

pytestmark = pytest.mark.browser

FIRST, SECOND, THIRD = (f"pipe_diameters_mm.{index}" for index in range(3))


@pytest.fixture
def job(lab):
    return open_job(lab.users["reception"], lab.instrument())


def log_in(page, username):
    page.fill("[name=username]", username)
    page.fill("[name=password]", PASSWORD)
    with page.expect_navigation():
        page.press("[name=password]", "Enter")


def nameplate():
    picture = io.BytesIO()
    Image.new("RGB", (64, 48), "silver").save(picture, "JPEG")
    return {"name": "IMG_0001.jpg", "mimeType": "image/jpeg", "buffer": picture.getvalue()}


def test_an_offline_spell_survives_a_reload_and_keeps_the_time_of_entry(visit, job):
    page = open_entry(visit("calibrator"), job)
    enter(page, FIRST, "201.20")
    status(page).to_have_text("All saved")

    page.context.set_offline(True)
    enter(page, SECOND, "210.28")
    enter(page, SECOND, "201.28")
    page.get_by_role("button", name="Typing slip").click()
    typed_by = timezone.now()
    page.get_by_label("Caption").fill("Nameplate")
    page.get_by_label("Choose pictures").set_input_files(nameplate())
    status(page).to_have_text("No network · Unsent: 2")
    cell(page, THIRD).fill("201.")
    page.reload()

    status(page).to_contain_text("No network")
    expect(cell(page, FIRST)).to_have_value("201.20")
    expect(cell(page, SECOND)).to_have_attribute("data-mark", "unsent")
    expect(page.locator("#gallery")).to_contain_text("Unsent")
    page.keyboard.type("30")
    page.keyboard.press("Enter")
    assert job.changes.count() == 1
    # Long enough to tell the time of entry from the time of arrival.
    page.wait_for_timeout(2000)
    page.context.set_offline(False)

    assert saved_values(page, job)[THIRD] == "201.30"
    changes = job.changes.filter(path=SECOND).order_by("pk")
    assert [(each.new, each.reason) for each in changes] == [
        ("210.28", ""),
        ("201.28", "Typing slip"),
    ]
    for change in changes:
        assert change.entered_at - typed_by < change.received_at - change.entered_at
        assert change.received_at - change.entered_at > datetime.timedelta(seconds=2)
    assert job.attachments.get().caption == "Nameplate"


def test_two_tabs_with_no_service_worker_lose_nothing_of_each_other(visit, job):
    first = visit("calibrator")
    # As over plain HTTP, where a browser offers neither.
    first.context.add_init_script("delete Navigator.prototype.serviceWorker; delete window.caches")
    second = first.context.new_page()
    for page in (first, second):
        page.goto(f"/entry/{job.pk}/")
        status(page).to_have_text("All saved")
    first.context.set_offline(True)
    enter(first, FIRST, "201.24")
    enter(second, SECOND, "201.28")
    expect(cell(first, SECOND)).to_have_value("201.28")
    second.close()
    first.goto("about:blank")

    first.context.set_offline(False)
    first.goto(job.get_absolute_url())
    expect(first.locator("#calculating")).to_have_count(0)
    first.get_by_role("link", name="See what is unsent").click()

    values = saved_values(first, job)
    assert (values[FIRST], values[SECOND]) == ("201.24", "201.28")


def test_an_ended_login_loses_nothing_and_nobody_else_sends_the_readings(lab, visit, job):
    lab.staff("second", Role.CALIBRATOR)
    page = open_entry(visit("calibrator"), job)
    Session.objects.all().delete()
    enter(page, FIRST, "201.24")
    status(page).to_have_text("Logged out · Unsent: 1")

    other_tab = page.context.new_page()
    other_tab.goto(f"/entry/{job.pk}/")
    log_in(other_tab, "second")
    status(other_tab).to_have_text("All saved")
    expect(cell(other_tab, FIRST)).to_have_value("")
    with page.expect_response(lambda response: response.status == 409):
        enter(page, SECOND, "201.28")
    expect(other_tab.locator("#kept")).to_be_visible()
    with other_tab.expect_navigation():
        other_tab.get_by_role("button", name="Log out").click()
    assert other_tab.evaluate("caches.keys()") == []
    assert not job.changes.exists()

    log_in(other_tab, "calibrator")
    assert saved_values(page, job)[SECOND] == "201.28"
    assert [each.user for each in job.changes.all()] == [lab.users["calibrator"]] * 2


def test_an_answer_that_is_lost_on_its_way_does_not_double_a_reading(visit, job):
    page = open_entry(visit("calibrator"), job)

    def lose_the_answer(route):
        route.fetch()
        route.abort()

    page.route("**/save/", lose_the_answer, times=1)
    enter(page, FIRST, "201.24")
    status(page).to_have_text("No network · Unsent: 1")
    enter(page, FIRST, "201.25")
    page.get_by_role("button", name="Misread").click()

    status(page).to_have_text("All saved")
    assert [each.new for each in job.changes.order_by("pk")] == ["201.24", "201.25"]


def test_a_job_signed_meanwhile_keeps_the_unsent_values_in_view(lab, visit):
    job = lab.job()
    page = open_entry(visit("calibrator"), job)
    page.context.set_offline(True)
    enter(page, "remarks", "Valve 3 leaks")
    lab.advance(job, State.CALIBRATED)
    page.context.set_offline(False)

    expect(page.locator("#locked")).to_contain_text("This job is signed")
    page.reload()
    expect(page.locator("#stranded")).to_contain_text("Valve 3 leaks")
    expect(cell(page, "remarks")).to_be_disabled()
    assert not job.changes.filter(new="Valve 3 leaks").exists()
