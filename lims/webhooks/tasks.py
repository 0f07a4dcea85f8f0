import http.client
import json
import time
from datetime import timedelta

from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from calibration.core.text import Text
from lims.core.work import GiveUp, background
from lims.webhooks import chat
from lims.webhooks.models import Attempt, Delivery
from lims.webhooks.transport import NotAllowed, post, post_signed
from lims.webhooks.wording import message_of

_MINUTE, _HOUR = 60, 3600
RETRIES = (10, _MINUTE, 5 * _MINUTE, 30 * _MINUTE, 2 * _HOUR, 6 * _HOUR, 12 * _HOUR, 24 * _HOUR)
_REST = timedelta(minutes=1)
_KEEP = timedelta(days=90)
_SWITCHED_OFF = Text("The webhook is switched off.", "该 Webhook 已停用。")
_LAPSED = Text("This message has nothing left to say.", "该消息的内容已失效，无需发送。")
Outcome = Attempt.Outcome


class NotDelivered(Exception):
    pass


@background("webhooks.deliver", _("Send a webhook"), retries=RETRIES)
def deliver(delivery_id: int) -> None:
    undelivered = Delivery.objects.filter(pk=delivery_id, delivered_at=None)
    delivery = undelivered.select_related("target").first()
    if delivery is None:
        return
    if delivery.target.service and not _write_message(delivery):
        return
    attempt, started = Attempt(delivery=delivery, url=delivery.target.url), time.monotonic()
    try:
        _send(delivery, attempt)
    except NotAllowed as refusal:
        attempt.outcome, attempt.excerpt = Outcome.REFUSED, f"{refusal.text.zh} {refusal.text.en}"
        raise GiveUp(refusal.text) from None
    finally:
        attempt.milliseconds = round(1000 * (time.monotonic() - started))
        attempt.save()
    if attempt.outcome != Outcome.ACCEPTED:
        raise NotDelivered(f"{delivery.target}: {attempt.outcome} {attempt.status or ''}".strip())
    undelivered.update(delivered_at=timezone.now())


@background("webhooks.forget", _("Forget old webhook deliveries"), daily_from_hour=3)
def forget_old_deliveries(day: str) -> None:
    old = Delivery.objects.filter(created_at__lt=timezone.now() - _KEEP)
    while batch := list(old.order_by("pk").values_list("pk", flat=True)[:500]):
        Delivery.objects.filter(pk__in=batch).delete()


def _write_message(delivery: Delivery) -> bool:
    """False if its reason has lapsed."""
    if data := message_of(delivery):
        delivery.body = json.dumps(delivery.payload | {"data": data}, ensure_ascii=False)
        delivery.save(update_fields=["body"])
    elif delivery.is_manual:
        raise GiveUp(_LAPSED)
    else:
        delivery.delete()
    return bool(data)


def _post(delivery: Delivery) -> tuple[int, str]:
    target = delivery.target
    if not target.service:
        return post_signed(
            target.url, target.secret, str(delivery.event_id), delivery.body.encode()
        )
    data = delivery.payload["data"]
    request = chat.compose(target.service, target.secret, target.url, data["to"], data["text"])
    status, answer = post(request.url, request.headers, request.body)
    return status, chat.without_secret(answer, target.secret)


def _send(delivery: Delivery, attempt: Attempt) -> None:
    target = delivery.target
    if not target.is_active:
        raise NotAllowed(_SWITCHED_OFF)
    # Hundreds of events waiting in turn for a silent host would hold up certificates behind them.
    timeouts = Attempt.objects.filter(url=target.url, outcome=Outcome.TIMED_OUT)
    if not delivery.is_manual and timeouts.filter(at__gt=timezone.now() - _REST).exists():
        attempt.outcome = Outcome.POSTPONED
        return
    try:
        attempt.status, attempt.excerpt = _post(delivery)
    except TimeoutError:
        attempt.outcome = Outcome.TIMED_OUT
    except (OSError, UnicodeError, http.client.HTTPException) as error:
        attempt.outcome = Outcome.UNREACHABLE
        attempt.excerpt = chat.without_secret(repr(error), target.secret)[:300]
    else:
        is_taken = not target.service or chat.is_accepted(target.service, attempt.excerpt)
        is_taken = is_taken and 200 <= attempt.status < 300
        attempt.outcome = Outcome.ACCEPTED if is_taken else Outcome.REJECTED
