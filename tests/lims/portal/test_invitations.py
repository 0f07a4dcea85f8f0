import datetime

import pytest
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from lims.audit.models import AuditEntry
from lims.core.errors import NotPermitted, Refusal
from lims.core.work import run_due_work
from lims.portal.invitations import access_of
from lims.portal.models import Invitation
from lims.portal.services import invite_contact, revoke_access
from lims.recalls.models import Mail
from tests.lims.mail.smtp import link_in, text_of
from tests.lims.recalls.steps import add_contact, change_contact

PASSWORD = "a long phrase of mine"
HOME = "/portal/"


@pytest.fixture
def contact(lab):
    return add_contact(lab, lab.client(language="en"), "Engineer@example.com")


def invite(lab, contact):
    link = invite_contact(lab.users["reception"], contact)
    contact.refresh_from_db()
    return link


def set_password(link, password=PASSWORD, repeated=None):
    return Client().post(link, {"password": password, "repeated": repeated or password})


def log_in(username="engineer@example.com", password=PASSWORD):
    browser = Client()
    browser.post(reverse("security:login"), {"username": username, "password": password})
    return browser


def is_let_in(browser):
    return browser.get(HOME).status_code == 200


def test_an_invitation_works_once_and_leaves_its_key_nowhere(lab, contact, smtp, as_user):
    response = as_user("reception").post(reverse("portal:invite", args=[contact.pk]), follow=True)
    run_due_work()
    (message,) = smtp.messages
    link = link_in(message, "/invitation/")
    assert "Your username: engineer@example.com" in text_of(message)
    kept = [*Mail.objects.values(), *Invitation.objects.values(), *AuditEntry.objects.values()]
    assert link.split("/")[-2] not in f"{kept} {response.text}"
    assert Client().get(link).status_code == Client().get(link).status_code == 200
    assert set_password(link).status_code == 302
    assert set_password(link, "somebody else's phrase").status_code == 404
    assert is_let_in(log_in())


def test_a_poor_password_is_refused_and_the_link_still_works(lab, contact):
    link = invite(lab, contact)
    assert "too short" in set_password(link, "x7!").context["form"].errors["password"][0]
    assert list(set_password(link, repeated="other").context["form"].errors) == ["repeated"]
    assert set_password(link).status_code == 302


def test_a_link_lasts_seven_days(lab, contact, monkeypatch):
    link, now = invite(lab, contact), timezone.now()
    for hours, status, access in ((167, 200, "invited"), (168, 404, "expired")):
        monkeypatch.setattr(timezone, "now", lambda h=hours: now + datetime.timedelta(hours=h))
        assert (Client().get(link).status_code, access_of(contact)) == (status, access)


SPOILERS = {
    "replaced": invite,
    "revoked": lambda lab, contact: revoke_access(lab.users["reception"], contact),
    "left": lambda lab, contact: change_contact(lab, contact, is_active=False),
    "readdressed": lambda lab, contact: change_contact(lab, contact, email="new@example.com"),
}


@pytest.mark.parametrize("spoiler", SPOILERS)
def test_a_link_that_no_longer_stands_neither_works_nor_goes(lab, contact, smtp, spoiler):
    link = invite(lab, contact)
    SPOILERS[spoiler](lab, contact)
    run_due_work()
    assert set_password(link).status_code == 404
    assert len(smtp.messages) == (spoiler == "replaced")
    assert not any(link in text_of(message) for message in smtp.messages)


@pytest.mark.parametrize("spoiler", ["revoked", "left", "readdressed"])
def test_access_ends_at_once(lab, contact, spoiler):
    set_password(invite(lab, contact))
    browser = log_in()
    assert is_let_in(browser)
    SPOILERS[spoiler](lab, contact)
    assert not is_let_in(browser)
    assert not is_let_in(log_in())


@pytest.mark.parametrize("spoiler", ["revoked", "readdressed"])
def test_a_new_invitation_brings_back_no_old_password_or_session(lab, contact, spoiler):
    set_password(invite(lab, contact))
    browser = log_in()
    SPOILERS[spoiler](lab, contact)
    set_password(invite(lab, contact), "quite another phrase")
    assert not is_let_in(browser)
    assert not is_let_in(log_in())
    assert is_let_in(log_in(contact.user.username, "quite another phrase"))


def test_a_second_invitation_replaces_a_forgotten_password_when_it_is_used(lab, contact):
    set_password(invite(lab, contact))
    link = invite(lab, contact)
    assert is_let_in(log_in())
    set_password(link, "quite another phrase")
    assert not is_let_in(log_in())
    assert is_let_in(log_in(password="quite another phrase"))


def test_one_address_at_two_clients_is_two_accounts(lab, contact):
    second = add_contact(lab, lab.client("Second"), "engineer@example.com")
    for each, serial in ((contact, "SN-first"), (second, "SN-second")):
        lab.instrument(client=each.client, serial=serial)
        set_password(invite(lab, each))
    pages = [log_in(f"engineer@example.com{ending}").get(HOME).text for ending in ("", "+2")]
    assert [("SN-first" in page, "SN-second" in page) for page in pages] == [
        (True, False),
        (False, True),
    ]


def test_an_invitation_never_takes_over_a_staff_account(lab):
    clerk = lab.staff("o_neil@example.com", email="o'neil@example.com")
    contact = add_contact(lab, lab.client(), "o'neil@example.com", user=clerk)
    set_password(invite(lab, contact))
    clerk.refresh_from_db()
    assert contact.user.username == "o_neil@example.com+2"
    assert (clerk.is_active, clerk.check_password(PASSWORD)) == (True, False)


def test_who_cannot_be_invited_and_who_cannot_invite(lab, contact):
    with pytest.raises(NotPermitted):
        invite_contact(lab.users["assessor"], contact)
    with pytest.raises(Refusal, match="no access"):
        revoke_access(lab.users["reception"], contact)
    with pytest.raises(Refusal, match="e-mail address first"):
        invite(lab, add_contact(lab, contact.client, ""))
    with pytest.raises(Refusal, match="former contact"):
        invite(lab, change_contact(lab, contact, is_active=False))


def test_with_no_mail_server_staff_get_the_link_to_pass_on(lab, contact, as_user, settings):
    settings.EMAIL_BACKEND = "django.core.mail.backends.filebased.EmailBackend"
    response = as_user("reception").post(reverse("portal:invite", args=[contact.pk]))
    assert response.context["link"] in response.text
    assert set_password(response.context["link"]).status_code == 302
