"""From an empty installation to a certificate, through the Chinese pages alone."""

import pytest
from django.utils import timezone
from playwright.sync_api import expect

from calibration.core.record_json import read_record
from calibration.drafts import to_draft
from lims.jobs.models import Job
from lims.standards.models import Standard
from tests.browser.entering import enter, enter_record, open_entry
from tests.browser.steps import download, pdf_text
from tests.calibration.agreement import RECORDS

pytestmark = pytest.mark.browser

PASSWORD = "a long pass phrase"
SIGNERS = {"calibrator": "校准员", "verifier": "核验员", "approver": "批准人"}
# Those of the specification's worked example: measures, top of the range, unit, accuracy.
STANDARDS = {
    "reference_flow": (
        "liquid-flow",
        "500",
        "m³/h",
        {"stated_as": "expanded_percent", "figure": "0.15"},
    ),
    "diameter": ("length", "300", "mm", {"stated_as": "mpe", "figure": "0.02"}),
    "dp": ("pressure", "10000", "Pa", {"stated_as": "class", "figure": "0.075", "span": "10000"}),
}


def submit(page, **values):
    for name, value in values.items():
        field = page.locator(f"main [name={name}]")
        if field.first.get_attribute("type") == "checkbox":
            field.and_(page.locator(f"[value={value}]")).check()
        elif field.evaluate("field => field.tagName") == "SELECT":
            field.select_option(value)
        else:
            field.fill(value)
    with page.expect_navigation():
        page.locator("main button.btn-primary:visible").last.click()
    expect(page.locator(".invalid-feedback, .alert-danger")).to_have_count(0)


def follow(page, link, start=None):
    if start:
        page.goto(start)
    page.locator("main").get_by_role("link", name=link).first.click()


def set_up(page, period):
    page.goto("/")
    secrets = {"new_password": PASSWORD, "repeated": PASSWORD}
    submit(
        page,
        name="试验实验室",
        address="试验路 1 号",
        administrator="管理员",
        username="administrator",
        **secrets,
    )
    for role, name in SIGNERS.items():
        follow(page, "添加人员", "/staff/")
        submit(page, name=name, username=role, new_password=PASSWORD, roles=role)
        follow(page, "添加授权")
        submit(page, procedures="averaging-pitot", **period)
    for serial, (measures, top, unit, accuracy) in STANDARDS.items():
        follow(page, "添加标准器", "/standards/")
        submit(page, name="标准器", serial=serial, measures=measures)
        follow(page, "添加溯源证书")
        extent = {"range_low": "0", "range_high": top, "unit": unit}
        submit(page, issuer="计量院", number=f"C-{serial}", **period, **extent, **accuracy)
    follow(page, "添加客户", "/")
    submit(page, name="试验水厂", address="河边路 2 号")
    follow(page, "添加器具", "/")
    submit(page, procedure="averaging-pitot", name="均速管", serial="0042")
    follow(page, "受理委托")
    submit(page)


def test_an_empty_laboratory_reaches_its_first_certificate(visit, settings, tmp_path):
    settings.MEDIA_ROOT = tmp_path
    today = timezone.localdate().isoformat()
    set_up(visit(locale="zh-CN"), {"valid_from": today, "valid_until": today})

    job, page = Job.objects.get(), visit("calibrator", PASSWORD, locale="zh-CN")
    record = read_record((RECORDS / "pitot-worked-example.json").read_bytes())
    record["environment"] = {"temperature_c": "20.4", "humidity_percent": "56"}
    record["equipment"] = {each.serial: {"standard": each.pk} for each in Standard.objects.all()}
    open_entry(page, job)
    enter(page, "identity.calibrated_on", today)
    enter(page, "identity.place", "试验路 1 号")
    enter_record(page, job, to_draft(job.declaration.outline, record))
    expect(page.locator("#status")).to_have_text("已全部保存")

    for role, name in SIGNERS.items():
        page = visit(role, PASSWORD, locale="zh-CN")
        follow(page, job.number)
        page.get_by_label("您的密码").fill(PASSWORD)
        page.get_by_role("button", name=f"{name}签字").click()
        expect(page.get_by_text("已签字。")).to_be_visible()
    text = pdf_text(download(page, "下载证书"))
    for printed in ("试验水厂", "0042", "-00001", " 0.6454 ", " 0.35 "):
        assert printed in text
