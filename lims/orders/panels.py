from typing import Any

from lims.clients.models import Client
from lims.core.access import Request
from lims.core.slots import panel
from lims.instruments.models import Instrument
from lims.jobs.models import Job
from lims.orders.models import Order, OrderItem


@panel("client", "orders/of_client.html", order=5)
def orders_of_client(request: Request, client: Client) -> dict[str, Any] | None:
    orders = Order.objects.filter(client=client).with_stage().order_by("-pk")[:10]
    return {"client": client, "orders": orders} if orders else None


@panel("client_actions", "orders/client_actions.html")
def receive_from_client(request: Request, client: Client) -> dict[str, Any]:
    return {"client": client}


@panel("instrument_actions", "orders/instrument_actions.html")
def label_and_receive(request: Request, instrument: Instrument) -> dict[str, Any]:
    return {"instrument": instrument}


@panel("instrument", "orders/of_item.html", order=5)
def last_order_of_instrument(request: Request, instrument: Instrument) -> dict[str, Any] | None:
    """Whoever scans a label at the counter is after this."""
    item = instrument.order_items.select_related("order").order_by("pk").last()
    return {"item": item, "offers_return": True} if item else None


@panel("job_side", "orders/of_item.html", order=10)
def order_of_job(request: Request, job: Job) -> dict[str, Any] | None:
    item = OrderItem.objects.of_job(job).select_related("order").first()
    return {"item": item} if item else None
