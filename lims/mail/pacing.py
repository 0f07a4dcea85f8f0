"""Sending no faster than the provider allows. The counts are in the database, for all workers."""

from datetime import timedelta

from django.conf import settings
from django.utils import timezone

from lims.core.models import RateWindow
from lims.core.ratelimit import seconds_to_wait
from lims.mail.models import BaseMail, MailState, mail_model

PAUSE = timedelta(minutes=15)
_PAUSED = "mail paused"


def seconds_until_turn(mail: BaseMail) -> float:
    """0 takes one of this minute's turns. Somebody sits waiting for a confidential mail."""
    if mail.is_confidential:
        return 0
    wait, limit = seconds_paused(), settings.MAILS_PER_MINUTE
    if not limit:
        return wait
    if wait := wait or seconds_to_wait("mail", limit):
        # Each comes back in its own minute, and not all of them in every minute.
        ahead = mail_model().objects.filter(state=MailState.WAITING, pk__lt=mail.pk).count()
        wait += 60 * (ahead // limit)
    return wait


def seconds_paused() -> float:
    end = RateWindow.objects.filter(key=_PAUSED).values_list("ends_at", flat=True).first()
    return max((end - timezone.now()).total_seconds(), 0) if end else 0


def pause() -> None:
    """To go on sending past a quota prolongs the provider's ban."""
    RateWindow.objects.update_or_create(key=_PAUSED, defaults={"ends_at": timezone.now() + PAUSE})


def resume() -> None:
    RateWindow.objects.filter(key=_PAUSED).delete()
