"""Chat and SMS, with Apprise's addresses pointed at a server on loopback."""

import base64
import datetime
import hmac
import json
from urllib.parse import parse_qs, urlsplit

import pytest
from django.urls import reverse
from django.utils import timezone

from lims.audit.models import AuditEntry
from lims.core.errors import Invalid
from lims.core.models import Work
from lims.core.work import run_due_work
from lims.dashboard import queues
from lims.jobs.models import State
from lims.jobs.signing import return_job
from lims.recalls.services import choose_reminders
from lims.webhooks import chat, notices, wording
from lims.webhooks.models import Attempt, Delivery, Target
from lims.webhooks.services import save_channel, send_test
from tests.lims.mail.smtp import retry_now
from tests.lims.recalls.steps import add_contact, due_in, send_recalls

KEY, SIGNING = "inventedkey123", "SECinvented456"


def point_at(receiver, monkeypatch):
    for service in ("wecom", "dingtalk", "feishu"):
        plugin, here = chat._plugin(service), f"http://127.0.0.1:{receiver.server_port}/"
        address = plugin.notify_url.replace(chat.provider_address(service), here)
        monkeypatch.setattr(plugin, "notify_url", address)
    receiver.answer = lambda request: request.reply(200, b'{"errcode": 0, "errmsg": "ok"}')


@pytest.fixture
def add(lab, receiver, monkeypatch):
    point_at(receiver, monkeypatch)

    def add(service, **values):
        if service == "sms":
            values |= {"url": receiver.url.partition("?")[0], "phone": "138 0000 0000"}
        values = {"name": "Group", "service": service, "key": KEY, **values}
        return save_channel(lab.users["administrator"], Target(), values)

    return add


def bodies(receiver):
    run_due_work()
    return [json.loads(body) for _, _, body in receiver.received]


def texts(receiver):
    return [each["text"]["content"] for each in bodies(receiver)]


@pytest.mark.parametrize(
    ("service", "path", "shape"),
    [
        ("wecom", f"/cgi-bin/webhook/send?key={KEY}", lambda body: body["text"]["content"]),
        ("dingtalk", f"/robot/send?access_token={KEY}", lambda body: body["text"]["content"]),
        ("feishu", f"/open-apis/bot/v2/hook/{KEY}/", lambda body: body["content"]["text"]),
    ],
)
def test_a_clients_group_is_reminded_once_of_its_own(lab, add, receiver, service, path, shape):
    client = lab.client("水务公司", language="zh-hans")
    add(service, client=client, key=f"https://robot.example{path}")
    first = due_in(lab, 5, client, serial='<at user_id="all">')
    due_in(lab, 20, client)
    due_in(lab, 5, lab.client("Another"), serial="OTHER")
    send_recalls()
    send_recalls()
    (text,) = map(shape, bodies(receiver))
    assert receiver.received[0][0] == path
    assert f"水务公司有 2 台器具需复校，最早于 {first.due_on} 到期" in text
    assert ("OTHER" in text, "<" in text, "user_id" in text) == (False, False, True)
    assert Delivery.objects.get().delivered_at


def test_dingtalk_can_verify_the_signature(lab, add, receiver):
    send_test(lab.users["administrator"], add("dingtalk", client=lab.client(), signing=SIGNING))
    run_due_work()
    query = parse_qs(urlsplit(receiver.received[0][0]).query)
    signed = f"{query['timestamp'][0]}\n{SIGNING}".encode()
    assert base64.b64decode(query["sign"][0]) == hmac.digest(SIGNING.encode(), signed, "sha256")


def test_sms_goes_to_each_mobile_that_takes_reminders(lab, add, receiver):
    client = lab.client(name_en="Waterworks", language="en")
    for phone in ("+86 139-0000-0001", "13900000001", "010-13900000002", "0755 8888 6666"):
        add_contact(lab, client, "", phone=phone)
    add_contact(lab, client, "", phone="13900000003", receives_mail=False)
    add_contact(lab, client, "", phone="13900000004", is_active=False)
    due_in(lab, -5, client)
    send_recalls()
    target = add("sms")
    due = due_in(lab, 5, client).due_on
    send_recalls()
    (body,) = bodies(receiver)
    assert (body.keys(), body["to"]) == ({"message", "to"}, "13900000001")
    assert f"at Waterworks: 1, the first on {due}." in body["message"]
    assert receiver.received[0][1]["Authorization"] == f"Bearer {KEY}"
    notices.remind.function(**Work.objects.get(kind="webhooks.remind").arguments)
    assert target.deliveries.count() == 1


def test_a_refusal_inside_a_200_is_retried_unless_the_client_opts_out(lab, add, receiver):
    client = lab.client()
    add("wecom", client=client)
    receiver.answer = lambda request: request.reply(200, b'{"errcode": 45009}')
    due_in(lab, 5, client)
    send_recalls()
    run_due_work()
    retry_now()
    assert [each.outcome for each in Attempt.objects.all()] == ["rejected"] * 2
    choose_reminders(None, add_contact(lab, client, ""), False)
    retry_now()
    assert (len(receiver.received), Delivery.objects.count()) == (2, 0)


def test_staff_hear_of_new_work_at_most_hourly_and_each_morning(lab, add, receiver, monkeypatch):
    add("wecom", user=lab.users["verifier"])
    lab.job(until=State.CALIBRATED)
    (text,) = texts(receiver)
    assert "待核验: 1" in text
    lab.job(until=State.CALIBRATED)
    lab.job(until=State.CALIBRATED)
    assert len(texts(receiver)) == 1
    later = timezone.now() + datetime.timedelta(hours=1)
    monkeypatch.setattr(timezone, "now", lambda: later)
    assert ["待核验: 3" in each for each in texts(receiver)] == [False, True]
    notices.tell_staff(list(Target.objects.all()))
    assert len(texts(receiver)) == 2
    notices.tell_daily.enqueue(day="")
    assert len(texts(receiver)) == 3


def test_staff_hear_of_a_job_that_comes_back_and_of_a_long_queue(lab, add, receiver, monkeypatch):
    monkeypatch.setattr(wording, "_QUIET", datetime.timedelta(0))
    monkeypatch.setattr(queues, "SHOWN", 1)
    add("wecom", user=lab.users["verifier"])
    job = lab.job(until=State.CALIBRATED)
    assert len(texts(receiver)) == 1
    lab.advance(return_job(lab.users["verifier"], job, "Check the second run"), State.CALIBRATED)
    assert len(texts(receiver)) == 2
    lab.job(until=State.CALIBRATED)
    assert "待核验: 2\n" in texts(receiver)[2]


def test_only_allowed_hosts_are_saved_or_sent_to(lab, add, receiver, settings):
    target = add("feishu", client=lab.client())
    settings.WEBHOOK_HOSTS = []
    with pytest.raises(Invalid, match="FLOWLIMS_WEBHOOK_HOSTS"):
        add("wecom", client=lab.client())
    send_test(lab.users["administrator"], target)
    assert (bodies(receiver), Attempt.objects.get().outcome) == ([], "refused")


def test_a_group_is_never_told_of_every_client(add):
    with pytest.raises(Invalid, match="either a client or a member of staff"):
        add("wecom")


def test_keys_stay_out_of_pages_logs_and_the_audit_log(lab, add, receiver, as_user, caplog):
    caplog.set_level("DEBUG")
    staff, address = as_user("administrator"), reverse("webhooks:add_channel", args=["dingtalk"])
    values = {"name": "Group", "client": lab.client().pk, "is_active": "on"}
    pages = [staff.post(address, values | {"key": f"{KEY}!", "signing": SIGNING})]
    assert "not a key of that service" in pages[0].text
    pages.append(staff.post(address, values | {"key": KEY, "signing": SIGNING}, follow=True))
    target = Target.objects.get()
    edit = reverse("webhooks:edit", args=[target.pk])
    pages += [staff.get(edit), staff.post(edit, values | {"name": "Renamed"}, follow=True)]
    receiver.answer = lambda request: request.reply(400, request.path.encode())
    delivery = send_test(lab.users["administrator"], target)
    run_due_work()
    pages += map(staff.get, (delivery.get_absolute_url(), reverse("webhooks:channels")))

    assert KEY in receiver.received[0][0]
    assert "Renamed" in pages[-1].text
    assert staff.post(reverse("webhooks:renew_secret", args=[target.pk])).status_code == 404
    rows = [*AuditEntry.objects.values(), *Work.objects.values(), *Attempt.objects.values()]
    seen = "".join([caplog.text, str(rows), *(each.text for each in pages)])
    assert (KEY in seen, SIGNING in seen) == (False, False)
