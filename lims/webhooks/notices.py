"""When channels are told: of reminders after each run, and of staff's queues as they grow."""

import uuid

from django.db.models import Max
from django.utils.translation import gettext_lazy as _

from lims.clients.models import Client
from lims.core.locking import writing
from lims.core.models import Work
from lims.core.work import background
from lims.recalls.models import Reminder
from lims.recalls.tasks import FROM_HOUR
from lims.webhooks import outbox
from lims.webhooks.chat import Service, mobile_number
from lims.webhooks.models import QUEUES, REMINDERS, Delivery, Target
from lims.webhooks.wording import contacts_by_sms


def newest_reminder() -> int:
    return Reminder.objects.aggregate(pk=Max("pk"))["pk"] or 0


def pass_on_reminders() -> None:
    newest = newest_reminder()
    for target in Target.objects.exclude(service="").filter(user=None, reminded_up_to__lt=newest):
        if target.is_active:
            remind.enqueue(target_id=target.pk, after=target.reminded_up_to, up_to=newest)
        Target.objects.filter(pk=target.pk).update(reminded_up_to=newest)


@background("webhooks.remind", _("Pass reminders on to a channel"))
def remind(target_id: int, after: int, up_to: int) -> None:
    """One message for each client, or by SMS for each of its mobile numbers."""
    target = Target.objects.get(pk=target_id)
    owners = Reminder.objects.filter(pk__gt=after, pk__lte=up_to).values("instrument__client")
    clients = Client.objects.filter(pk__in=owners, wants_reminders=True).order_by("pk")
    for client in clients.filter(pk=target.client_id) if target.client_id else clients:
        for contact_id in _mobiles(client) if target.service == Service.SMS else [None]:
            data = {"client": client.pk, "contact": contact_id, "after": after, "up_to": up_to}
            # The same on every attempt, so that work which is cut short tells nobody twice.
            event_id = uuid.uuid5(uuid.NAMESPACE_OID, f"{target.pk} {data}")
            with writing():
                if not Delivery.objects.filter(event_id=event_id).exists():
                    outbox.post_to(target, REMINDERS, client, data, event_id)


def _mobiles(client: Client) -> list[int | None]:
    by_number = {mobile_number(each.phone): each.pk for each in contacts_by_sms(client)}
    return [pk for number, pk in by_number.items() if number]


@background("webhooks.queues", _("Tell staff what waits for them"), daily_from_hour=FROM_HOUR)
def tell_daily(day: str) -> None:
    with writing():
        tell_staff(list(Target.objects.filter(is_active=True)), is_daily=True)


def tell_staff(targets: list[Target], is_daily: bool = False) -> None:
    for target in (each for each in targets if each.user_id):
        # One that waits will say this too.
        if not target.deliveries.filter(event=QUEUES, work__state=Work.State.WAITING).exists():
            outbox.post_to(target, QUEUES, target.user, {"is_daily": is_daily}, uuid.uuid4())
