import json
import logging
import sys

import pytest
from django.core.exceptions import ImproperlyConfigured

from lims.logs import JsonFormatter, TextFormatter, configuration, redact

KEY = "Zk3_9xQv-2LmPa7TuWb1cA"


def record(message, *arguments, error=None):
    details = error and (type(error), error, error.__traceback__)
    return logging.LogRecord("lims.test", logging.ERROR, "", 0, message, arguments, details)


@pytest.mark.parametrize(
    "text",
    [
        "postgres://flowlims:{}@db/flowlims",
        "redis://:{}@redis:6379/0",
        "smtp://name@example.org:p@{}@mail.example.org",
        "Authorization: Token {}",
        "{{'HTTP_AUTHORIZATION': 'Bearer {}'}}",
        "sent Bearer {} to the ERP",
        "Cookie: a=b; sessionid={}",
        "host=db password={} dbname=flowlims",
        "{{'new_password1': ['two words {}']}}",
        '{{"secret": "{}"}}',
        "GET /account/login/?next=%2Fverify%2F{}",
        "https://erp.example.org/hook?key={}",
        "Internal Server Error: /verify/{}/",
        "pbkdf2_sha256$1000000$salt${}",
        "DETAIL:  Failing row contains (7, {}, t).",
        "DETAIL:  Key (token)=({}) already exists.",
    ],
)
def test_a_secret_is_hidden(text):
    assert "s3cr3t-x9" not in redact(text.format("s3cr3t-x9"))


def test_the_key_in_a_link_is_hidden_and_its_route_is_not():
    assert redact(f"/portal/invitation/{KEY}/") == "/portal/invitation/[hidden]/"
    reset = "/account/reset/MQ/cz1k2a-0123456789abcdef0123456789abcdef/"
    assert redact(reset) == "/account/reset/MQ/[hidden]/"


def test_the_installations_own_secrets_are_hidden_wherever_they_stand(settings):
    settings.EMAIL_HOST_PASSWORD, settings.SEAL_KEY_PASSWORD = "mail words", "seal words"
    settings.REDIS_URL = "redis://:queue%20words@redis/0"
    text = f"a {settings.SECRET_KEY} b mail words c seal words d queue words"
    assert redact(text) == "a [hidden] b [hidden] c [hidden] d [hidden]"


@pytest.mark.parametrize(
    "text",
    [
        "Internal Server Error: /jobs/12/sign/",
        "/scope/master-meter-facility/",
        f"No such file: /data/files/ab/ab{'0123456789' * 6}cd",
        'password authentication failed for user "flowlims"',
    ],
)
def test_what_explains_a_fault_stays(text):
    assert redact(text) == text


def test_an_error_is_one_line_of_json_with_its_causes_and_without_their_secrets():
    try:
        try:
            raise OSError(f"redis://:{KEY}@redis refused")
        except OSError as cause:
            raise RuntimeError("发送失败") from cause
    except RuntimeError as error:
        line = JsonFormatter().format(record("Work %s\nfailed", 7, error=error))
    entry = json.loads(line)
    assert "\n" not in line
    assert KEY not in line
    assert (entry["level"], entry["logger"]) == ("ERROR", "lims.test")
    assert entry["message"] == "Work 7\nfailed"
    assert "OSError: redis://[hidden]@redis refused" in entry["traceback"]
    assert "RuntimeError: 发送失败" in entry["traceback"]
    assert __file__ in entry["traceback"]


def test_text_for_a_terminal_is_redacted_and_cannot_be_forged():
    line = TextFormatter().format(record("%s", f"/verify/{KEY} \x1b[2J\nINFO forged"))
    assert line.endswith(" ERROR /verify/[hidden]  [2J INFO forged")


@pytest.mark.parametrize(("is_terminal", "expected"), [(True, "TEXT"), (False, "JSON")])
def test_only_a_terminal_gets_text(monkeypatch, is_terminal, expected):
    monkeypatch.delenv("FLOWLIMS_LOG_FORMAT", raising=False)
    monkeypatch.setattr(sys, "stderr", type("Stream", (), {"isatty": lambda _: is_terminal})())
    assert configuration()["handlers"]["stderr"]["formatter"] == expected


def test_a_mistyped_level_is_named(monkeypatch):
    monkeypatch.setenv("FLOWLIMS_LOG_LEVEL", "loud")
    with pytest.raises(ImproperlyConfigured, match="FLOWLIMS_LOG_LEVEL must be one of DEBUG"):
        configuration()
