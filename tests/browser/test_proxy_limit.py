"""A reverse proxy that allows less than a photograph."""

import io

import pytest
from PIL import Image
from playwright.sync_api import expect

from lims.jobs.services import open_job
from tests.browser.entering import enter, open_entry, status

pytestmark = pytest.mark.browser


def test_a_photograph_is_kept_until_the_proxy_lets_it_through(lab, visit):
    job, picture = open_job(lab.users["reception"], lab.instrument()), io.BytesIO()
    Image.new("RGB", (400, 300), "teal").save(picture, "JPEG")
    file = {"name": "plate.jpg", "mimeType": "image/jpeg", "buffer": picture.getvalue()}
    page = visit("calibrator")
    page.clock.install()
    open_entry(page, job)
    too_large = {"status": 413, "body": "<h1>413 Request Entity Too Large</h1>"}
    page.context.route("**/photograph/", lambda route: route.fulfill(**too_large))

    def refused():
        return page.expect_response(lambda response: response.status == 413)

    with refused():
        page.locator("#photographs [type=file]").last.set_input_files(file)
    expect(page.locator("#gallery")).to_contain_text("A proxy in front of the server refused it")
    enter(page, "pipe_diameters_mm.0", "201.24")
    status(page).to_have_text("Unsent: 1")
    with refused():
        page.get_by_role("button", name="Send again now").click()
    with refused():
        page.reload()
    expect(page.get_by_role("button", name="Send again now")).to_be_visible()

    page.context.unroute("**/photograph/")
    page.clock.fast_forward("05:01")
    status(page).to_have_text("All saved")
    assert [each.file.read() for each in job.attachments.all()] == [picture.getvalue()]
