"""Which jobs an address names: those of a batch, of an order, or of one of the reader's queues."""

from dataclasses import dataclass

from django.db.models import Case, Q, QuerySet, When
from django.http import Http404
from django.shortcuts import get_object_or_404
from django.urls import reverse

from lims.batches.models import Batch
from lims.core.access import Request
from lims.dashboard.queues import queue_named
from lims.jobs.models import OPEN_STATES, Job
from lims.jobs.workflow import SIGNER_OF, TRANSITIONS
from lims.orders.models import Order

# Signing them is one request.
MOST_JOBS = 250


@dataclass(frozen=True)
class Selection:
    name: str
    address: str
    jobs: QuerySet[Job]
    subject: Batch | Order | None = None

    def open_jobs(self, request: Request) -> QuerySet[Job]:
        """Those that wait for a role of the reader come first, so that a long list works off."""
        roles = request.user.role_set
        theirs = [state for state, step in TRANSITIONS if SIGNER_OF.get(step) in roles]
        first = Case(When(state__in=theirs, then=0), default=1)
        return self.jobs.filter(state__in=OPEN_STATES).order_by(first, *self.jobs.query.order_by)


def selected(request: Request, of: str, key: int | str) -> Selection:
    if of == "batch":
        batch = get_object_or_404(Batch, pk=key)
        return Selection(batch.number, batch.get_absolute_url(), batch.jobs, batch)
    if of == "order":
        order = get_object_or_404(Order, pk=key)
        own = Q(pk__in=order.items.values("job")) | Q(pk__in=order.items.values("amendment"))
        jobs = Job.objects.filter(own).order_by("pk")
        return Selection(order.number, order.get_absolute_url(), jobs, order)
    queue = queue_named(request.user, str(key))
    if queue is None:
        raise Http404
    return Selection(queue.title, reverse("dashboard:home"), queue.whole)
