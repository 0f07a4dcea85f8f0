import pytest
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from lims.audit.log import history_of
from lims.core.models import Work
from lims.core.work import run_due_work
from lims.jobs.services import open_job
from lims.mail.models import MailState
from lims.mail.outbox import send_mail_later
from lims.recalls.digests import opt_out_address
from lims.recalls.mail import send_to_client
from lims.recalls.models import Mail, the_schedule
from tests.lims.recalls.steps import add_contact, change_contact, due_in, send_recalls

TEMPLATE = "mail/test.txt"


def outcomes(response):
    return {row.serial: row.outcome for row, _ in response.context["table"]}


def test_staff_see_where_each_reminder_stands(lab, owner, smtp, as_user):
    bouncing = lab.client("Bouncing")
    add_contact(lab, bouncing, "bad@example.com")
    add_contact(lab, owner, "bad@example.com")
    smtp.refusals["bad@example.com"] = "550 No such user"
    due_in(lab, 5, serial="sent")
    due_in(lab, 5, bouncing, serial="refused")
    due_in(lab, 5, lab.client("Silent"), serial="no_address")
    due_in(lab, 5, lab.client("Quiet", wants_reminders=False), serial="opted_out")
    open_job(lab.users["reception"], due_in(lab, 5, serial="here"))
    due_in(lab, 61)
    staff = as_user("reception")
    staff.post(reverse("recalls:send"))
    run_due_work()
    due_in(lab, 6, serial="next")
    expected = ("sent", "refused", "no_address", "opted_out", "here", "next")
    assert outcomes(staff.get(reverse("recalls:list"))) == {each: each for each in expected}
    narrowed = staff.get(reverse("recalls:list"), {"state": "no_address"})
    assert list(outcomes(narrowed)) == ["no_address"]
    panel = staff.get("/").text.split('id="mail-troubles"')[1].split("</section>")[0]
    assert "E-mails not delivered: 2" in panel
    assert ("Silent" in panel, "Quiet" in panel) == (True, False)


@pytest.mark.parametrize("route", ["recalls:list", "recalls:mails"])
def test_a_longer_list_takes_no_more_queries(lab, smtp, as_user, route):
    staff, counts = as_user("assessor"), []
    for names in ("A", "BCD"):
        for name in names:
            add_contact(lab, lab.client(name), f"{name}@example.com")
            due_in(lab, 5, lab.client(name))
        send_recalls()
        with CaptureQueriesContext(connection) as queries:
            rows = staff.get(reverse(route)).context["table"]
        counts.append(len(queries))
    assert (len(rows), counts[0]) == (4, counts[1])


@pytest.mark.parametrize(
    ("typed", "saved"),
    [("7，９０、 30 30", [90, 30, 7]), ("0", [0])]
    + [(bad, None) for bad in ("", ",", "-1", "1.5", "366", "1 2 3 4 5 6 7", "9" * 200)],
)
def test_lead_times_are_read_as_people_type_them(lab, as_user, typed, saved):
    values = {"lead_days": typed, "staff_language": "en", "is_on": "on"}
    response = as_user("administrator").post(reverse("recalls:settings"), values)
    assert the_schedule().lead_days == (saved or [60, 30, 7])
    if saved is None:
        assert list(response.context["form"].errors) == ["lead_days"]


def test_a_refused_mail_can_be_sent_again_or_given_up(lab, owner, smtp, as_user):
    add_contact(lab, owner, "second@example.com")
    smtp.refusals["data"] = "554 Looks like spam"
    retried, dropped = send_to_client(owner, TEMPLATE, {})
    run_due_work()
    smtp.refusals.clear()
    staff = as_user("reception")
    assert "554 Looks like spam" in staff.get(retried.get_absolute_url()).text
    staff.post(reverse("recalls:retry", args=[retried.pk]))
    staff.post(reverse("recalls:give_up", args=[dropped.pk]))
    run_due_work()
    assert [message["To"] for message in smtp.messages] == ["owner@example.com"]
    assert Mail.objects.get(pk=dropped.pk).state == MailState.GIVEN_UP
    assert not Work.objects.filter(state=Work.State.FAILED).exists()
    assert staff.post(reverse("recalls:retry", args=[retried.pk])).status_code == 409


def test_the_outbox_shows_no_key(lab, owner, smtp, as_user):
    meter = due_in(lab, 5, serial="SN-1")
    send_recalls()
    digest, assessor = Mail.objects.get(), as_user("assessor")
    page = assessor.get(digest.get_absolute_url()).text
    assert ("SN-1" in page, "/stop/" in page) == (True, False)
    assert digest.get_absolute_url() in assessor.get(meter.get_absolute_url()).text
    secret = send_mail_later("a@example.com", TEMPLATE, {"site": "the-key"}, confidential=True)
    assert "the-key" not in assessor.get(secret.get_absolute_url()).text


def test_an_administrator_can_try_the_mail_server(lab, smtp, as_user):
    as_user("administrator").post(reverse("recalls:test"), {"address": "me@example.org"})
    run_due_work()
    assert len(smtp.to("me@example.org")) == 1


def wants_reminders(client):
    client.refresh_from_db()
    return client.wants_reminders


def test_the_link_opts_out_only_when_it_is_confirmed(lab, owner):
    link, visitor = opt_out_address(owner.contacts.get()), Client(enforce_csrf_checks=True)
    assert "Stop the reminders" in visitor.get(link).text
    assert wants_reminders(owner)
    for _ in range(2):
        assert "gets no more reminders" in visitor.post(link).text
    assert not wants_reminders(owner)
    (entry,) = history_of(owner).filter(action="client.opted_out")
    assert entry.details["reason"] == "Metering engineer <owner@example.com>"


def test_a_wrong_or_outdated_link_changes_nothing(lab, owner):
    contact, twin = owner.contacts.get(), add_contact(lab, owner, "owner@example.com")
    moved, left = (add_contact(lab, owner, f"{name}@example.com") for name in ("moved", "left"))
    link = opt_out_address(contact)
    links = [
        link[:-3] + "/",
        link.replace(f"/{contact.pk}:", f"/{twin.pk}:"),
        reverse("recalls:opt_out", args=["9" * 40 + ":x"]),
        reverse("recalls:opt_out", args=[str(contact.pk)]),
        opt_out_address(moved),
        opt_out_address(left),
    ]
    change_contact(lab, moved, email="other@example.com")
    change_contact(lab, left, is_active=False)
    assert {Client().post(each).status_code for each in links} == {404}
    assert wants_reminders(owner)
