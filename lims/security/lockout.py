"""Too many wrong passwords lock logging in, or signing, for a while.

The two are counted apart, so that a stranger guessing at the login page cannot stop a signer who
is already at work. Signing has no request at hand, which is why django-axes does not serve here.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from enum import StrEnum

from django.conf import settings
from django.db.models import QuerySet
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

    The verdict is settled under the lock, so parallel guesses get no more answers than serial
    ones: once the count is full, a right guess is refused like a wrong one.
    """
    key = _key(purpose, username)
    _refuse_if_locked(key)
    try:
        yield
    except Invalid:
        with writing():
            _refuse_if_locked(key)
            if _count_failure(key) == settings.LOCKOUT_ATTEMPTS:
                for user in User.objects.filter(username=username):
                    LOCKED.record(None, user, purpose=purpose)
        raise
    with writing():
        _refuse_if_locked(key)
        Attempts.objects.filter(key=key).delete()


def attempts_of(user: User) -> QuerySet[Attempts]:
    return Attempts.objects.filter(key__in=[_key(each, user.username) for each in Purpose])


def is_locked(user: User) -> bool:
    return _full(attempts_of(user))


def _full(attempts: QuerySet[Attempts]) -> bool:
    recent = attempts.filter(last_at__gte=timezone.now() - _period())
    return recent.filter(count__gte=settings.LOCKOUT_ATTEMPTS).exists()


def _refuse_if_locked(key: str) -> None:
    if _full(Attempts.objects.filter(key=key)):
        message = _("Too many wrong tries. Wait %(minutes)d minutes, or ask the administrator.")
        raise LockedOut(message % {"minutes": settings.LOCKOUT_MINUTES})


def _count_failure(key: str) -> int:
    now = timezone.now()
    Attempts.objects.filter(last_at__lt=now - _period()).delete()
    attempts = Attempts.objects.filter(key=key).first() or Attempts(key=key)
    attempts.count, attempts.last_at = attempts.count + 1, now
    attempts.save()
    return attempts.count


def _period() -> timedelta:
    return timedelta(minutes=settings.LOCKOUT_MINUTES)


def _key(purpose: Purpose, username: str) -> str:
    return salted_hmac(f"lockout {purpose}", username, algorithm="sha256").hexdigest()
