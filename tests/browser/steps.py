"""What people do on the job's page, for the stories of several tests."""

import io
from pathlib import Path

from playwright.sync_api import expect
from pypdf import PdfReader

from lims.demo.builder import PASSWORD


def sign(page, job_address, role, password=PASSWORD):
    page.goto(job_address)
    page.get_by_label("Your password").fill(password)
    page.get_by_role("button", name=f"Sign as {role}").click()
    expect(page.get_by_text("Signed.", exact=True)).to_be_visible()


def sign_as_three_people(visit, job_address):
    """Returns the approver's page."""
    for role in ("calibrator", "verifier", "approver"):
        page = visit(role)
        sign(page, job_address, role)
    return page


def download(page, link_name):
    with page.expect_download() as started:
        page.get_by_role("link", name=link_name).first.click()
    return Path(started.value.path()).read_bytes()


def pdf_text(content):
    """With single spaces, wherever the lines broke."""
    return " ".join(
        " ".join(p.extract_text() for p in PdfReader(io.BytesIO(content)).pages).split()
    )
