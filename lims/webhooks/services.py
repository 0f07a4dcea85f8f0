import uuid
from collections.abc import Mapping
from typing import Any

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils.translation import gettext_lazy as _

from lims.accounts.models import User
from lims.audit.log import Action
from lims.audit.services import save_entry
from lims.core.access import Permission, require
from lims.core.errors import Invalid, Refusal
from lims.core.locking import writing
from lims.core.models import Work
from lims.core.saving import current
from lims.webhooks import chat, outbox
from lims.webhooks.models import Delivery, Target
from lims.webhooks.notices import newest_reminder
from lims.webhooks.transport import new_secret

SECRET_RENEWED = Action("webhook.secret_renewed", _("Secret renewed"))
TESTED = Action("webhook.tested", _("Test event sent"))
REPLAYED = Action("webhook.replayed", _("Event sent again"))

_MOST_REPLAYED = 500


def save_target(actor: User, target: Target, values: Mapping[str, Any]) -> Target:
    require(actor, Permission.ADMINISTER)
    with writing():
        if target._state.adding:
            target.secret = new_secret()
        elif "client" in values and values["client"] != current(target).client:
            # Its log holds events that the new client must not be sent.
            raise Invalid(_("Add another webhook for another client."), field="client")
        return save_entry(actor, target, values)


def save_channel(actor: User, target: Target, values: Mapping[str, Any]) -> Target:
    """`key` and `signing` are kept out of the audit log. Left empty, they stay as they are."""
    require(actor, Permission.ADMINISTER)
    values, is_new = dict(values), target._state.adding
    key, signing = values.pop("key", ""), values.pop("signing", "")
    with writing():
        target = target if is_new else current(target)
        if not is_new and values.keys() & {"service", "client", "user"}:
            raise Invalid(_("Add another channel for another service or audience."))
        service = values.get("service", target.service)
        if service != chat.Service.SMS:
            values["url"] = chat.provider_address(service)
        # A key must not follow an edit to a gateway for which it was not given.
        is_moved = values.get("url", target.url) != target.url
        old_key, _space, old_signing = ("" if is_moved else target.secret).partition(" ")
        try:
            secret = chat.packed_secret(service, key or old_key, signing or old_signing)
        except ValueError:
            raise Invalid(_("This is not a key of that service."), field="key") from None
        is_renewed = not is_new and secret != target.secret
        target = save_entry(actor, target, values)
        target.secret = secret
        if is_new:
            target.reminded_up_to = newest_reminder()
        target.save()
        if is_renewed:
            SECRET_RENEWED.record(actor, target)
    return target


def renew_secret(actor: User, target: Target) -> Target:
    require(actor, Permission.ADMINISTER)
    with writing():
        target = current(target)
        target.secret = new_secret()
        target.save()
        SECRET_RENEWED.record(actor, target)
    return target


def send_test(actor: User, target: Target) -> Delivery:
    require(actor, Permission.ADMINISTER)
    with writing():
        target = _switched_on(target)
        TESTED.record(actor, target)
        return outbox.post_to(target, "ping", "", {}, uuid.uuid4(), manual=True)


def replay_delivery(actor: User, delivery: Delivery) -> Delivery:
    """The same id and body, newly signed, as a delivery of its own."""
    require(actor, Permission.ADMINISTER)
    with writing():
        REPLAYED.record(actor, _switched_on(delivery.target), event=str(delivery.event_id))
        return _copy(delivery, manual=True)


def replay_failed(actor: User, target: Target) -> int:
    """After an outage. Returns how many were queued, the oldest first."""
    require(actor, Permission.ADMINISTER)
    with writing():
        target = _switched_on(target)
        failed = list(lost_deliveries(target).order_by("pk")[:_MOST_REPLAYED])
        for delivery in failed:
            _copy(delivery, manual=False)
        if failed:
            REPLAYED.record(actor, target, count=len(failed))
    return len(failed)


def lost_deliveries(target: Target) -> QuerySet[Delivery]:
    """Those that failed for good and have not been sent again since."""
    later = target.deliveries.filter(event_id=OuterRef("event_id"), pk__gt=OuterRef("pk"))
    given_up = Q(work=None) | Q(work__state=Work.State.FAILED)
    return target.deliveries.filter(given_up, ~Exists(later), delivered_at=None)


def _switched_on(target: Target) -> Target:
    target = current(target)
    if not target.is_active:
        raise Refusal(_("Switch the webhook on first."))
    return target


def _copy(delivery: Delivery, manual: bool) -> Delivery:
    kept = ("target_id", "event_id", "event", "subject", "body")
    return outbox.enqueue(Delivery(is_manual=manual, **{n: getattr(delivery, n) for n in kept}))
