import time

from django.conf import settings
from django.contrib import auth
from django.http import HttpRequest
from django.utils.deprecation import MiddlewareMixin

_LAST_ACTIVE = "last_active"
# Noting every request would write the session on every request.
_NOTED_EVERY_SECONDS = 30


def note_activity(request: HttpRequest) -> None:
    request.session[_LAST_ACTIVE] = time.time()


class IdleTimeoutMiddleware(MiddlewareMixin):
    """Logs out a session that its user has left. A page that polls by itself is not activity."""

    def process_request(self, request: HttpRequest) -> None:
        if request.path.startswith("/api/v1/") or auth.SESSION_KEY not in request.session:
            return
        idle = time.time() - request.session.get(_LAST_ACTIVE, 0)
        polling = "X-Background" in request.headers or "HX-Request" in request.headers
        if idle > settings.IDLE_MINUTES * 60:
            auth.logout(request)
        elif idle > _NOTED_EVERY_SECONDS and not polling:
            note_activity(request)
