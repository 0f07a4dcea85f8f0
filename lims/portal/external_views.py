"""Subcontractors' certificates, which are listed apart from the laboratory's own."""

from django.http import HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.translation import gettext as _

from lims.core.access import Permission, Request, allow
from lims.core.files import PDF, send_bytes
from lims.core.lists import Column, Listing
from lims.portal.downloads import content_of
from lims.portal.naming import instrument_in
from lims.portal.scope import scope_of


@allow(Permission.PORTAL)
def certificate_list(request: Request) -> HttpResponseBase:
    scope = scope_of(request.user)
    return Listing(
        title=_("Subcontractors' certificates"),
        rows=scope.external_certificates.select_related("job__instrument").defer("job__record"),
        columns=[
            Column(
                _("Their certificate's number"),
                "number",
                sort="number",
                link=lambda row: reverse("portal:external_pdf", args=[row.pk]),
            ),
            Column(_("Subcontractor"), "issuer"),
            Column(_("Instrument"), lambda row: instrument_in(row.job, scope.client.pk)),
            Column(_("Date of calibration"), "calibrated_on", sort="calibrated_on"),
            Column(_("Due"), "due_on"),
        ],
        empty=_("No work was passed to a subcontractor."),
    ).respond(request)


@allow(Permission.PORTAL)
def pdf(request: Request, pk: int) -> HttpResponse:
    found = get_object_or_404(scope_of(request.user).external_certificates, pk=pk)
    return send_bytes(content_of(found, "pdf"), found.file_name, PDF)
