from typing import Any

from lims.core.access import Request
from lims.core.slots import panel
from lims.jobs.models import Job, State


@panel("job_elsewhere", "subcontracts/of_job.html")
def certificates_of_job(request: Request, job: Job) -> dict[str, Any]:
    return {"job": job, "certificates": job.external_certificates.order_by("-pk")}


@panel("job_side", "subcontracts/link.html", order=35)
def record_instead(request: Request, job: Job) -> dict[str, Any] | None:
    may_be = job.state == State.IN_PROGRESS and job.procedure and not job.amends_id
    return {"job": job} if may_be else None
