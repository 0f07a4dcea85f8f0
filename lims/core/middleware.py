from collections.abc import Callable
from typing import Any

from django.conf import settings
from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import redirect
from django.utils.deprecation import MiddlewareMixin
from django.utils.translation import gettext as _

from lims.core.access import Permission, may
from lims.core.errors import Refusal
from lims.core.files import too_large
from lims.core.locking import is_reading
from lims.core.outages import outage_of
from lims.core.views import forbidden, message_page, unavailable

_CONTENT_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data: blob:; "
    "connect-src 'self'; worker-src 'self'; form-action 'self'; frame-ancestors 'none'; "
    "base-uri 'none'"
)


class PolicyHeadersMiddleware(MiddlewareMixin):
    def process_response(self, request: HttpRequest, response: HttpResponse) -> HttpResponse:
        response.setdefault("Content-Security-Policy", _CONTENT_POLICY)
        response.setdefault("Cache-Control", "no-store")
        return response


class ReadingMiddleware:
    """Tells sessions and background work that the request must not wait for a writer."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        mark = is_reading.set(request.method in ("GET", "HEAD"))
        try:
            return self.get_response(request)
        finally:
            is_reading.reset(mark)


class BodyLimitMiddleware(MiddlewareMixin):
    """Refuses an oversized request by its header, before anything parses it."""

    def process_request(self, request: HttpRequest) -> HttpResponse | None:
        length = request.META.get("CONTENT_LENGTH") or "0"
        # The API has its own limit, and its own shape of error.
        if request.path.startswith("/api/v1/") or not length.isdecimal():
            return None
        if int(length) > settings.LARGEST_UPLOAD_BYTES + 2**20:
            return message_page(request, 413, _("The file is too large"), too_large())
        return None


class AccessMiddleware(MiddlewareMixin):
    """Enforces `allow`, and turns an outage, or a refusal that no form caught, into a page."""

    def process_view(
        self, request: HttpRequest, view: Callable[..., Any], args: Any, kwargs: Any
    ) -> HttpResponseBase | None:
        permission = getattr(view, "permission", None)
        if permission is not None and may(request.user, permission):
            return None
        if not request.user.is_authenticated:
            return redirect_to_login(request.get_full_path())
        if request.path == "/" and may(request.user, Permission.PORTAL):
            return redirect("portal:home")
        return forbidden(request)

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if isinstance(error, Refusal):
            return message_page(request, error.status, _("This cannot be done"), str(error))
        outage = outage_of(error)
        return unavailable(request, outage) if outage else None
