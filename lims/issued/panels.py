from typing import Any

from lims.core.access import Request
from lims.core.slots import panel
from lims.issued.tasks import issue
from lims.jobs.models import Job, State


@panel("job_next_step", "issued/of_job.html")
def certificate_of_job(request: Request, job: Job) -> dict[str, Any] | None:
    if job.state == State.ISSUED:
        return {"certificate": job.certificate}
    if job.state == State.APPROVED:
        return {"job": job, "work": issue.latest(job_id=job.pk)}
    return None
