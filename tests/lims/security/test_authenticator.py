import base64
import time

import pytest
from cryptography.hazmat.primitives.hashes import SHA1
from cryptography.hazmat.primitives.twofactor.totp import TOTP
from django.contrib.auth import get_user
from django.urls import reverse

from lims.core.errors import Invalid, Refusal
from lims.demo.builder import PASSWORD
from lims.laboratory.services import update_laboratory
from lims.security.identity import confirm_identity, needs_code


@pytest.fixture
def next_code(lab, as_user, monkeypatch):
    """The verifier's app, set up through the pages. Each call is a minute later."""
    client, clock = as_user("verifier"), [time.time()]
    monkeypatch.setattr(time, "time", lambda: clock[0])
    monkeypatch.setattr("django_otp.oath.time", lambda: clock[0])
    page = client.post(reverse("security:authenticator"), {"password": PASSWORD}, follow=True)
    app = TOTP(base64.b32decode(page.context["secret"]), 6, SHA1(), 30)

    def code():
        clock[0] += 60
        return app.generate(int(clock[0])).decode()

    client.post(reverse("security:enrol"), {"code": "abc"})
    assert not needs_code(lab.users["verifier"])
    client.post(reverse("security:enrol"), {"code": code()})
    return code


def test_the_password_alone_no_longer_logs_in(next_code, client):
    step = client.post(
        reverse("security:login") + "?next=/jobs/", {"username": "verifier", "password": PASSWORD}
    )
    client.post(step.url, {"code": "000000x"})
    assert not get_user(client).is_authenticated
    assert client.post(step.url, {"code": next_code()}).url == "/jobs/"
    assert get_user(client).username == "verifier"


def test_the_code_page_is_useless_without_the_password(next_code, client):
    assert client.post(reverse("security:code"), {"code": next_code()}).url == reverse(
        "security:login"
    )
    assert not get_user(client).is_authenticated


def test_logging_in_again_gives_no_further_guesses_at_the_code(next_code, client):
    for _ in range(5):
        step = client.post(
            reverse("security:login"), {"username": "verifier", "password": PASSWORD}
        )
        client.post(step.url, {"code": "x"})
    assert "Too many wrong tries" in client.post(step.url, {"code": next_code()}).text


def test_a_code_signs_once(lab, next_code):
    code = next_code()
    confirm_identity(lab.users["verifier"], PASSWORD, code)
    for again in (code, ""):
        with pytest.raises(Invalid, match="wrong or already used"):
            confirm_identity(lab.users["verifier"], PASSWORD, again)


def test_a_laboratory_can_require_it_of_signers(lab, next_code, as_user):
    update_laboratory(lab.users["administrator"], {"signers_need_totp": True})
    confirm_identity(lab.users["verifier"], PASSWORD, next_code())
    lost = reverse("security:lost_authenticator", args=[lab.users["verifier"].pk])
    as_user("administrator").post(lost, {"reason": "Lost phone"})
    with pytest.raises(Refusal, match="must use an authenticator"):
        confirm_identity(lab.users["verifier"], PASSWORD, next_code())
