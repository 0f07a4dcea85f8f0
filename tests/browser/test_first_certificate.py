"""From an empty installation to a certificate, through the pages alone, in each language."""

import pytest
from django.utils import timezone
from playwright.sync_api import expect

from calibration.core.record_json import read_record
from calibration.entry.drafts import to_draft
from lims.jobs.models import Job
from lims.standards.models import Standard
from tests.browser.entering import enter_record, open_entry
from tests.browser.steps import download, pdf_text
from tests.calibration.agreement import RECORDS

pytestmark = pytest.mark.browser

PASSWORD = "a long pass phrase"
SIGNERS = ("calibrator", "verifier", "approver")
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
# What is read on the pages, and then what is typed into them.
CHINESE = {
    "Add a person": "添加人员",
    "Authorise": "添加授权",
    "Add a standard": "添加标准器",
    "Add a certificate": "添加溯源证书",
    "Add a client": "添加客户",
    "Add an instrument": "添加器具",
    "Receive an order": "受理委托",
    "Today, at the laboratory": "今天，在本实验室",
    "All saved": "已全部保存",
    "Your password": "您的密码",
    "Sign as calibrator": "校准员签字",
    "Sign as verifier": "核验员签字",
    "Sign as approver": "批准人签字",
    "Signed.": "已签字。",
    "Download the certificate": "下载证书",
    "administrator": "管理员",
    "calibrator": "校准员",
    "verifier": "核验员",
    "approver": "批准人",
    "Trial Laboratory": "试验实验室",
    "1 Trial Road": "试验路 1 号",
    "Trial Waterworks": "试验水厂",
    "Trial Institute": "计量院",
    "Standard": "标准器",
    "Pitot": "均速管",
}


def submit(page, **values):
    for name, value in values.items():
        field = page.locator(f"main [name={name}]")
        kind = field.first.evaluate("field => field.type")
        if kind == "checkbox":
            field.and_(page.locator(f"[value={value}]")).check()
        elif kind == "select-one":
            field.select_option(value)
        else:
            field.fill(value)
    with page.expect_navigation():
        page.locator("main button.btn-primary:visible").last.click()
    expect(page.locator(".invalid-feedback, .alert-danger")).to_have_count(0)


def follow(page, link, start=None):
    if start:
        page.goto(start)
    with page.expect_navigation():
        page.locator("main").get_by_role("link", name=link, exact=True).first.click()


def set_up(page, say, period):
    page.goto("/")
    laboratory = {"name": say("Trial Laboratory"), "address": say("1 Trial Road")}
    account = {"administrator": say("administrator"), "username": "administrator"}
    submit(page, **laboratory, **account, new_password=PASSWORD, repeated=PASSWORD)
    for role in SIGNERS:
        follow(page, say("Add a person"), "/staff/")
        submit(page, name=say(role), username=role, new_password=PASSWORD, roles=role)
        follow(page, say("Authorise"))
        submit(page, procedures="averaging-pitot", **period)
    for serial, (measures, top, unit, accuracy) in STANDARDS.items():
        follow(page, say("Add a standard"), "/standards/")
        submit(page, name=say("Standard"), serial=serial, measures=measures)
        follow(page, say("Add a certificate"))
        extent = {"range_low": "0", "range_high": top, "unit": unit}
        issuer = {"issuer": say("Trial Institute"), "number": f"C-{serial}"}
        submit(page, **issuer, **period, **extent, **accuracy)
    follow(page, say("Add a client"), "/")
    submit(page, name=say("Trial Waterworks"), address=say("1 Trial Road"))
    follow(page, say("Add an instrument"), "/")
    submit(page, procedure="averaging-pitot", name=say("Pitot"), serial="0042")
    follow(page, say("Receive an order"))
    submit(page)


@pytest.mark.parametrize("locale", ["zh-CN", pytest.param("en", marks=pytest.mark.variant)])
def test_an_empty_laboratory_reaches_its_first_certificate(visit, settings, tmp_path, locale):
    settings.MEDIA_ROOT = tmp_path
    say = str if locale == "en" else CHINESE.__getitem__
    today = timezone.localdate().isoformat()
    set_up(visit(locale=locale), say, {"valid_from": today, "valid_until": today})

    job, page = Job.objects.get(), visit("calibrator", PASSWORD, locale=locale)
    record = read_record((RECORDS / "pitot-worked-example.json").read_bytes())
    record["environment"] = {"temperature_c": "20.4", "humidity_percent": "56"}
    record["equipment"] = {each.serial: {"standard": each.pk} for each in Standard.objects.all()}
    open_entry(page, job)
    page.get_by_role("button", name=say("Today, at the laboratory")).click()
    enter_record(page, job, to_draft(job.declaration.outline, record))
    expect(page.locator("#status")).to_have_text(say("All saved"))
    job.refresh_from_db()
    assert (job.calibrated_on.isoformat(), job.place) == (today, say("1 Trial Road"))

    for role in SIGNERS:
        page = visit(role, PASSWORD, locale=locale)
        follow(page, job.number)
        page.get_by_label(say("Your password")).fill(PASSWORD)
        page.get_by_role("button", name=say(f"Sign as {role}")).click()
        expect(page.get_by_text(say("Signed."), exact=True)).to_be_visible()
    text = pdf_text(download(page, say("Download the certificate")))
    for printed in (say("Trial Waterworks"), "0042", "-00001", " 0.6454 ", " 0.35 "):
        assert printed in text
