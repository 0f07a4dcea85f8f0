from typing import Any

from lims.batches.models import Batch
from lims.core.access import Request
from lims.core.slots import panel
from lims.handover.progress import issuing
from lims.jobs.models import State
from lims.orders.models import Order

_DONE = (State.APPROVED, State.ISSUED, State.EXTERNAL)


@panel("order_actions", "handover/link.html", order=90)
def hand_over(request: Request, order: Order) -> dict[str, Any] | None:
    return {"order": order} if order.items.filter(job__state__in=_DONE).exists() else None


@panel("batch_next_step", "handover/next_step.html", order=90)
@panel("review", "handover/next_step.html")
def after_approval(request: Request, subject: Batch | Order | None) -> dict[str, Any] | None:
    if subject is None:
        return None
    progress = issuing(subject)
    if not progress["total"]:
        return None
    if isinstance(subject, Order):
        return {**progress, "orders": [subject]}
    done = subject.jobs.filter(state__in=_DONE).values("order_item__order")
    return {**progress, "orders": Order.objects.filter(pk__in=done).order_by("pk")}
