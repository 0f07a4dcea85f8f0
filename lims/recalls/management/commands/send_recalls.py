import datetime
import time
from typing import Any

from django.core.management.base import CommandError, CommandParser
from django.db.models import Max, Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from lims.clients.models import Client
from lims.core.commands import DONE_WITH_PROBLEMS, ConsoleCommand
from lims.core.models import Work
from lims.core.work import run_work
from lims.mail.delivery import deliver, mail_goes_to_files
from lims.mail.models import GONE, UNSENT, MailState
from lims.mail.pacing import seconds_paused
from lims.recalls import daily, due
from lims.recalls.mail import recipients_of
from lims.recalls.models import Mail, Schedule, the_schedule
from lims.recalls.overview import stage_label

_TURN_SECONDS = 5


class Command(ConsoleCommand):
    help = "Send the recalibration reminders that are due. It needs no worker."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--dry-run", action="store_true", help="only list what would go")

    def handle(self, dry_run: bool, **options: Any) -> None:
        schedule, today = the_schedule(), timezone.localdate()
        if not schedule.is_on:
            self.say(_("The daily run is switched off. This command works all the same."))
        if mail_goes_to_files():
            self.say(_("No mail server is set, so e-mails are only saved as files."))
        is_due = self.list_standards(schedule, today)
        for client in daily.clients_to_tell(schedule, today):
            self.list_instruments(client, schedule, today)
            is_due = True
        if dry_run:
            is_due = self.list_unsent() or is_due
            self.say(
                _("Dry run: nothing was sent or changed.") if is_due else _("Nothing to send.")
            )
        else:
            self.send(schedule, today)

    def list_instruments(self, client: Client, schedule: Schedule, today: datetime.date) -> None:
        addresses = ", ".join(contact.email for contact in recipients_of(client))
        if not client.wants_reminders:
            self.say(_("%(client)s: opted out, so nothing goes") % {"client": client})
            return
        self.say(f"{client}: {addresses or _('no e-mail address, so nothing goes')}")
        rows: Any = due.untold(schedule, today).filter(client=client).order_by("due_on", "pk")
        for each in rows.iterator(chunk_size=500):
            self.say(f"  {each.due_on}  {each}  ({stage_label(each.stage)})")

    def list_standards(self, schedule: Schedule, today: datetime.date) -> bool:
        expiries = due.expiring_standards(schedule, today)
        if expiries:
            addresses = ", ".join(due.keepers_of_standards())
            self.say(f"{_('Standards')}: {addresses or _('no e-mail address, so nothing goes')}")
        for each in expiries:
            self.say(f"  {each.valid_until}  {each.standard}  ({stage_label(each.lead_days)})")
        return bool(expiries)

    def list_unsent(self) -> bool:
        unsent = _still_to_go()
        for mail in unsent.defer("body").order_by("pk").iterator(chunk_size=500):
            self.say(_("Still to go, if still needed: %(mail)s") % {"mail": _described(mail)})
        return unsent.exists()

    def send(self, schedule: Schedule, today: datetime.date) -> None:
        newest = Mail.objects.aggregate(pk=Max("pk"))["pk"] or 0
        earlier = _still_to_go()
        ids = list(earlier.order_by("pk").values_list("pk", flat=True))
        daily.queue_reminders(schedule, today)
        ids += (
            daily.recall_mails().filter(pk__gt=newest).order_by("pk").values_list("pk", flat=True)
        )
        sent = failed = 0
        for mail in map(_deliver_now, ids):
            sent += mail.state in GONE
            if mail.is_troubled:
                failed += 1
                self.stderr.write(f"{_described(mail)}: {mail.error}")
            elif mail.state == MailState.WAITING and seconds_paused():
                failed += 1
        self.say(_("E-mails sent: %(count)d") % {"count": sent})
        if failed:
            message = _("E-mails not delivered: %(count)d") % {"count": failed}
            raise CommandError(message, returncode=DONE_WITH_PROBLEMS)

    def say(self, line: str) -> None:
        # A name must not be able to steer the terminal.
        self.stdout.write("".join(each if each.isprintable() else " " for each in line))


def _still_to_go() -> QuerySet[Mail]:
    on_its_way = Q(state__in=[MailState.WAITING, MailState.RETRYING])
    return daily.recall_mails().filter(on_its_way | Q(pk__in=daily.stuck_mails()))


def _deliver_now(mail_id: int) -> Mail:
    """By claiming the mail's own work, so that a running worker cannot send it too."""
    while Mail.objects.filter(pk=mail_id, state__in=UNSENT).exists():
        work = deliver.latest(mail_id=mail_id) or deliver.enqueue(mail_id=mail_id)
        waiting = Work.objects.filter(pk=work.pk, state=Work.State.WAITING)
        waiting.update(due_at=timezone.now())
        run_work(work.pk)
        # Waiting with no attempt used: it was not its turn in this minute.
        if seconds_paused() or not waiting.filter(attempts=work.attempts).exists():
            break
        time.sleep(_TURN_SECONDS)
    return Mail.objects.get(pk=mail_id)


def _described(mail: Mail) -> str:
    return f"{mail.address}, {mail.subject}"
