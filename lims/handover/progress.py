"""How far the issuing of a batch's or an order's certificates has come."""

from typing import Any

from django.db.models import Count
from django.urls import reverse

from lims.batches.models import Batch
from lims.issued.tasks import failed_to_issue
from lims.jobs.models import Job, State
from lims.orders.models import Order


def issuing(subject: Batch | Order) -> dict[str, Any]:
    is_batch = isinstance(subject, Batch)
    jobs = Job.objects.filter(**{"membership__batch" if is_batch else "order_item__order": subject})
    counts = dict(jobs.order_by().values_list("state").annotate(Count("pk")))
    issued, approved = counts.get(State.ISSUED, 0), counts.get(State.APPROVED, 0)
    failed = list(failed_to_issue(jobs).only("number")) if approved else []
    route = "handover:batch_progress" if is_batch else "handover:order_progress"
    return {
        "issued": issued,
        "total": issued + approved,
        "is_under_way": approved > len(failed),
        "failed": failed,
        "progress_address": reverse(route, args=[subject.pk]),
    }
