import datetime
import re

import pytest
from django.core.management import CommandError
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from lims.clients.services import save_client
from lims.core.events import recall_due
from lims.core.models import Work
from lims.core.work import enqueue_daily_work, run_due_work
from lims.instruments.services import save_instrument
from lims.jobs.services import cancel_job, open_job
from lims.mail.delivery import RETRIES
from lims.mail.models import MailState
from lims.mail.services import give_up_mail
from lims.recalls import daily, digests
from lims.recalls.models import Mail, Reminder, the_schedule
from lims.recalls.services import save_schedule
from lims.standards import services as standards
from lims.standards.models import Standard, Status
from tests.lims.mail.smtp import link_in, retry_now, text_of
from tests.lims.recalls.steps import add_contact, change_contact, due_in, send_recalls


@pytest.fixture
def events():
    heard = []

    def hear(instrument, due_on, lead_days, **_):
        heard.append((instrument.serial, lead_days))

    recall_due.connect(hear)
    yield heard
    recall_due.disconnect(hear)


def queue_only():
    daily.queue_reminders(the_schedule(), timezone.localdate())


def serials_in(message):
    return re.findall(r"SN-\w+", text_of(message))


def test_a_client_gets_one_digest_in_its_own_language(lab, owner, smtp):
    other = lab.client("燃气公司")
    add_contact(lab, other, "gas@example.com")
    for serial, days in (("SN-later", 60), ("SN-today", 0), ("SN-late", -1), ("SN-far", 61)):
        due_in(lab, days, serial=serial)
    due_in(lab, 5, other, serial="SN-gas", location="<A&B>")
    due_in(lab, 5, serial="SN-retired", is_retired=True)
    send_recalls()
    english, chinese = smtp.messages
    assert english["Subject"].strip() == (
        "Overdue notice · 3 instruments are due for recalibration · Waterworks"
    )
    overdue, coming = text_of(english).split("will soon be due")
    assert re.findall(r"SN-\w+", overdue) == ["SN-late"]
    assert re.findall(r"SN-\w+", coming) == ["SN-today", "SN-later"]
    assert english["List-Unsubscribe"].strip() == f"<{link_in(english, '/stop/')}>"
    assert "/portal/" not in text_of(english)
    assert (chinese["To"], serials_in(chinese)) == ("gas@example.com", ["SN-gas"])
    assert "即将到复校日期" in text_of(chinese)
    assert "<A&B>" in text_of(chinese)


def test_each_lead_time_is_told_once_and_on_its_day(lab, owner, smtp, move_to, events):
    due_in(lab, 61, serial="SN-1")
    told = []
    for day in (0, 1, 1, 2, 30, 31, 31, 53, 54, 61, 62, 62, 63, 400):
        move_to(day)
        before = len(smtp.messages)
        send_recalls()
        told += [61 - day] * (len(smtp.messages) - before)
    assert told == [60, 30, 7, -1]
    assert events == [("SN-1", days) for days in (60, 30, 7, -1)]


def test_after_downtime_only_the_most_urgent_missed_one_goes(lab, owner, smtp, move_to, events):
    due_in(lab, 61, serial="SN-1")
    for day in (58, 59):
        move_to(day)
        send_recalls()
    assert (len(smtp.messages), events) == (1, [("SN-1", 7)])


@pytest.mark.parametrize(
    ("calibrated", "months", "due"),
    [("2024-02-29", 12, "2025-02-28"), ("2023-08-31", 6, "2024-02-29")],
)
def test_month_ends_are_overdue_from_the_first(lab, owner, smtp, move_to, calibrated, months, due):
    calibrated, due = map(datetime.date.fromisoformat, (calibrated, due))
    lab.instrument(earlier_calibration_on=calibrated, interval_months=months)
    # Just after local midnight it is still yesterday in UTC.
    for day in (due, due + datetime.timedelta(1)):
        move_to(day, hour=0)
        queue_only()
        for mail in Mail.objects.filter(state=MailState.WAITING):
            daily.deliver.function(mail.pk)
    assert ["Overdue" in each["Subject"] for each in smtp.messages] == [False, True]
    assert due.isoformat() in text_of(smtp.messages[1])


def test_a_new_due_date_starts_the_reminders_again(lab, owner, smtp):
    meter = due_in(lab, 20)
    send_recalls()
    later = meter.earlier_calibration_on + datetime.timedelta(5)
    save_instrument(lab.users["reception"], meter, {"earlier_calibration_on": later})
    send_recalls()
    assert len(smtp.messages) == 2


def test_changed_lead_times_repeat_nothing(lab, owner, smtp):
    due_in(lab, 20)
    for days, expected in (([30], 1), ([90, 45], 1), ([21], 2)):
        save_schedule(lab.users["administrator"], {"lead_days": days})
        send_recalls()
        assert len(smtp.messages) == expected


def test_the_clock_runs_it_once_a_day_from_eight(lab, owner, smtp, move_to):
    due_in(lab, 5)
    for hour, runs in ((7, 0), (8, 1), (9, 1)):
        move_to(2, hour)
        enqueue_daily_work()
        run_due_work()
        assert len(smtp.messages) == Work.objects.filter(kind="recalls.remind").count() == runs


def test_the_daily_run_can_be_switched_off(lab, owner, smtp, move_to):
    due_in(lab, 5)
    save_schedule(lab.users["administrator"], {"is_on": False})
    move_to(2)
    enqueue_daily_work()
    run_due_work()
    assert (smtp.messages, Reminder.objects.count()) == ([], 0)


ENDINGS = {
    "back": lambda lab, meter: open_job(lab.users["reception"], meter),
    "retired": lambda lab, meter: save_instrument(
        lab.users["reception"], meter, {"is_retired": True}
    ),
    "sold": lambda lab, meter: save_instrument(
        lab.users["reception"], meter, {"client": lab.client("Buyer")}
    ),
    "postponed": lambda lab, meter: save_instrument(
        lab.users["reception"], meter, {"interval_months": 60}
    ),
}


@pytest.mark.parametrize("ending", ENDINGS)
def test_an_unsent_reminder_drops_what_no_longer_needs_it(lab, owner, smtp, ending):
    meter = due_in(lab, 5, serial="SN-gone")
    due_in(lab, 5, serial="SN-stays")
    smtp.refusals["data"] = "451 Try later"
    with pytest.raises(CommandError):
        send_recalls()
    ENDINGS[ending](lab, meter)
    smtp.refusals.clear()
    retry_now()
    send_recalls()
    (message,) = smtp.messages
    assert serials_in(message) == ["SN-stays"]
    assert "1 instrument is due" in message["Subject"]


def test_a_reminder_held_back_by_a_job_goes_if_that_is_cancelled(lab, owner, smtp, events):
    meter = due_in(lab, 5, serial="SN-1")
    queue_only()
    job = open_job(lab.users["reception"], meter)
    send_recalls()
    assert (smtp.messages, Mail.objects.get().state) == ([], MailState.CANCELLED)
    cancel_job(lab.users["reception"], job, "Opened by mistake")
    send_recalls()
    assert (len(smtp.messages), events) == (1, [("SN-1", 7)])


def test_an_instrument_that_is_here_raises_no_event(lab, owner, smtp, events):
    open_job(lab.users["reception"], due_in(lab, 5))
    send_recalls()
    assert (smtp.messages, events) == ([], [])


def test_opting_out_stops_an_unsent_reminder_but_not_the_event(lab, owner, smtp, events):
    due_in(lab, 5, serial="SN-1")
    queue_only()
    save_client(lab.users["reception"], owner, {"wants_reminders": False})
    due_in(lab, 20, serial="SN-2")
    assert "Waterworks: opted out" in send_recalls()
    send_recalls()
    assert (smtp.messages, events) == ([], [("SN-1", 7), ("SN-2", 30)])


def test_a_client_with_no_address_is_told_once_it_has_one(lab, smtp, events):
    due_in(lab, 5, serial="SN-1")
    assert "no e-mail address" in send_recalls()
    add_contact(lab, lab.client(), "new@example.com")
    send_recalls()
    assert (len(smtp.messages), events) == (1, [("SN-1", 7)])


def test_a_long_outage_of_the_server_loses_nothing_and_doubles_nothing(lab, owner, smtp, move_to):
    due_in(lab, 9, serial="SN-overtaken")
    due_in(lab, 25, serial="SN-waiting")
    smtp.stop()
    queue_only()
    for _ in range(len(RETRIES) + 1):
        retry_now()
    assert Mail.objects.get().state == MailState.FAILED
    smtp.start()
    move_to(3)
    send_recalls()
    assert sorted(map(serials_in, smtp.messages)) == [["SN-overtaken"], ["SN-waiting"]]
    assert not Work.objects.exclude(state=Work.State.DONE).exists()


def test_a_refused_reminder_goes_again_only_to_a_corrected_address(lab, owner, smtp):
    due_in(lab, 5)
    smtp.refusals["owner@example.com"] = "550 No such user"
    with pytest.raises(CommandError, match="not delivered: 1"):
        send_recalls()
    assert "E-mails sent: 0" in send_recalls()
    change_contact(lab, owner.contacts.get(), email="right@example.com")
    assert "E-mails sent: 1" in send_recalls()
    assert [message["To"] for message in smtp.messages] == ["right@example.com"]


def test_a_reminder_that_staff_gave_up_does_not_come_back(lab, owner, smtp):
    due_in(lab, 5)
    smtp.refusals["data"] = "451 Try later"
    with pytest.raises(CommandError):
        send_recalls()
    give_up_mail(lab.users["reception"], Mail.objects.get())
    smtp.refusals.clear()
    run_due_work()
    send_recalls()
    assert smtp.messages == []


def test_the_command_leaves_a_mail_that_a_worker_holds(lab, owner, smtp):
    due_in(lab, 5)
    queue_only()
    lease = timezone.now() + datetime.timedelta(minutes=5)
    Work.objects.update(state=Work.State.RUNNING, due_at=lease)
    send_recalls()
    assert smtp.messages == []


def test_a_dry_run_lists_what_then_goes_and_writes_nothing(lab, owner, smtp, events):
    meter = due_in(lab, 5, serial="SN-1")
    due_in(lab, 90, serial="SN-far")
    with CaptureQueriesContext(connection) as queries:
        listed = send_recalls("--dry-run")
    assert listed.splitlines() == [
        "Waterworks: owner@example.com",
        f"  {meter.due_on}  {meter}  (7 days before)",
        "Dry run: nothing was sent or changed.",
    ]
    verbs = {query["sql"].split()[0] for query in queries}
    assert verbs <= {"SELECT", "DECLARE"}
    assert (smtp.messages, events) == ([], [])
    queue_only()
    assert "Still to go, if still needed: owner@example.com" in send_recalls("--dry-run")
    assert "E-mails sent: 1" in send_recalls()
    assert send_recalls("--dry-run") == "Nothing to send.\n"


def test_a_run_that_is_cut_short_goes_on_where_it_stopped(lab, owner, smtp, events, monkeypatch):
    monkeypatch.setattr(daily, "BATCH", 2)
    monkeypatch.setattr(digests, "MOST_LISTED", 3)
    for number in range(5):
        due_in(lab, 5, serial=f"SN-{number}")

    def crash(instrument, **_):
        if instrument.serial == "SN-2":
            recall_due.disconnect(crash)
            raise MemoryError

    recall_due.connect(crash)
    with pytest.raises(MemoryError):
        send_recalls()
    assert Reminder.objects.count() == 2
    send_recalls()
    (message,) = smtp.messages
    assert serials_in(message) == ["SN-0", "SN-1", "SN-2"]
    assert "There are 2 more" in text_of(message)
    assert Reminder.objects.filter(digest__mails__state=MailState.SENT).count() == 5


def standard_until(lab, days, serial):
    keeper = lab.users["administrator"]
    values = {"name": "Gauge", "measures": "pressure", "serial": serial}
    standard = standards.save_standard(keeper, Standard(), values)
    renew(lab, standard, days)
    return standard


def renew(lab, standard, days):
    entry = {
        "issuer": "Institute",
        "number": f"T-{days}",
        "valid_from": lab.months_ago(11),
        "valid_until": lab.today + datetime.timedelta(days),
        "range_low": "0",
        "range_high": "100",
        "unit": "kPa",
        "accuracy": {"mpe_percent": "0.1"},
    }
    standards.add_traceability(lab.users["administrator"], standard, entry)


def test_staff_are_warned_about_a_standard_once_at_each_lead_time(lab, smtp, move_to):
    standard_until(lab, 8, "SN-soon")
    renew(lab, standard_until(lab, 8, "SN-renewed"), 300)
    retired = standard_until(lab, 8, "SN-retired")
    standards.set_status(lab.users["administrator"], retired, Status.RETIRED, lab.today, "Worn")
    assert "SN-soon" in send_recalls("--dry-run")
    counts = []
    for day in (0, 0, 1, 8, 9, 10):
        move_to(day)
        send_recalls()
        counts.append(len(smtp.to("approver@example.org")))
    assert counts == [1, 1, 2, 2, 3, 3]
    assert {tuple(serials_in(message)) for message in smtp.messages} == {("SN-soon",)}
    assert smtp.to("assessor@example.org") == smtp.to("reception@example.org") == []
    assert "1 台标准器需要重新溯源" in smtp.messages[0]["Subject"]
