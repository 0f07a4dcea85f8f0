"""The page at the counter, where instruments are ticked or added, and received."""

from typing import Any

from django.db.models import F
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.translation import gettext as _

from lims.clients.models import Client
from lims.core.access import Permission, Request, allow
from lims.core.errors import Invalid
from lims.core.forms import bind, form_page, show_refusal
from lims.core.search import search
from lims.instruments.models import Instrument
from lims.instruments.services import save_instrument
from lims.orders import forms, services
from lims.orders.models import Order
from lims.orders.scanning import scanned

_OFFERED = 20
_LIKELIEST_FIRST = F("open_job").asc(nulls_first=True), F("due_on").asc(nulls_last=True), "-pk"


@allow(Permission.EDIT)
def receive(request: Request) -> HttpResponse:
    asked = forms.ids(request.GET.getlist("instrument"))[: services.MOST_LINKED]
    owners = dict(Instrument.objects.filter(pk__in=asked).values_list("pk", "client"))
    client = next(iter([*forms.ids(request.GET.getlist("client")), *owners.values()]), None)
    initial = {"client": client, "instruments": [pk for pk in asked if owners.get(pk) == client]}
    form = bind(request, forms.ReceiveForm, initial=initial)

    def take_in(values: dict[str, Any]) -> Order:
        values = dict(values)
        owner, instruments = values.pop("client"), values.pop("instruments")
        return services.receive_order(request.user, owner, instruments, values, form.descriptions())

    return form_page(
        request,
        form,
        take_in,
        title=_("Receive an order"),
        done=_("Received. Print the receipt and the labels."),
        template="orders/receive.html",
        back=reverse("orders:list"),
        **_counter(request, forms.ids([form["client"].value()])),
    )


@allow(Permission.EDIT)
def receive_more(request: Request, pk: int) -> HttpResponse:
    order = get_object_or_404(Order.objects.select_related("client"), pk=pk)
    form = bind(request, forms.MoreInstrumentsForm)

    def take_in(values: dict[str, Any]) -> Order:
        values = dict(values)
        instruments = values.pop("instruments")
        services.add_instruments(request.user, order, instruments, values, form.descriptions())
        return order

    return form_page(
        request,
        form,
        take_in,
        title=_("Add instruments to %(order)s") % {"order": order},
        template="orders/receive.html",
        order=order,
        back=order.get_absolute_url(),
        **_counter(request, [order.client_id]),
    )


@allow(Permission.EDIT)
def offers(request: Request) -> HttpResponse:
    """The client's instruments that match what was typed or scanned."""
    client_ids = forms.ids([request.GET.get("client")])
    return render(request, "orders/offers.html", _offers(request, client_ids))


@allow(Permission.EDIT)
def contacts(request: Request) -> HttpResponse:
    found = forms.active_contacts(forms.ids([request.GET.get("client")]))
    return render(request, "orders/contacts.html", {"contacts": found})


@allow(Permission.EDIT)
def new_instrument(request: Request) -> HttpResponse:
    """Registers an instrument, and answers with its row and a form for the next of its kind."""
    form, added = bind(request, forms.NewInstrumentForm, prefix="new"), None
    client = Client.objects.filter(pk__in=forms.ids([request.POST.get("client")])).first()
    if form.is_valid():
        try:
            if client is None:
                raise Invalid(_("Choose the client first."))
            values = {"client": client, **form.cleaned_data}
            added = save_instrument(request.user, Instrument(), values)
        except Invalid as refusal:
            show_refusal(form, refusal)
        else:
            form = forms.NewInstrumentForm(prefix="new", initial={**values, "serial": ""})
    return render(request, "orders/new_instrument.html", {"new_form": form, "added": added})


def _counter(request: Request, client_ids: list[int]) -> dict[str, Any]:
    return {"new_form": forms.NewInstrumentForm(prefix="new"), **_offers(request, client_ids)}


def _offers(request: Request, client_ids: list[int]) -> dict[str, Any]:
    query = request.GET.get("q", "").replace("\0", "").strip()
    rows = forms.with_open_job(Instrument.objects.filter(client__in=client_ids, is_retired=False))
    label = scanned(request, query)
    if isinstance(label, Instrument):
        exact = found = list(rows.filter(pk=label.pk))
    else:
        exact = list(rows.filter(serial__in={query, query.upper()})[:_OFFERED]) if query else []
        likely = search(rows, query).order_by(*_LIKELIEST_FIRST)
        found = list(dict.fromkeys([*exact, *likely[: _OFFERED + 1]]))
    meant = exact or found
    return {
        "has_client": bool(client_ids),
        "query": query,
        "offers": found[:_OFFERED],
        "has_more": len(found) > _OFFERED,
        "meant": meant[0] if query and len(meant) == 1 else None,
    }
