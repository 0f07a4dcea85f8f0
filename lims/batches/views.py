from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render

from lims.batches.models import Batch
from lims.core.access import Permission, Request, allow


@allow(Permission.VIEW)
def detail(request: Request, pk: int) -> HttpResponse:
    batch = get_object_or_404(Batch, pk=pk)
    jobs = batch.jobs.select_related("instrument").defer("record", "instrument__setup")
    return render(request, "batches/detail.html", {"batch": batch, "title": batch, "jobs": jobs})
