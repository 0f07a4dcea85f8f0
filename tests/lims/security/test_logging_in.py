import re
import time
from datetime import timedelta

import pytest
from django.contrib.auth import get_user
from django.core.management import call_command
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from lims.audit.models import AuditEntry
from lims.core.errors import Invalid
from lims.core.work import run_due_work
from lims.demo.builder import PASSWORD
from lims.security.identity import confirm_identity
from lims.security.lockout import LockedOut
from lims.security.models import Attempts

LOGIN = reverse("security:login")
NEW = {"new_password": "a new pass phrase", "repeated": "a new pass phrase"}


def log_in(username="verifier", password=PASSWORD, address=LOGIN):
    client = Client()
    response = client.post(address, {"username": username, "password": password})
    return get_user(client).is_authenticated, response


def guess(times, username="verifier"):
    return [log_in(username, "a guess")[1] for _ in range(times)][-1]


def test_five_wrong_passwords_lock_the_login_for_a_while(lab):
    guess(4)
    assert log_in()[0]
    guess(5)
    logged_in, response = log_in()
    assert not logged_in
    assert "Too many wrong tries" in response.text
    assert AuditEntry.objects.filter(action="user.locked").count() == 1
    assert log_in("approver")[0]
    Attempts.objects.update(last_at=timezone.now() - timedelta(minutes=16))
    assert log_in()[0]


def test_an_unknown_name_is_answered_like_a_known_one(lab):
    for tries in (1, 5):
        known, unknown = (
            guess(tries, name).context["form"].errors for name in ("verifier", "nobody")
        )
        assert known == unknown != {}


def test_an_administrator_or_the_console_lifts_a_lockout(lab, as_user):
    guess(5)
    as_user("administrator").post(reverse("security:unlock", args=[lab.users["verifier"].pk]))
    assert log_in()[0]
    guess(5)
    call_command("unlock_account", "verifier")
    assert log_in()[0]


def test_signing_locks_by_itself_and_guesses_at_the_login_do_not_stop_it(lab):
    verifier = lab.users["verifier"]
    guess(5)
    confirm_identity(verifier, PASSWORD)
    for _ in range(5):
        with pytest.raises(Invalid):
            confirm_identity(verifier, "a guess")
    with pytest.raises(LockedOut):
        confirm_identity(verifier, PASSWORD)


def test_one_address_cannot_try_every_account(lab, settings):
    settings.LOGINS_PER_MINUTE = 2
    pages = [guess(1, f"account-{number}").text for number in range(5)]
    assert "in a minute" not in pages[0]
    assert any("in a minute" in page for page in pages)


@pytest.mark.parametrize(
    ("asked", "reached"),
    [
        ("/jobs/", "/jobs/"),
        ("//example.org/", "/"),
        ("https://example.org/", "/"),
        ("jobs:list", "/"),
    ],
)
def test_logging_in_leads_only_to_our_own_pages(lab, asked, reached):
    assert log_in(address=f"{LOGIN}?next={asked}")[1].url == reached


def test_an_idle_session_ends_and_polling_does_not_keep_it_alive(lab, as_user, monkeypatch):
    working, polling = as_user("verifier"), as_user("verifier")
    start, jobs = time.time(), reverse("jobs:list")
    for minutes, alive in ((40, 200), (80, 302)):
        monkeypatch.setattr(time, "time", lambda minutes=minutes: start + minutes * 60)
        assert working.get(jobs).status_code == 200
        assert polling.get(jobs, headers={"X-Background": "1"}).status_code == alive


def test_a_reset_link_works_once_and_ends_other_sessions(lab, as_user, client, mailoutbox):
    elsewhere = as_user("verifier")
    for address in ("VERIFIER@example.org", "nobody@example.org"):
        page = client.post(reverse("security:forgotten"), {"email": address}, follow=True)
        assert "If an account has that address" in page.text
    run_due_work()
    (mail,) = mailoutbox
    link = re.search(r"/account/reset/\S+", mail.body)[0]
    assert mail.to == ["verifier@example.org"]
    assert (
        "new_password" in client.post(link, dict.fromkeys(NEW, "1234567890")).context["form"].errors
    )
    assert client.post(link, NEW).status_code == 302
    assert client.get(link).status_code == 404
    assert (log_in()[0], log_in(password=NEW["new_password"])[0]) == (False, True)
    assert elsewhere.get(reverse("jobs:list")).status_code == 302


def test_changing_the_password_takes_the_old_one_and_keeps_this_session(lab, as_user):
    client, address = as_user("verifier"), reverse("security:password")
    assert list(client.post(address, {**NEW, "password": "wrong"}).context["form"].errors) == [
        "password"
    ]
    assert (
        "password is changed"
        in client.post(address, {**NEW, "password": PASSWORD}, follow=True).text
    )
    assert log_in(password=NEW["new_password"])[0]
