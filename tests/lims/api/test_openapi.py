import re
from pathlib import Path

import pytest
import schemathesis
from django.core.handlers.wsgi import WSGIHandler
from django.core.management import call_command
from django.core.signals import request_finished, request_started
from django.db import close_old_connections
from django.test import Client
from hypothesis import HealthCheck, Phase, given, seed
from hypothesis import settings as hypothesis_settings
from playwright.sync_api import expect
from schemathesis import GenerationMode
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi import checks

from lims.jobs.models import Attachment, State
from lims.jobs.services import attach_file
from lims.orders.services import receive_order
from tests.lims.api.calling import document

CHECKS = [
    not_a_server_error,
    checks.status_code_conformance,
    checks.content_type_conformance,
    checks.response_headers_conformance,
    checks.response_schema_conformance,
]
EXAMPLES = 4


def test_the_schema_is_valid_generates_without_warnings_and_needs_no_token(db, tmp_path):
    call_command("spectacular", "--fail-on-warn", "--validate", "--file", tmp_path / "schema.yaml")
    assert Client().get("/api/v1/schema/").json() == document()
    chinese = Client().get("/api/v1/schema/", headers={"Accept-Language": "zh-CN"}).json()
    assert chinese["paths"]["/api/v1/jobs/{id}/record/"]["get"]["summary"] == "读取记录"


def test_the_manual_names_every_filter_and_every_address():
    manual = (Path(__file__).parents[3] / "docs/integration/api.md").read_text()
    for path, methods in document()["paths"].items():
        parameters = [p for each in methods.values() for p in each.get("parameters", [])]
        words = {p["name"] for p in parameters if p["in"] != "path"}
        words |= set(re.findall(r"/([a-z]+)(?=/)", path))
        assert [word for word in words if not re.search(f"[`/]{word}[`/:]", manual)] == []


@pytest.fixture
def one_connection():
    """As the test client does: the test's transaction must outlive each request."""
    for signal in (request_started, request_finished):
        signal.disconnect(close_old_connections)
    yield
    for signal in (request_started, request_finished):
        signal.connect(close_old_connections)


def existing_ids(lab):
    staff = lab.users["reception"]
    issued = lab.job(until=State.ISSUED)
    order = receive_order(staff, issued.client, [issued.instrument], {})
    job = order.items.get().job
    return {
        "clients": job.client_id,
        "contacts": lab.customer("buyer", job.client).contact.pk,
        "instruments": job.instrument_id,
        "standards": issued.uses.first().standard_id,
        "orders": order.pk,
        "jobs": job.pk,
        "certificates": issued.certificate.pk,
        "attachment_id": attach_file(staff, job, b"log", "log", Attachment.Kind.DOCUMENT).pk,
    }


def test_schemathesis_finds_no_server_error_and_no_mismatch(lab, erp, one_connection, settings):
    settings.API_REQUESTS_PER_MINUTE = settings.API_CALCULATIONS_PER_MINUTE = 10**6
    ids, application, succeeded = existing_ids(lab), WSGIHandler(), set()
    schema = schemathesis.openapi.from_wsgi("/api/v1/schema/", application)

    def check(case, aim):
        # Random ids and conditions would end nearly every request at 404 or 412.
        if aim:
            known = {"id": ids.get(case.path.split("/")[3]), **ids}
            case.path_parameters |= {n: known[n] for n in case.path_parameters if n in known}
            case.headers.clear()
        response = case.call(headers=erp.authorization)
        case.validate_response(response, checks=CHECKS)
        if response.status_code < 300:
            succeeded.add(case.operation.label)

    # Cancelling comes last, or the job would refuse everything after it.
    found = [each.ok() for each in schema.get_all_operations()]
    for operation in sorted(found, key=lambda each: "cancel" in each.path):
        for mode in GenerationMode:
            fuzz(operation.as_strategy(generation_mode=mode), check)
    assert len(succeeded) >= 30, sorted({each.label for each in found} - succeeded)


def fuzz(cases, check):
    @seed(7)
    @hypothesis_settings(
        max_examples=EXAMPLES,
        deadline=None,
        database=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    @given(cases)
    def run(case):
        check(case, aim=False)
        check(case, aim=True)

    run()


@pytest.mark.browser
def test_the_reference_works_in_a_browser_with_no_other_host(lab, erp, visit, live_server):
    page, asked = visit(), []
    page.on("request", lambda request: asked.append(request.url))
    lab.client("Water Works")
    page.goto("/api/v1/docs/")
    page.get_by_role("button", name="Authorize", exact=True).click()
    page.locator(".modal-ux input").fill(erp.secret)
    page.keyboard.press("Enter")
    page.get_by_role("button", name="Close", exact=True).last.click()
    operation = page.locator("#operations-clients-clients_list")
    operation.get_by_role("button").first.click()
    operation.get_by_role("button", name="Try it out").click()
    operation.get_by_role("button", name="Execute").click()
    expect(operation.locator(".live-responses-table")).to_contain_text("Water Works")
    assert [url for url in asked if not url.startswith((live_server.url, "data:"))] == []
