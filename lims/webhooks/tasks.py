import http.client
import time
from datetime import timedelta

from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from calibration.core.text import Text
from lims.core.work import GiveUp, background
from lims.webhooks.models import Attempt, Delivery
from lims.webhooks.transport import NotAllowed, post_signed

_MINUTE, _HOUR = 60, 3600
RETRIES = (10, _MINUTE, 5 * _MINUTE, 30 * _MINUTE, 2 * _HOUR, 6 * _HOUR, 12 * _HOUR, 24 * _HOUR)
_REST = timedelta(minutes=1)
_KEEP = timedelta(days=90)
_SWITCHED_OFF = Text("The webhook is switched off.", "该 Webhook 已停用。")
Outcome = Attempt.Outcome


class NotDelivered(Exception):
    pass


@background("webhooks.deliver", _("Send a webhook"), retries=RETRIES)
def deliver(delivery_id: int) -> None:
    undelivered = Delivery.objects.filter(pk=delivery_id, delivered_at=None)
    delivery = undelivered.select_related("target").first()
    if delivery is None:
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
        attempt.status, attempt.excerpt = post_signed(
            target.url, target.secret, str(delivery.event_id), delivery.body.encode()
        )
    except TimeoutError:
        attempt.outcome = Outcome.TIMED_OUT
    except (OSError, UnicodeError, http.client.HTTPException) as error:
        attempt.outcome, attempt.excerpt = Outcome.UNREACHABLE, repr(error)[:300]
    else:
        attempt.outcome = Outcome.ACCEPTED if 200 <= attempt.status < 300 else Outcome.REJECTED
