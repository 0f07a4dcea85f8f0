from typing import Any

from django.urls import reverse

from lims.core.access import Permission, Request, may
from lims.core.slots import panel
from lims.entry.state import storage_key
from lims.jobs.models import Job


@panel("job_entry", "entry/plan_button.html")
def plan_button(request: Request, job: Job) -> dict[str, Any] | None:
    return {"job": job} if job.declaration.plan else None


@panel("job_next_step", "entry/unsent.html")
def unsent_warning(request: Request, job: Job) -> dict[str, Any] | None:
    """So that nobody signs while some of their readings are still only in their browser."""
    if not may(request.user, Permission.ENTER_READINGS):
        return None
    address = reverse("entry:page", args=[job.pk])
    return {"address": address, "storage_key": storage_key(request.user, job)}
