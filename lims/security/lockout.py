"""Too many wrong passwords lock logging in, or signing, for a while.

The two are counted apart, so that a stranger guessing at the login page cannot stop a signer who
is already at work. Signing has no request at hand, which is why django-axes does not serve here.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from enum import StrEnum

from django.conf import settings
from django.db.models import F, QuerySet
from django.utils import timezone
from django.utils.crypto import salted_hmac
from django.utils.translation import gettext_lazy as _

from lims.accounts.models import User
from lims.audit.log import Action
from lims.core.errors import Invalid, Refusal
from lims.core.locking import writing
from lims.security.models import Attempts


class Purpose(StrEnum):
    LOGIN = "login"
    CODE = "code"
    SIGNING = "signing"


LOCKED = Action("user.locked", _("Locked after wrong passwords or codes"))


class LockedOut(Refusal):
    status = 429


@contextmanager
def attempt(purpose: Purpose, username: str) -> Iterator[None]:
    """The body raises Invalid for a wrong secret. Use it outside any transaction.

    The try is counted before it is judged, so parallel guesses get no more than their share.
    """
    key, now = _key(purpose, username), timezone.now()
    with writing():
        Attempts.objects.filter(last_at__lt=now - _period()).delete()
        count = Attempts.objects.get_or_create(key=key, defaults={"last_at": now})[0].count + 1
        if count > settings.LOCKOUT_ATTEMPTS:
            message = _("Too many wrong tries. Wait %(minutes)d minutes, or ask the administrator.")
            raise LockedOut(message % {"minutes": settings.LOCKOUT_MINUTES})
        Attempts.objects.filter(key=key).update(count=F("count") + 1, last_at=now)
    try:
        yield
    except Invalid:
        if count == settings.LOCKOUT_ATTEMPTS and (
            user := User.objects.filter(username=username).first()
        ):
            LOCKED.record(None, user, purpose=purpose)
        raise
    Attempts.objects.filter(key=key).delete()


def attempts_of(user: User) -> QuerySet[Attempts]:
    return Attempts.objects.filter(key__in=[_key(each, user.username) for each in Purpose])


def is_locked(user: User) -> bool:
    recent = attempts_of(user).filter(last_at__gte=timezone.now() - _period())
    return recent.filter(count__gte=settings.LOCKOUT_ATTEMPTS).exists()


def _period() -> timedelta:
    return timedelta(minutes=settings.LOCKOUT_MINUTES)


def _key(purpose: Purpose, username: str) -> str:
    return salted_hmac(f"lockout {purpose}", username, algorithm="sha256").hexdigest()
