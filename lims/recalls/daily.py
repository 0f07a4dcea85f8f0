"""The daily run. Each step starts from the database, so a run that was cut short just goes on."""

import datetime
import time
from collections.abc import Iterator
from typing import Any

from django.db.models import F, Q, QuerySet

from lims.clients.models import Client
from lims.core.events import recall_due, reminders_noted
from lims.core.locking import writing
from lims.mail.delivery import deliver
from lims.mail.models import MailState
from lims.mail.outbox import send_mail_later
from lims.recalls import digests, due
from lims.recalls.models import Mail, Reminder, Schedule, StandardWarning

STANDARDS_TEMPLATE = "recalls/mail/standards.txt"
BATCH = 100
# SQLite has no queue for its lock: without a gap, others would wait for the whole run.
_PAUSE_SECONDS = 0.02


def queue_reminders(schedule: Schedule, today: datetime.date) -> None:
    _note_reminders(schedule, today)
    with writing():
        reminders_noted.send(Reminder)
    for mail_id in list(stuck_mails().values_list("pk", flat=True)):
        deliver.enqueue(mail_id=mail_id)
    for client in clients_to_tell(schedule, today):
        if client.wants_reminders:
            digests.queue_digest(client, schedule, today)
            time.sleep(_PAUSE_SECONDS)
    _warn_about_standards(schedule, today)


def clients_to_tell(schedule: Schedule, today: datetime.date) -> Iterator[Client]:
    owners = due.untold(schedule, today).order_by("client").values_list("client", flat=True)
    for pk in list(owners.distinct()):
        yield Client.objects.get(pk=pk)


def recall_mails() -> QuerySet[Mail]:
    return Mail.objects.filter(template__in=[digests.TEMPLATE, STANDARDS_TEMPLATE])


def stuck_mails() -> QuerySet[Mail]:
    """Those out of attempts, and those refused for a contact who has since changed."""
    changed = Q(contact__is_active=False) | ~Q(contact__email=F("address"))
    mended = Q(state=MailState.REFUSED, contact__isnull=False) & changed
    return recall_mails().filter(Q(state=MailState.FAILED) | mended)


def _note_reminders(schedule: Schedule, today: datetime.date) -> None:
    rows, last = due.newly_due(schedule, today).order_by("pk"), 0
    while batch := list(rows.filter(pk__gt=last).values_list("pk", flat=True)[:BATCH]):
        last = batch[-1]
        with writing():
            _note(list(rows.filter(pk__in=batch).defer(None).select_related("client")), today)
        if len(batch) == BATCH:
            time.sleep(_PAUSE_SECONDS)


def _note(instruments: list[Any], today: datetime.date) -> None:
    reminders = [
        Reminder(instrument=each, due_on=each.due_on, lead_days=each.stage, noted_on=today)
        for each in instruments
    ]
    for each in Reminder.objects.bulk_create(reminders):
        recall_due.send(
            Reminder, instrument=each.instrument, due_on=each.due_on, lead_days=each.lead_days
        )


def _warn_about_standards(schedule: Schedule, today: datetime.date) -> None:
    addresses = due.keepers_of_standards()
    # With nobody to tell, the warning keeps until somebody has an address.
    found = due.expiring_standards(schedule, today) if addresses else []
    with writing():
        fresh = [each for each in found if StandardWarning.objects.get_or_create(**vars(each))[1]]
        context = {"expiries": fresh, "today": today}
        for address in addresses if fresh else []:
            send_mail_later(address, STANDARDS_TEMPLATE, context, language=schedule.staff_language)
