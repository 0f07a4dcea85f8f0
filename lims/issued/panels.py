from typing import Any

from django.utils import timezone

from lims.core.access import Request
from lims.core.models import Work
from lims.core.slots import panel
from lims.issued.numbering import next_numbers
from lims.issued.tasks import issue
from lims.jobs.models import Job, State


@panel("laboratory", "issued/numbering.html")
def numbering(request: Request, laboratory: Any) -> dict[str, Any]:
    return {"number": next_numbers()}


@panel("job_next_step", "issued/of_job.html")
def certificate_of_job(request: Request, job: Job) -> dict[str, Any] | None:
    if job.state == State.ISSUED:
        return {"certificate": job.certificate}
    if job.state == State.APPROVED:
        work = issue.latest(job_id=job.pk)
        is_put_off = work and work.state == Work.State.WAITING and work.due_at > timezone.now()
        return {"job": job, "work": work, "is_put_off": is_put_off}
    return None


@panel("job_side", "issued/voids.html", order=10)
def void_numbers_of_job(request: Request, job: Job) -> dict[str, Any] | None:
    voids = job.void_numbers.select_related("user").order_by("-pk")
    return {"voids": voids} if voids else None
