from typing import Any

from django.db.models import Q

from lims.clients.models import Client
from lims.core.access import Request
from lims.core.slots import panel
from lims.instruments.models import Instrument
from lims.jobs.models import Job, State
from lims.orders import corrections
from lims.orders.models import Order, OrderItem


@panel("client", "orders/of_client.html", order=5)
def orders_of_client(request: Request, client: Client) -> dict[str, Any] | None:
    orders = Order.objects.filter(client=client).with_stage().order_by("-pk")[:10]
    return {"client": client, "orders": orders} if orders else None


@panel("dashboard_actions", "orders/delivery_button.html")
def receive_a_delivery(request: Request, nothing: None) -> dict[str, Any]:
    return {}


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


@panel("correction_of_owner", "orders/fates.html")
def fates_of_jobs(request: Request, instrument: Instrument) -> dict[str, Any]:
    jobs = corrections.jobs_of_owner(instrument, instrument.client)
    return {"fates": list(corrections.fates(jobs))}


@panel("instrument", "orders/misdirected.html", order=1)
def misdirected_of_instrument(request: Request, instrument: Instrument) -> dict[str, Any]:
    return {"misdirected": corrections.misdirected(Q(job__instrument=instrument))}


@panel("job_side", "orders/misdirected.html", order=1)
def misdirected_job(request: Request, job: Job) -> dict[str, Any] | None:
    """An open job's next step says so already."""
    if job.state != State.ISSUED:
        return None
    return {"misdirected": corrections.misdirected(Q(job=job))}
