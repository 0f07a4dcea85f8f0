import datetime
import io
import re

import pytest
from django.core.management import CommandError, call_command
from django.core.serializers import serialize
from django.test import Client
from django.utils import timezone

from lims.api.models import Scope, Token
from lims.api.services import create_token, revoke_token
from lims.audit.models import AuditEntry
from lims.core.errors import NotPermitted
from lims.jobs.models import Signature
from lims.jobs.signing import sign_job
from lims.jobs.workflow import Step
from tests.lims.api.calling import Caller, operations, problem


def bearer(secret):
    return Client(headers={"Authorization": f"Bearer {secret}"})


def test_every_operation_refuses_a_caller_with_no_token_even_a_logged_in_one(as_user, settings):
    settings.API_ANONYMOUS_PER_MINUTE = 1000
    browser = as_user("administrator")
    assert len(operations()) > 40
    for method, path in operations():
        response = browser.generic(method, path)
        problem(response, 401)
        assert response["WWW-Authenticate"] == "Bearer"


def test_a_token_opens_only_what_its_scopes_name(lab):
    caller = Caller([Scope.RECALLS_READ])
    opened = {path for m, path in operations() if caller.send(m, path).status_code != 403}
    names = {path.split("/")[3] for path in opened}
    assert names == {"recalls", "procedures", "changes"}


def test_reading_scopes_open_no_write_and_writing_scopes_include_reading(lab):
    reader = Caller([each for each in Scope.values if each.endswith(":read")])
    for method, path in operations():
        assert (reader.send(method, path).status_code == 403) == (method != "GET"), path
    assert Caller([Scope.CLIENTS_WRITE]).ids("clients/") == []


def test_a_token_works_through_its_last_day_and_not_after(erp):
    today = timezone.localdate()
    Token.objects.update(expires_on=today)
    erp.get("clients/")
    Token.objects.update(expires_on=today - datetime.timedelta(days=1))
    erp.refused(401, "GET", "clients/")


def test_revoking_stops_a_token_at_once(lab, erp):
    erp.get("clients/")
    revoke_token(lab.users["administrator"], erp.token, "Leaked")
    assert erp.refused(401, "GET", "clients/") == problem(bearer("x").get("/api/v1/clients/"), 401)


def test_neither_the_stored_hash_nor_another_scheme_opens_anything(erp):
    problem(bearer(erp.token.secret_hash).get("/api/v1/clients/"), 401)
    erp.refused(401, "GET", "clients/", headers={"Authorization": f"Basic {erp.secret}"})


def test_a_token_cannot_sign_or_open_pages(lab, erp):
    job = lab.job()
    assert erp.blamed("PATCH", f"jobs/{job.pk}/", {"state": "approved"}) == ["state"]
    erp.refused(404, "POST", f"jobs/{job.pk}/sign/", {})
    with pytest.raises(NotPermitted):
        sign_job(erp.token.user, job, Step.CALIBRATE, "", erp.secret)
    assert erp.http.get(job.get_absolute_url()).status_code == 302
    assert not Signature.objects.exists()


def test_the_page_shows_the_secret_once_and_stores_it_nowhere(lab, as_user):
    browser = as_user("administrator")
    form = {"name": "<b>ERP</b>", "scopes": ["clients:read"], "expires_on": lab.today}
    page = browser.post("/api/tokens/add/", form).text
    secret = re.search(r'id="secret">([^<]+)', page)[1]
    assert "<b>ERP" not in page
    assert bearer(secret).get("/api/v1/clients/").status_code == 200
    token = Token.objects.get()
    assert token.last_used_at is not None
    later = browser.get(token.get_absolute_url()).text + browser.get("/api/tokens/").text
    stored = serialize("json", [token, token.user, *AuditEntry.objects.all()])
    assert secret[13:] not in later + stored + str(dict(browser.session))
    browser.post(f"/api/tokens/{token.pk}/revoke/", {"reason": "No longer used"})
    assert bearer(secret).get("/api/v1/clients/").status_code == 401


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"expires_on": "2020-01-01"}, "expires_on"),
        ({"expires_on": "2999-01-01"}, "expires_on"),
        ({"scopes": []}, "scopes"),
        ({"scopes": ["standards:write"]}, "scopes"),
    ],
)
def test_the_page_names_what_is_wrong(lab, as_user, change, field):
    form = {"name": "ERP", "scopes": ["jobs:read"], "expires_on": lab.today}
    form["client"] = lab.client().pk
    response = as_user("administrator").post("/api/tokens/add/", form | change)
    assert list(response.context["form"].errors) == [field]
    assert not Token.objects.exists()


def test_only_an_administrator_manages_tokens(lab, erp, as_user):
    for path in ("", "add/", f"{erp.token.pk}/", f"{erp.token.pk}/revoke/"):
        assert as_user("approver").get(f"/api/tokens/{path}").status_code == 403
    with pytest.raises(NotPermitted):
        create_token(erp.token.user, {})


def test_the_command_prints_a_working_secret(lab):
    output, client = io.StringIO(), lab.client()
    lab.client("Another")
    call_command("create_token", "ERP", "--scope", "all", "--client", client.pk, stdout=output)
    listed = bearer(output.getvalue().strip()).get("/api/v1/clients/").json()["results"]
    assert [each["id"] for each in listed] == [client.pk]
    with pytest.raises(CommandError, match="No client"):
        call_command("create_token", "ERP", "--scope", "all", "--client", 0)
