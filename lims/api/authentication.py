"""Who is calling, and how often they may. Sessions and cookies count for nothing here."""

from datetime import timedelta

from django.conf import settings
from django.http import HttpRequest
from django.utils import timezone

from lims.api.models import Token
from lims.api.problems import Problem
from lims.core.addresses import client_address
from lims.core.hashing import sha256
from lims.core.locking import if_free
from lims.core.ratelimit import seconds_to_wait

_LAST_USE_PRECISION = timedelta(minutes=1)


def authenticate(request: HttpRequest) -> Token:
    """An unknown, an expired and a revoked token get the same answer."""
    scheme, _space, secret = request.headers.get("Authorization", "").strip().partition(" ")
    known = Token.objects.select_related("user", "client").filter(
        secret_hash=sha256(secret.strip())
    )
    token = known.first() if scheme.lower() == "bearer" else None
    if token is None or not token.is_usable:
        limit_anonymous(request)
        raise Problem(401)
    limit_rate(f"api token {token.pk}", settings.API_REQUESTS_PER_MINUTE)
    now = timezone.now()
    if token.last_used_at is None or now - token.last_used_at > _LAST_USE_PRECISION:
        with if_free():
            Token.objects.filter(pk=token.pk).update(last_used_at=now)
    return token


def limit_anonymous(request: HttpRequest) -> None:
    limit_rate(f"api address {client_address(request)}", settings.API_ANONYMOUS_PER_MINUTE)


def limit_rate(name: str, per_minute: int) -> None:
    if wait := seconds_to_wait(name, per_minute):
        raise Problem(429, headers={"Retry-After": str(wait)})
