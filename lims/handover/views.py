from typing import Any

from django.contrib import messages
from django.core.files.storage import default_storage
from django.http import FileResponse, Http404, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from lims.batches.models import Batch
from lims.core.access import Permission, Request, allow, require
from lims.core.errors import Refusal
from lims.core.forms import show_refusal
from lims.core.models import Work
from lims.handover import services
from lims.handover.lines import lines_of
from lims.handover.models import Pack
from lims.handover.notices import LONGEST_WAIT
from lims.handover.progress import issuing
from lims.handover.tasks import KEPT, make_pack
from lims.orders.forms import ItemsForm, ReturnForm
from lims.orders.models import Order
from lims.orders.services import record_return

_PACKS_SHOWN = 15


@allow(Permission.VIEW)
def hand_over(request: Request, pk: int) -> HttpResponse:
    order = get_object_or_404(Order, pk=pk)
    items, lines = order.items.for_lists(), lines_of(order)
    form = sent = ReturnForm(items=items)
    ready = [line.item for line in lines if line.certificate or line.item.external]
    ticked = {str(item.pk) for item in [each for each in ready if not each.returned_on] or ready}
    if request.method == "POST":
        require(request.user, Permission.EDIT)
        kind, ticked = request.POST.get("pack"), set(request.POST.getlist("items"))
        is_return = kind not in Pack.Kind.values
        sent = (ReturnForm if is_return else ItemsForm)(items=items, data=request.POST)  # type: ignore[assignment]
        # Asking for a file leaves the page as it was, ready for recording the return.
        typed = {name: request.POST.get(name) for name in ("returned_on", "returned_to")}
        form = sent if is_return else ReturnForm(items=items, initial=typed)
        try:
            if sent.is_valid() and is_return:
                record_return(request.user, order, **sent.cleaned_data)
                messages.success(request, _("The return is recorded."))
                return redirect(request.path)
            if sent.is_valid():
                services.request_packs(request.user, order, sent.cleaned_data["items"], str(kind))
        except Refusal as refusal:
            show_refusal(sent, refusal)
    context = {
        "title": f"{_('Hand over')} · {order}",
        "order": order,
        "lines": [(line, str(line.item.pk) in ticked) for line in lines],
        "form": form,
        "refusals": [*sent.non_field_errors(), *sent.errors.get("items", ())],
        "kinds": Pack.Kind.choices,
        "is_any_here": any(not line.item.returned_on for line in lines),
        "untold": order.untold.count(),
        "longest_wait": LONGEST_WAIT.days,
        **issuing(order),
        **_packs(order),
    }
    return render(request, "handover/page.html", context)


def _packs(order: Order) -> dict[str, Any]:
    packs = []
    for pack in order.packs.order_by("-pk")[:_PACKS_SHOWN]:
        work = None if pack.path else make_pack.latest(pack_id=pack.pk)
        failure = work.error if work and work.state == Work.State.FAILED else ""
        packs.append((pack, services.why_unusable(pack) or failure))
    is_packing = any(not (pack.path or problem) for pack, problem in packs)
    return {"order": order, "packs": packs, "is_packing": is_packing, "kept": KEPT.days}


@allow(Permission.VIEW)
def packs(request: Request, pk: int) -> HttpResponse:
    """Polled while a file is being made."""
    return render(request, "handover/packs.html", _packs(get_object_or_404(Order, pk=pk)))


@allow(Permission.VIEW)
def download(request: Request, pk: int) -> HttpResponseBase:
    pack = get_object_or_404(Pack, pk=pk)
    if not pack.path:
        raise Http404
    if problem := services.why_unusable(pack):
        raise Refusal(problem)
    return FileResponse(default_storage.open(pack.path), as_attachment=True, filename=str(pack))


@allow(Permission.VIEW)
def progress(request: Request, pk: int, model: type[Batch] | type[Order]) -> HttpResponse:
    """Polled while certificates are being issued."""
    context = issuing(get_object_or_404(model, pk=pk))  # type: ignore[arg-type]
    return render(request, "handover/issuing.html", context | {"was_polled": True})


@allow(Permission.EDIT)
@require_POST
def tell(request: Request, pk: int) -> HttpResponse:
    services.tell_client_now(request.user, get_object_or_404(Order, pk=pk))
    return redirect("handover:order", pk)
