"""Staff's side of the requests for recalibration."""

from collections.abc import Iterable

from django.http import HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.http import urlencode
from django.utils.translation import gettext as _

from lims.core.access import Permission, Request, allow
from lims.core.forms import reason_page
from lims.core.lists import Column, Filter, Listing, own_page
from lims.core.search import search
from lims.instruments.models import Instrument
from lims.portal import services
from lims.portal.models import RecalibrationRequest, RequestState


def order_address(client_id: int, requests: Iterable[RecalibrationRequest]) -> str:
    query = [("client", client_id), *(("instrument", each.instrument_id) for each in requests)]
    return f"{reverse('orders:add')}?{urlencode(query)}"


@allow(Permission.VIEW)
def request_list(request: Request) -> HttpResponseBase:
    everything = RecalibrationRequest.objects.all()
    rows = everything.open() | everything.exclude(state=RequestState.OPEN)
    return Listing(
        title=_("Recalibration requests"),
        rows=rows.select_related("client", "contact", "instrument").defer("instrument__setup"),
        columns=[
            Column(_("Requested at"), "created_at"),
            Column(_("Client"), "client", link=lambda row: own_page(row.client)),
            Column(_("Contact"), "contact"),
            Column(_("Instrument"), "instrument", link=lambda row: own_page(row.instrument)),
            Column(_("Preferred date"), "wanted_on"),
            Column(_("Message to the laboratory"), "message"),
            Column(_("State"), "get_state_display", tone=lambda row: row.tone),
        ],
        filters=[
            Filter("state", _("State"), "state", RequestState.choices),
            Filter("client", _("Client"), "client"),
        ],
        search=lambda rows, query: rows.filter(
            instrument__in=search(Instrument.objects.all(), query)
        ),
        empty=_("What customers request in the portal appears here."),
        template="portal/requests.html",
    ).respond(request)


@allow(Permission.EDIT)
def decline(request: Request, pk: int) -> HttpResponse:
    asked = get_object_or_404(RecalibrationRequest, pk=pk)
    return reason_page(
        request,
        services.decline_request,
        asked,
        title=f"{_('Decline the request')} · {asked}",
        intro=_("The customer gets the reason by e-mail, and sees it in the portal."),
        submit=_("Decline the request"),
    )
