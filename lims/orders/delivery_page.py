"""The page that receives a delivery, with a preview that follows the typing."""

from contextlib import suppress
from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from calibration.tables.serials import serial_key
from lims.core.access import Permission, Request, allow
from lims.core.errors import Invalid, NotPermitted, Refusal
from lims.core.files import read_upload
from lims.core.forms import show_refusal
from lims.orders.deliveries import Delivery, Fate, order_holding, plan_delivery, receive_delivery
from lims.orders.forms import DeliveryForm, ids
from lims.orders.models import Order
from lims.orders.serials import Serials, read_serials, serials_of_file

_TONES = {Fate.NEW: "success", Fate.KNOWN: "info", Fate.REPEAT: "warning"}


@allow(Permission.EDIT)
def receive(request: Request) -> HttpResponse:
    context: dict[str, Any] = {"title": _("Receive a delivery")}
    if request.method != "POST":
        asked = {name: ids(request.GET.getlist(name)) for name in ("client", "model")}
        form = DeliveryForm(initial={name: found[0] for name, found in asked.items() if found})
        return render(request, "orders/delivery.html", {**context, "form": form})
    is_preview = "HX-Request" in request.headers
    form, serials = _read(request)
    if serials and not is_preview and (order := _take_in(request, form, serials)):
        return redirect(order)
    context |= {"form": form, "is_preview": is_preview, "had_file": "file" in request.FILES}
    if serials:
        context["notes"] = serials.notes
        with suppress(KeyError):
            context |= _preview(_plan(form, serials))
    return render(request, f"orders/delivery{'_preview' * is_preview}.html", context)


def _read(request: Request) -> tuple[DeliveryForm, Serials | None]:
    """A file's numbers take the place of the text, where they can be seen and mended."""
    data, named, refusal, serials = request.POST.copy(), "", None, None
    try:
        if upload := request.FILES.get("file"):
            numbers, named = serials_of_file(read_upload(upload, "file"))
            data["serials"] = "\n".join(numbers)
    except Invalid as error:
        refusal = error
    form = DeliveryForm(data=data)
    form.full_clean()
    try:
        if text := not refusal and form.cleaned_data.get("serials"):
            serials = read_serials(text)
    except Invalid as error:
        refusal = error
    if refusal:
        show_refusal(form, refusal)
    model = form.cleaned_data.get("model")
    if serials and named and not (model and serial_key(model.model) == serial_key(named)):
        serials.notes.append(_("The file says that the model is %s. Check your choice.") % named)
    return form, serials


def _plan(form: DeliveryForm, serials: Serials) -> Delivery:
    return plan_delivery(form.cleaned_data["client"], form.cleaned_data["model"], serials.numbers)


def _preview(delivery: Delivery) -> dict[str, Any]:
    groups = [(fate.label, _TONES.get(fate, "danger"), delivery.of(fate)) for fate in Fate]
    return {"delivery": delivery, "groups": [each for each in groups if each[2]]}


def _take_in(request: Request, form: DeliveryForm, serials: Serials) -> Order | None:
    if not form.is_valid():
        return None
    values = {name: v for name, v in form.cleaned_data.items() if name not in ("serials", "file")}
    client, model = values.pop("client"), values.pop("model")
    choices = {"seen": request.POST.get("seen", ""), "leave_out_blocked": "without" in request.POST}
    try:
        order = receive_delivery(request.user, client, model, serials.numbers, values, **choices)  # type: ignore[arg-type]
    except NotPermitted:
        raise
    except Refusal as refusal:
        if earlier := order_holding(_plan(form, serials)):
            messages.info(request, _("This delivery is received already, as this order."))
            return earlier
        show_refusal(form, refusal)
        return None
    messages.success(request, _("Received. Print the receipt and the labels."))
    return order
