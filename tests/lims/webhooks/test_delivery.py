import datetime
import re
import runpy
import threading

import pytest
from django.utils import timezone

from lims.audit.models import AuditEntry
from lims.core.errors import Invalid, NotPermitted
from lims.core.models import Work
from lims.core.work import run_due_work
from lims.jobs.services import open_job
from lims.webhooks import services
from lims.webhooks.models import Attempt, Delivery, Target
from lims.webhooks.tasks import deliver, forget_old_deliveries
from tests.lims.api.test_example_client import EXAMPLE


@pytest.fixture
def event(lab):
    def cause():
        open_job(lab.users["reception"], lab.instrument())
        return Delivery.objects.latest("pk")

    return cause


def outcomes():
    return list(Attempt.objects.order_by("pk").values_list("outcome", flat=True))


def test_the_manuals_check_accepts_a_delivery_and_no_altered_or_old_one(
    receiver, subscribe, event, monkeypatch
):
    monkeypatch.setenv("FLOWLIMS_WEBHOOK_SECRET", subscribe().secret)
    delivery = event()
    run_due_work()
    ((_, headers, body),) = receiver.received
    is_genuine = runpy.run_path(str(EXAMPLE))["is_genuine"]
    assert is_genuine(headers, body)
    assert not is_genuine(headers, body.replace(b"in_progress", b"issued"))
    assert headers["webhook-id"] == delivery.payload["id"]
    deliver.function(delivery_id=delivery.pk)
    assert len(receiver.received) == 1
    monkeypatch.setattr("time.time", lambda: int(headers["webhook-timestamp"]) + 301)
    assert not is_genuine(headers, body)


def test_a_failure_backs_off_gives_up_and_is_replayed_under_its_id(
    receiver, subscribe, event, as_user
):
    target, delivery, waits = subscribe(), event(), []
    receiver.answer = lambda request: request.reply(503, b"<b>busy</b>")
    work = Work.objects.filter(pk=delivery.work_id)
    while work.filter(state=Work.State.WAITING).update(due_at=timezone.now()):
        run_due_work()
        waits.append((work.get().due_at - timezone.now()).total_seconds())
    assert waits[:-1] == pytest.approx([10, 60, 300, 1800, 7200, 21600, 43200, 86400], abs=5)
    assert outcomes() == ["rejected"] * 9
    browser = as_user("administrator")
    log = browser.get(delivery.get_absolute_url()).text
    assert "Failed" in log
    assert "&lt;b&gt;busy" in log
    receiver.answer = lambda request: request.reply(200)
    for _ in range(2):
        browser.post(f"/webhooks/{target.pk}/replay/")
    run_due_work()
    assert outcomes()[9:] == ["accepted"]
    browser.post(f"/webhooks/deliveries/{delivery.pk}/replay/")
    run_due_work()
    assert len(receiver.received) == 11
    assert len({(headers["webhook-id"], body) for _, headers, body in receiver.received}) == 1


def test_a_broken_connection_is_retried(receiver, subscribe, event):
    subscribe()
    event()
    receiver.answer = lambda request: None
    run_due_work()
    receiver.answer = lambda request: request.reply(200)
    Work.objects.update(due_at=timezone.now())
    run_due_work()
    assert outcomes() == ["unreachable", "accepted"]


def test_a_silent_target_costs_one_timeout_and_not_one_for_each_event(
    lab, receiver, subscribe, event, settings
):
    settings.WEBHOOK_TIMEOUT_SECONDS, over = 0.2, threading.Event()
    receiver.answer = lambda request: over.wait(10)
    target = subscribe()
    for _ in range(3):
        event()
    run_due_work()
    over.set()
    assert outcomes() == ["timed-out", "postponed", "postponed"]
    assert all(each.is_pending for each in Delivery.objects.all())
    settings.WEBHOOK_TIMEOUT_SECONDS, receiver.answer = 5, lambda request: request.reply(200)
    services.send_test(lab.users["administrator"], target)
    run_due_work()
    assert outcomes()[-1] == "accepted"


def test_the_allow_list_is_checked_on_saving_and_again_on_sending(
    lab, receiver, subscribe, event, settings
):
    with pytest.raises(Invalid, match="FLOWLIMS_WEBHOOK_HOSTS"):
        subscribe(url="http://127.0.0.2/")
    target = subscribe()
    event()
    settings.WEBHOOK_HOSTS = []
    run_due_work()
    assert (outcomes(), receiver.received) == (["refused"], [])
    services.save_target(lab.users["administrator"], target, {"is_active": False})
    with pytest.raises(Invalid):
        services.save_target(lab.users["administrator"], target, {"is_active": True})


def test_switching_off_stops_what_is_queued(lab, receiver, subscribe, event):
    target = subscribe()
    event()
    services.save_target(lab.users["administrator"], target, {"is_active": False})
    run_due_work()
    assert (outcomes(), receiver.received) == (["refused"], [])


def test_the_secret_is_shown_once_and_can_be_renewed(receiver, as_user):
    browser = as_user("administrator")
    form = {"name": "ERP", "url": receiver.url, "events": ["recall.due"], "is_active": "on"}
    first = re.search(r'id="secret">([^<]+)', browser.post("/webhooks/add/", form).text)[1]
    target = Target.objects.get(secret=first)
    assert browser.post(f"/webhooks/{target.pk}/edit/", form).status_code == 302
    pages = [f"/webhooks/{each}" for each in ("", f"{target.pk}/", f"{target.pk}/secret/")]
    shown = [browser.get(each).text for each in pages]
    assert first not in "".join([*shown, *(e.details_json for e in AuditEntry.objects.all())])
    renewed = browser.post(f"/webhooks/{target.pk}/secret/").text
    assert first != Target.objects.get().secret
    assert Target.objects.get().secret in renewed


def test_only_an_administrator_has_anything_to_do_with_webhooks(lab, subscribe, event, as_user):
    target, delivery, browser = subscribe(), event(), as_user("approver")
    paths = ["", "add/", f"deliveries/{delivery.pk}/", f"deliveries/{delivery.pk}/replay/"]
    paths += [f"{target.pk}/{each}" for each in ("", "edit/", "secret/", "test/", "replay/")]
    assert {browser.post(f"/webhooks/{each}").status_code for each in paths} == {403}
    with pytest.raises(NotPermitted):
        services.save_target(lab.users["approver"], target, {"name": "Mine"})


def test_the_log_is_kept_for_ninety_days(subscribe, event):
    subscribe()
    old, recent = event(), event()
    run_due_work()
    for delivery, days in ((old, 91), (recent, 89)):
        then = timezone.now() - datetime.timedelta(days=days)
        Delivery.objects.filter(pk=delivery.pk).update(created_at=then)
    forget_old_deliveries.function(day="")
    assert list(Delivery.objects.all()) == [recent]
