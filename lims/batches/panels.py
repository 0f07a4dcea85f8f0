from typing import Any

from django.db.models import Count
from django.urls import reverse

from calibration.registry import get_procedure
from lims.batches.entry import storage_key
from lims.batches.models import Batch
from lims.batches.services import free_jobs
from lims.core.access import Permission, Request, may
from lims.core.slots import panel
from lims.jobs.models import Job
from lims.orders.models import Order


@panel("order_actions", "batches/of_order.html")
def batches_of_order(request: Request, order: Order) -> dict[str, Any]:
    free = free_jobs().filter(order_item__order=order).values("procedure", "edition")
    kinds = free.annotate(count=Count("pk")).filter(count__gt=1).order_by("procedure", "edition")
    return {
        "order": order,
        "kinds": [k | {"name": get_procedure(k["procedure"], k["edition"]).name} for k in kinds],
        "batches": Batch.objects.filter(members__job__order_item__order=order)
        .only("number")
        .distinct()
        .order_by("pk"),
    }


@panel("job_actions", "batches/of_order.html")
def batch_of_job(request: Request, job: Job) -> dict[str, Any]:
    return {"batches": Batch.objects.filter(members__job=job).only("number")}


@panel("batch_next_step", "entry/unsent.html", order=1)
def unsent_warning(request: Request, batch: Batch) -> dict[str, Any] | None:
    if not may(request.user, Permission.ENTER_READINGS):
        return None
    address = reverse("batches:entry", args=[batch.pk])
    return {"address": address, "storage_key": storage_key(request.user, batch)}
