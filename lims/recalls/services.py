from collections.abc import Mapping
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from lims.accounts.models import User
from lims.audit.log import Action
from lims.audit.services import save_entry
from lims.clients.models import Contact
from lims.core.access import Permission, require
from lims.core.errors import Invalid, Refusal
from lims.core.locking import writing
from lims.core.saving import current
from lims.recalls.models import Schedule, the_schedule
from lims.recalls.tasks import remind

OPTED_OUT = Action("client.opted_out", _("Reminders stopped by the client"))
OPTED_IN = Action("client.opted_in", _("Reminders resumed by the client"))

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
