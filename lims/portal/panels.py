from collections import defaultdict
from typing import Any

from lims.clients.models import Client, Contact
from lims.core.access import Request
from lims.core.slots import panel
from lims.portal.invitations import access_of
from lims.portal.models import RecalibrationRequest, RequestQuerySet
from lims.portal.request_views import order_address

_SHOWN = 50


@panel("contact", "portal/contact.html")
def access(request: Request, contact: Contact) -> dict[str, Any]:
    return {"contact": contact, "access": access_of(contact)}


@panel("dashboard", "portal/open_requests.html", order=20)
def open_requests(request: Request, subject: None) -> dict[str, Any] | None:
    return _by_client(RecalibrationRequest.objects.all())


@panel("client", "portal/open_requests.html", order=10)
def requests_of_client(request: Request, client: Client) -> dict[str, Any] | None:
    return _by_client(RecalibrationRequest.objects.filter(client=client))


def _by_client(requests: RequestQuerySet) -> dict[str, Any] | None:
    """The oldest first. One order takes all that a client has asked for."""
    rows = requests.open().select_related("client", "contact", "instrument")
    groups = defaultdict(list)
    for each in rows.defer("instrument__setup").order_by("pk")[:_SHOWN]:
        groups[each.client].append(each)
    found = [(client, own, order_address(client.pk, own)) for client, own in groups.items()]
    return {"groups": found} if found else None
