import io

import pytest
from django.test import Client

from lims.clients.models import Client as Company
from tests.lims.api.calling import Caller, meter, problem

HUGE = "9" * 30


@pytest.mark.parametrize(
    ("status", "method", "path", "body"),
    [
        (404, "GET", "nothing/", None),
        (404, "POST", "clients", {"name": "A"}),
        (404, "GET", f"clients/{HUGE}/", None),
        (404, "GET", f"clients/{'9' * 5000}/", None),
        (404, "GET", "procedures/%00/", None),
        (404, "GET", "clients/%0A", None),
        (405, "DELETE", "clients/1/", None),
        (405, "OPTIONS", "clients/", None),
        (405, "POST", "certificates/", {}),
        (405, "POST", "schema/", {}),
        (400, "GET", "clients/external/a%00b/", None),
        (400, "GET", "clients/?q=%00", None),
        (400, "GET", "clients/?naem=A", None),
        (400, "GET", "clients/?limit=1&limit=2", None),
        (400, "GET", "clients/?limit=201", None),
        (400, "GET", "clients/?cursor=abc", None),
        (400, "GET", f"clients/?id={HUGE}", None),
        (400, "GET", f"jobs/?client={HUGE}", None),
        (400, "GET", f"changes/?after={HUGE}", None),
        (400, "GET", "recalls/?due_until=2026-02-30", None),
        (400, "GET", "procedures/averaging-pitot/?edition=1900", None),
        (400, "POST", "clients/", None),
        (400, "POST", "clients/", "{"),
        (400, "POST", "clients/", "null"),
        (400, "POST", "clients/", "[]"),
        (400, "POST", "clients/", "[" * 100_000),
        (400, "POST", "clients/", '{"name": "A", "name": "B"}'),
        (400, "POST", "clients/", '{"name": "\\ud800"}'),
        (400, "POST", "clients/", {"name": "a\0b"}),
        (400, "POST", "clients/", {"name": "A", "a\0b": 1}),
        (400, "POST", "instruments/", meter(int(HUGE))),
        (400, "POST", "instruments/", meter({"external_id": "\0"})),
        (400, "POST", "instruments/", meter(True)),
        (400, "POST", "calculate/", "null"),
        (413, "POST", "clients/", " " * 5_000_001),
    ],
    ids=lambda value: ascii(value)[:30],
)
def test_bad_requests_get_a_problem_document(shared, status, method, path, body):
    shared.refused(status, method, path, body)
    assert not Company.objects.exists()


@pytest.fixture
def shared(db):
    """These need no laboratory, which is slow to set up."""
    return Caller()


def test_errors_name_each_field_in_the_callers_language(erp):
    body = {"name": "", "language": "fr"}
    assert erp.blamed("POST", "clients/", body) == ["name", "language"]
    misspelt = erp.refused(400, "POST", "clients/", {"adress": "x"})
    assert misspelt["detail"] == "adress: 'adress' is unknown. Did you mean 'address'?"
    chinese = erp.refused(404, "GET", "clients/7/", headers={"Accept-Language": "zh-CN"})
    assert (chinese["code"], chinese["detail"]) == ("not-found", "没有该条目或地址。")


def test_a_form_post_is_told_what_to_send(shared):
    told = shared.refused(415, "POST", "clients/", "name=A", content_type="text/plain")
    assert "application/json" in told["detail"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "gb18030"])
def test_json_as_windows_saves_it_is_read(shared, encoding):
    assert shared.ok("POST", "clients/", '{"name": "水务"}'.encode(encoding))["name"] == "水务"


def test_a_chunked_body_is_read_where_the_server_can_end_it_and_refused_elsewhere(shared):
    def post(**environ):
        environ |= {"CONTENT_TYPE": "application/json", "wsgi.input": io.BytesIO(b'{"name": "A"}')}
        chunked = {"Transfer-Encoding": "chunked"}
        return shared.http.generic("POST", "/api/v1/clients/", headers=chunked, **environ)

    problem(post(), 411)
    assert post(**{"wsgi.input_terminated": True}).json()["name"] == "A"


def test_a_failure_is_logged_rolled_back_and_not_shown(shared, monkeypatch, caplog):
    monkeypatch.setattr("lims.api.endpoint.etag_of", lambda data: 1 / 0)
    assert "division" not in str(shared.refused(500, "POST", "clients/", {"name": "A"}))
    assert "ZeroDivisionError" in caplog.text
    assert not Company.objects.exists()


def test_an_unknown_host_is_a_problem_too(shared):
    shared.refused(400, "GET", "clients/", headers={"Host": "elsewhere.invalid"})


def first_refusal(send):
    """Enough requests for the limit of two to be passed even if a minute turns over."""
    answers = [send() for _ in range(5)]
    assert 429 not in [each.status_code for each in answers[:2]]
    return next(each for each in answers if each.status_code == 429)


def test_each_token_has_its_own_rate_limit(shared, settings):
    settings.API_REQUESTS_PER_MINUTE = 2
    response = first_refusal(lambda: shared.send("GET", "clients/"))
    problem(response, 429)
    assert 1 <= int(response["Retry-After"]) <= 60
    Caller().get("clients/")


def test_calculations_have_a_lower_limit(shared, settings):
    settings.API_CALCULATIONS_PER_MINUTE = 2
    problem(first_refusal(lambda: shared.send("POST", "calculate/", {})), 429)
    shared.get("clients/")


def test_guessing_is_limited_without_locking_out_good_tokens(shared, settings):
    settings.API_ANONYMOUS_PER_MINUTE = 2
    problem(first_refusal(lambda: Client().get("/api/v1/clients/")), 429)
    shared.get("clients/")
