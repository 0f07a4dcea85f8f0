"""From a blank PDF to a sealed Chinese certificate on the laboratory's own form."""

import io
import re

import pytest
from playwright.sync_api import expect
from pypdf import PdfReader

from certificates.seal import seal_is_intact
from lims.assessor.integrity import find_problems
from lims.jobs.models import State
from lims.stationery.models import Form
from tests.certificates import blank_forms

pytestmark = pytest.mark.browser


def place(page, sheet, item, box):
    page.click(f"[data-sheet={sheet}] [data-add={item}]")
    for name, value in reversed(list(zip(("x", "y", "width", "height"), box, strict=True))):
        page.fill(f"#chosen [name={name}]", str(value))
        page.press(f"#chosen [name={name}]", "Tab")


def test_a_laboratory_sets_up_its_form_and_issues_on_it(transactional_db, lab, visit):
    job = lab.job("gas-full-range")
    page = visit("administrator")
    page.goto("/laboratory/edit/")
    page.select_option("[name=document_language]", "zh")
    page.get_by_role("button", name="Save").click()
    page.get_by_role("link", name="Certificate forms").click()
    page.get_by_role("link", name="Add a form").click()
    page.fill("[name=name]", "JL-01 校准证书")
    page.check("[name=languages][value=zh]")
    blank = {"name": "空白.pdf", "mimeType": "application/pdf", "buffer": blank_forms.blank_pdf()}
    page.set_input_files("[name=cover]", blank)
    page.get_by_role("button", name="Save").click()

    for item, box in blank_forms.COVER.items():
        place(page, "cover", item, box)
        if item == "calibrated_on":
            page.select_option("[name=align]", "spread")
    for item in blank_forms.PREPRINTED:
        page.check(f"#preprinted [value={item}]")
    qr = page.locator(".placed[data-item=qr]")
    qr.hover()
    box = qr.bounding_box()
    page.mouse.down()
    page.mouse.move(box["x"], box["y"] + box["height"] / 2)
    page.mouse.up()
    for key in ("ArrowDown", "Shift+ArrowRight", "Shift+ArrowDown"):
        page.keyboard.press(key)
    page.get_by_role("button", name="Save and preview").click()
    expect(page.get_by_role("alert")).to_contain_text("must also show Certificate No., Page X")
    moved = next(p for p in Form.objects.get().design.printed.layout.placements if p.item == "qr")
    assert (moved.x, moved.y, moved.width) == pytest.approx((148, 229, 25), abs=0.5)

    page.get_by_role("link", name="Place the fields").click()
    for item, box in blank_forms.INNER.items():
        place(page, "inner", item, box)
    page.get_by_role("button", name="Save and preview").click()
    expect(page.get_by_text("a second person must approve it")).to_be_visible()
    second = visit("approver")
    second.goto(page.url)
    expect(second.get_by_alt_text("Preview 2")).to_be_visible()
    second.get_by_role("button", name="Approve the form").click()
    expect(second.get_by_text("It is in force")).to_be_visible()
    expect(second.get_by_alt_text("Preview 2")).to_be_visible()

    page.goto(lab.advance(job, State.ISSUED).certificate.get_absolute_url())
    with page.expect_download() as download:
        page.get_by_role("link", name="Download the certificate").click()
    pdf = download.value.path().read_bytes()
    assert seal_is_intact(pdf)
    assert len(pdf) < 500_000
    pages = PdfReader(io.BytesIO(pdf)).pages
    for number, each in enumerate(pages, 1):
        text = re.sub(r"\s", "", each.extract_text())
        assert f"FL{lab.today.year}-00001" in text
        assert f"第{number}页共{len(pages)}页" in text
        assert not re.search("Client|Results|Statements|Page|Reference", text)
        for font in each["/Resources"]["/Font"].values():
            descriptor = font["/DescendantFonts"][0]["/FontDescriptor"]
            assert {"/FontFile2", "/FontFile3"} & set(descriptor)
    assert "示范水务公司" in pages[0].extract_text()
    expect(page.get_by_role("link", name="For pre-printed paper")).to_be_visible()
    assert list(find_problems()) == []
