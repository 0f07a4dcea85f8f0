"""The addresses that our QR codes hold, and what a scanned one stands for."""

import unicodedata
from typing import Any
from urllib.parse import urlsplit

from django.conf import settings
from django.db.models import QuerySet
from django.http import HttpRequest
from django.http.request import split_domain_port
from django.urls import Resolver404, resolve

from lims.instruments.models import Instrument
from lims.issued.models import Certificate
from lims.orders.models import Order

_ROWS_OF_ROUTE: dict[str, QuerySet[Any]] = {
    "instruments:detail": Instrument.objects.all(),
    "orders:detail": Order.objects.all(),
    "issued:verify": Certificate.objects.defer("snapshot_json"),
}


def public_address(row: Instrument | Order) -> str:
    return f"{settings.PUBLIC_URL}{row.get_absolute_url()}"


def scanned(request: HttpRequest, text: str) -> Instrument | Order | Certificate | None:
    """What a label, a receipt or a certificate of this laboratory stands for."""
    # A scanner types like a keyboard, so a Chinese input method can widen its punctuation.
    text = unicodedata.normalize("NFKC", text[:300]).replace("。", ".").strip()
    try:
        address = urlsplit(text)
        route = resolve(address.path)
    except (ValueError, Resolver404):
        return None
    # Another laboratory's label has the same path, and means another instrument.
    ours = urlsplit(settings.PUBLIC_URL).netloc.lower(), request.get_host().lower()
    # Labels outlive the server's address: they may name any that it answers to, at its port.
    host, port = split_domain_port(address.netloc)
    is_ours = address.netloc.lower() in ours or (
        host in settings.ALLOWED_HOSTS
        and host not in settings.LOOPBACK_HOSTS
        and port == request.get_port()
    )
    if not is_ours or route.view_name not in _ROWS_OF_ROUTE:
        return None
    found = _ROWS_OF_ROUTE[route.view_name].filter(**route.kwargs).first()
    return found.survivor if isinstance(found, Instrument) else found
