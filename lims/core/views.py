"""The health check and the error pages."""

from django.db import Error as DatabaseError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.template.loader import render_to_string
from django.utils.translation import gettext as _

from lims.core.access import Permission, allow
from lims.core.errors import Message
from lims.core.models import Work


@allow(Permission.PUBLIC)
def health(request: HttpRequest) -> HttpResponse:
    try:
        Work.objects.exists()
    except DatabaseError:
        return HttpResponse("database unavailable\n", status=503, content_type="text/plain")
    return HttpResponse("ok\n", content_type="text/plain")


def message_page(
    request: HttpRequest, status: int, title: Message, message: Message
) -> HttpResponse:
    return render(request, "core/message.html", {"title": title, "message": message}, status=status)


def too_many_requests(request: HttpRequest, wait: int) -> HttpResponse:
    response = message_page(request, 429, _("Too many requests"), _("Try again in a minute."))
    response["Retry-After"] = str(wait)
    return response


def bad_request(request: HttpRequest, exception: Exception | None = None) -> HttpResponse:
    message = _("The request is malformed, too large, or addressed to an unknown host name.")
    return _bare_page(400, _("The request was not understood"), message)


def forbidden(request: HttpRequest, exception: Exception | None = None) -> HttpResponse:
    return message_page(request, 403, _("No access"), _("Your role does not allow this."))


def not_found(request: HttpRequest, exception: Exception | None = None) -> HttpResponse:
    return message_page(request, 404, _("Not found"), _("There is nothing at this address."))


def csrf_failure(request: HttpRequest, reason: str = "") -> HttpResponse:
    message = _("Nothing was changed. Go back, reload the page and try again.")
    return message_page(request, 403, _("The page had expired"), message)


def server_error(request: HttpRequest) -> HttpResponse:
    message = _("Try again in a moment. If it goes on, tell the administrator.")
    return _bare_page(500, _("Something went wrong"), message)


def _bare_page(status: int, title: str, message: str) -> HttpResponse:
    """Without the request's context, which needs the database and a valid host."""
    page = render_to_string("core/message.html", {"title": title, "message": message})
    return HttpResponse(page, status=status)
