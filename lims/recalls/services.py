from collections.abc import Mapping
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from lims.accounts.models import User
from lims.audit.log import Action
from lims.clients.models import Contact
from lims.core.access import Permission, require
from lims.core.errors import Invalid, Refusal
from lims.core.locking import writing
from lims.core.models import Work
from lims.core.saving import current, save_entry
from lims.recalls.delivery import deliver, finish
from lims.recalls.mail import send_mail_later
from lims.recalls.models import Mail, MailState, Schedule, the_schedule
from lims.recalls.tasks import remind

OPTED_OUT = Action("client.opted_out", _("Reminders stopped by the client"))
OPTED_IN = Action("client.opted_in", _("Reminders resumed by the client"))
MAIL_RETRIED = Action("mail.retried", _("Retried"))
MAIL_GIVEN_UP = Action("mail.given_up", _("Sending given up"))

MOST_LEAD_TIMES = 6
LONGEST_LEAD_DAYS = 365


def save_schedule(actor: User, values: Mapping[str, Any]) -> Schedule:
    require(actor, Permission.ADMINISTER)
    values = dict(values)
    if "lead_days" in values:
        days = values["lead_days"] = sorted(set(values["lead_days"]), reverse=True)
        if not (0 < len(days) <= MOST_LEAD_TIMES and 0 <= days[-1] <= days[0] <= LONGEST_LEAD_DAYS):
            limits = {"most": MOST_LEAD_TIMES, "longest": LONGEST_LEAD_DAYS}
            message = _("Give 1 to %(most)d lead times, each of 0 to %(longest)d days.")
            raise Invalid(message % limits, field="lead_days")
    with writing():
        return save_entry(actor, the_schedule(), values)


def choose_reminders(actor: User | None, contact: Contact, wanted: bool) -> None:
    """The client's own choice. The caller knows `contact` by their account or their signed link."""
    with writing():
        client = current(contact.client)
        if client.wants_reminders != wanted:
            client.wants_reminders = wanted
            client.save()
            who = f"{contact.name} <{contact.email}>"
            (OPTED_IN if wanted else OPTED_OUT).record(actor, client, reason=who)


def remind_now(actor: User) -> None:
    require(actor, Permission.EDIT)
    if not the_schedule().is_on:
        raise Refusal(_("Reminders are switched off in the settings."))
    remind.enqueue(day=timezone.localdate().isoformat())


def send_test_mail(actor: User, address: str) -> Mail:
    require(actor, Permission.ADMINISTER)
    return send_mail_later(address, "recalls/mail/test.txt", {})


def retry_mail(actor: User, mail: Mail) -> None:
    require(actor, Permission.EDIT)
    with writing():
        mail = _troubled(mail)
        mail.state = MailState.WAITING
        mail.save()
        MAIL_RETRIED.record(actor, mail)
        deliver.enqueue(mail_id=mail.pk)


def give_up_mail(actor: User, mail: Mail) -> None:
    require(actor, Permission.EDIT)
    with writing():
        mail = _troubled(mail)
        finish(mail, MailState.GIVEN_UP)
        MAIL_GIVEN_UP.record(actor, mail)
        # Work with nothing left to do ends as done, which takes its failure off the backlog.
        deliver.enqueue(mail_id=mail.pk)


def _troubled(mail: Mail) -> Mail:
    mail, work = current(mail), deliver.latest(mail_id=mail.pk)
    if not mail.is_troubled or (work and work.state == Work.State.RUNNING):
        raise Refusal(_("This e-mail has gone, is on its way, or is no longer needed."))
    return mail
