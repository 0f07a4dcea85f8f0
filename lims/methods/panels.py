from typing import Any

from lims.core.access import Permission, Request, may
from lims.core.slots import panel
from lims.jobs.models import Job, State
from lims.methods.models import Draft
from lims.methods.moving import newer_edition
from lims.methods.services import APPROVE

_DRAFTS_SHOWN = 5


@panel("job_next_step", "methods/newer.html", order=20)
def offer_newer_edition(request: Request, job: Job) -> dict[str, Any] | None:
    if job.state != State.IN_PROGRESS or not may(request.user, Permission.ENTER_READINGS):
        return None
    return {"job": job, "newer": newer} if (newer := newer_edition(job)) else None


@panel("dashboard", "methods/dashboard.html", order=40)
def drafts_of_others(request: Request, _subject: None) -> dict[str, Any] | None:
    if not may(request.user, APPROVE):
        return None
    drafts = Draft.objects.filter(is_open=True).exclude(saved_by=request.user).exclude(name="")
    newest = drafts.select_related("saved_by").defer("text").order_by("-saved_at")
    return {"drafts": found} if (found := list(newest[:_DRAFTS_SHOWN])) else None
