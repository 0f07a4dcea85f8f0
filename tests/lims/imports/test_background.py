"""Whenever someone looks, and however an import ends, they see all of it or none."""

import datetime
import html
import re

import pytest
from django.urls import reverse
from django.utils import timezone

from lims.assessor.integrity import find_problems
from lims.audit.log import history_of
from lims.audit.models import AuditEntry, Deferred
from lims.clients.models import Client
from lims.clients.services import save_client
from lims.core.models import Arrival, Work
from lims.core.saving import current
from lims.core.search import search
from lims.core.work import run_due_work
from lims.imports import services, tasks
from lims.imports.models import RegisterImport, Upload
from lims.imports.options import Options
from lims.imports.registers import arriving
from lims.instruments.models import Instrument
from lims.instruments.services import save_instrument
from lims.jobs.models import Job, State
from lims.merges.services import plan_merge
from tests.lims.api.calling import Caller

FILE = "Client,Name,Serial number,Interval (months),Last calibrated\n" + "".join(
    f"{client},Meter,ZQ{n},12,2020-03-05\n" for n, client in enumerate(["Old"] * 3 + ["Zqnew"] * 2)
)


class Killed(BaseException):
    pass


@pytest.fixture
def old(lab, monkeypatch):
    monkeypatch.setattr(arriving, "SLICE", 2)
    return lab.client(name="Old")


def start(lab, content=FILE):
    actor = lab.users["reception"]
    upload = services.upload_file(actor, "instruments", content.encode(), "list.csv")
    services.adjust_upload(actor, upload, Options(adds_clients=True))
    tasks.start_import(actor, upload)
    return upload


def before_slice(monkeypatch, number, act):
    """Once, while the lock is free. The slices are a client, and 2, 2 and 1 instruments."""
    prepared, calls = arriving._prepared, []

    def watched(*arguments):
        calls.append(1)
        if len(calls) == number:
            act()
        return prepared(*arguments)

    monkeypatch.setattr(arriving, "_prepared", watched)


def run_until_killed(monkeypatch, name):
    """As after a kill, nothing is cleared up."""
    with monkeypatch.context() as patch:
        patch.setattr(arriving, name, kill)
        with pytest.raises(Killed):
            run_due_work()


def kill(*_arguments):
    raise Killed


def restart():
    Work.objects.exclude(state="done").update(due_at=timezone.now())
    run_due_work()


def assert_whole(count=5):
    assert Instrument.objects.count() == Instrument._base_manager.count() == count
    created = AuditEntry.objects.filter(action="created", subject_type="instruments.instrument")
    assert created.count() == count
    assert not Arrival.objects.exists()
    assert not Deferred.objects.exists()
    assert list(find_problems()) == []


def test_nothing_shows_until_the_end_and_a_killed_import_starts_again(
    lab, old, as_user, monkeypatch
):
    desk, erp, upload = as_user("reception"), Caller(), start(lab)
    assert "Reading and checking" in desk.get(upload.get_absolute_url()).text
    logged = AuditEntry.objects.count()
    before_slice(monkeypatch, 4, kill)
    run_until_killed(monkeypatch, "_discard")
    assert Instrument._base_manager.count() == 4
    assert "Saving the entries: 82 %" in desk.get(upload.get_absolute_url()).text
    for route in ("instruments:list", "instruments:options", "clients:list", "clients:options"):
        assert not re.search(r"\b(ZQ\d|Zqnew)\b", desk.get(reverse(route)).text)
    assert "ZQ0" not in desk.get(old.get_absolute_url()).text
    assert desk.get(Instrument._base_manager.first().get_absolute_url()).status_code == 404
    assert erp.get("instruments/")["results"] == erp.get("recalls/")["results"] == []
    assert AuditEntry.objects.count() == logged
    assert list(find_problems()) == []
    assert "being imported" in plan_merge(lab.client(), old).all_obstacles[0]
    restart()
    assert_whole()
    assert {each.due_on for each in Instrument.objects.all()} == {datetime.date(2021, 3, 5)}
    assert search(Instrument.objects.all(), "zqnew").count() == 2
    assert "imported: 6 new" in desk.get(upload.get_absolute_url(), follow=True).text


def test_an_import_that_nobody_takes_up_again_is_cleared_away(lab, old, monkeypatch, settings):
    start(lab)
    before_slice(monkeypatch, 4, kill)
    run_until_killed(monkeypatch, "_discard")
    Work.objects.filter(kind="imports.register").delete()
    restart()
    assert Arrival.objects.exists()
    settings.WORK_LEASE_SECONDS = 0
    restart()
    assert_whole(0)
    assert Client._base_manager.get() == old


def test_killed_after_the_entries_show_it_still_logs_them_in_order(lab, old, monkeypatch):
    start(lab)
    run_until_killed(monkeypatch, "chain_deferred")
    assert Instrument.objects.count() == 5
    assert list(find_problems()) == []
    meter = save_instrument(lab.users["reception"], Instrument.objects.last(), {"name": "Mine"})
    assert [each.action for each in history_of(meter)] == ["changed", "created"]
    assert list(find_problems()) == []
    restart()
    assert_whole()
    assert RegisterImport.objects.count() == 1


@pytest.mark.parametrize("number", [1, 4])
def test_a_twin_that_is_saved_meanwhile_is_updated(lab, old, monkeypatch, number):
    def save_twins():
        save_client(lab.users["reception"], Client(), {"name": "ZQ NEW"})
        lab.instrument(client=old, serial="ZQ2", manufacturer="Theirs")

    start(lab)
    before_slice(monkeypatch, number, save_twins)
    run_due_work()
    assert_whole()
    assert Client.objects.get(name="ZQ NEW").instruments.count() == 2
    twin = Instrument.objects.get(serial="ZQ2")
    assert (twin.manufacturer, twin.name, twin.interval_months) == ("Theirs", "Meter", 12)


def test_the_exact_twin_of_a_hidden_row_is_asked_to_wait(lab, old, as_user, monkeypatch):
    def save(name):
        return as_user("reception").post(reverse("clients:add"), {"name": name, "language": "en"})

    answers = []
    start(lab)
    before_slice(monkeypatch, 2, lambda: answers.extend(map(save, ["Zqnew", "Another"])))
    run_due_work()
    assert [each.status_code for each in answers] == [503, 302]
    assert_whole()
    assert "already" in save("Zqnew").text


def test_a_failure_is_shown_and_can_be_retried(lab, old, as_user, monkeypatch):
    desk, upload = as_user("reception"), start(lab)
    with monkeypatch.context() as patch:
        patch.setattr(services, "outcome_of", lambda *_: open("/no/such/folder"))  # noqa: SIM115
        run_due_work()
    assert_whole(0)
    assert "nothing was imported" in desk.get(upload.get_absolute_url()).text
    desk.post(upload.get_absolute_url())
    run_due_work()
    assert_whole()
    assert current(upload).state == Upload.State.DONE


def test_a_changed_entry_is_logged_and_its_jobs_are_found_by_its_new_name(lab):
    meter = lab.job("gas-full-range", State.IN_PROGRESS).instrument
    start(lab, f"Client,Name,Serial number\n{meter.client.name},Zqname,{meter.serial}")
    run_due_work()
    assert history_of(meter).first().details["changes"] == {"name": [meter.name, "Zqname"]}
    assert current(meter).updated_at > meter.updated_at
    assert search(Job.objects.all(), "zqname").count() == 1
    assert list(find_problems()) == []


def test_whoever_left_the_page_learns_that_the_import_was_refused(lab, old, as_user):
    desk, upload = as_user("reception"), start(lab)
    assert "has not ended" in desk.get("/").text
    assert upload.name not in as_user("administrator").get("/").text
    save_client(lab.users["reception"], old, {"is_retired": True})
    run_due_work()
    assert_whole(0)
    assert current(upload).outcome in html.unescape(desk.get("/").text)
    save_client(lab.users["reception"], old, {"is_retired": False})
    tasks.start_import(lab.users["reception"], upload)
    run_due_work()
    assert upload.name not in desk.get("/").text
