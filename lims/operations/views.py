from typing import Any

from cryptography.hazmat.primitives.serialization import Encoding
from django.conf import settings
from django.contrib import messages
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.template.loader import render_to_string
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from lims.audit.services import retry_work
from lims.core.access import Permission, Request, allow
from lims.core.errors import Refusal
from lims.core.models import Work
from lims.operations import backlog, services
from lims.operations.serving.authority import installed_authority

SHOWN = 100


@allow(Permission.VIEW)
def work(request: Request) -> HttpResponse:
    failed = Work.objects.filter(state=Work.State.FAILED)
    queued = Work.objects.filter(state__in=[Work.State.WAITING, Work.State.RUNNING])
    context = {
        "title": _("Background work"),
        "failed": _section(request, failed.order_by("-due_at")),
        "queued": _section(request, queued.order_by("pk")),
        "is_stalled": backlog.is_stalled(),
        "mail_is_configured": settings.MAIL_IS_CONFIGURED,
    }
    return render(request, "operations/work.html", context)


def _section(request: Request, rows: QuerySet[Work]) -> dict[str, Any]:
    found = list(rows[: SHOWN + 1])
    return {"items": backlog.describe(found[:SHOWN], request.user), "has_more": len(found) > SHOWN}


@allow(Permission.EDIT)
@require_POST
def retry(request: Request, pk: int) -> HttpResponse:
    try:
        retry_work(request.user, get_object_or_404(Work, pk=pk))
    except Refusal as refusal:
        messages.info(request, str(refusal))
    else:
        messages.success(request, _("The work will run again."))
    return redirect("operations:work")


@allow(Permission.EDIT)
@require_POST
def retry_all(request: Request) -> HttpResponse:
    count = services.retry_failed_work(request.user)
    messages.success(request, _("Failed work that will run again: %(count)d.") % {"count": count})
    return redirect("operations:work")


@allow(Permission.PUBLIC)
def tablet(request: HttpRequest) -> HttpResponse:
    context = {
        "title": _("Set up a tablet"),
        "authority": installed_authority() if settings.SECURE_SSL_REDIRECT else None,
        "has_https": settings.SECURE_SSL_REDIRECT,
        "address": f"https://{request.get_host()}/",
    }
    # Without the request, and so without forms: over plain HTTP they could not be sent.
    return HttpResponse(render_to_string("operations/tablet.html", context))


@allow(Permission.PUBLIC)
def authority(request: HttpRequest) -> HttpResponse:
    if (installed := installed_authority()) is None:
        raise Http404
    content = installed.certificate.public_bytes(Encoding.DER)
    return HttpResponse(content, content_type="application/x-x509-ca-cert")
