from typing import Any

from django.urls import reverse

from lims.batches.models import Batch
from lims.core.access import Permission, Request, may
from lims.core.slots import panel
from lims.dashboard.queues import Queue, to_sign
from lims.jobs.models import OPEN_STATES, Job
from lims.orders.models import Order, Stage

_MOST_COUNTED = 1000


@panel("batch_actions", "review/link.html", order=80)
def review_batch(request: Request, batch: Batch) -> dict[str, Any] | None:
    is_open = batch.jobs.filter(state__in=OPEN_STATES).exists()
    return {"address": reverse("review:batch", args=[batch.pk])} if is_open else None


@panel("order_actions", "review/link.html", order=80)
def review_order(request: Request, order: Order) -> dict[str, Any] | None:
    is_offered = may(request.user, Permission.SIGN) and order.stage is Stage.IN_WORK
    return {"address": reverse("review:order", args=[order.pk])} if is_offered else None


@panel("queue_actions", "review/link.html")
def review_queue(request: Request, queue: Queue) -> dict[str, Any] | None:
    if len(queue.jobs) < 2 or queue.name == "failed":
        return None
    return {"address": reverse("review:queue", args=[queue.name]), "queue": queue}


@panel("job_next_step", "review/next.html", order=90)
def next_in_queue(request: Request, job: Job) -> dict[str, Any] | None:
    """The one after this, so that a job which is passed over does not come straight back."""
    if not may(request.user, Permission.SIGN):
        return None
    waiting = list(to_sign(request.user).values_list("pk", "number")[:_MOST_COUNTED])
    if (own := (job.pk, job.number)) in waiting:
        place = waiting.index(own)
        waiting = waiting[place + 1 :] + waiting[:place]
    return (
        {"pk": waiting[0][0], "number": waiting[0][1], "count": len(waiting)} if waiting else None
    )
