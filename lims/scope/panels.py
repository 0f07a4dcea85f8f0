from typing import Any

from lims.core.access import Request
from lims.core.slots import panel
from lims.jobs.models import Job, State
from lims.scope.models import ScopeLine
from lims.scope.services import lines_for


@panel("job_side", "scope/of_job.html", order=40)
def scope_of_job(request: Request, job: Job) -> dict[str, Any] | None:
    """A laboratory that keeps no scope is not reminded of it on every job."""
    is_ours = job.procedure and job.state not in (State.CANCELLED, State.EXTERNAL)
    if not is_ours or not ScopeLine.objects.exists():
        return None
    applied = in_force = tuple(line.capability for line in lines_for(job))
    if job.signed_content:
        applied = job.signed_content.content.options.scope
    return {"job": job, "applied": applied, "has_changed": set(applied) != set(in_force)}
