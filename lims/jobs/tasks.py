from collections.abc import Iterable

from django.utils.translation import gettext_lazy as _

from lims.core.models import Work
from lims.core.work import background
from lims.jobs.evaluation import evaluate_job
from lims.jobs.models import Job


@background("jobs.calculate", _("Calculate a job"), retries=(2, 10))
def calculate_job(job_id: int) -> None:
    evaluate_job(job_id)


@background("jobs.recheck", _("Check that jobs are calculated from today's registers"), retries=())
def recheck_jobs(job_ids: list[int]) -> None:
    """For a page of many jobs, which cannot ask of each whether its calculation is stale."""
    for job_id in job_ids:
        evaluate_job(job_id)


def being_calculated(job_ids: Iterable[int]) -> set[int]:
    job_of = {calculate_job.key(job_id=pk): pk for pk in job_ids}
    under_way = Work.objects.filter(state__in=[Work.State.WAITING, Work.State.RUNNING])
    return {job_of[key] for key in under_way.filter(key__in=job_of).values_list("key", flat=True)}


def ensure_calculation(job: Job) -> Work:
    """For a reader who finds the calculation stale, as it is once a standard has been renewed.

    Work that failed is left for a person to retry, so that a polling page does not loop on it.
    """
    latest = calculate_job.latest(job_id=job.pk)
    if latest is None or latest.state == Work.State.DONE:
        return calculate_job.enqueue(job_id=job.pk)
    return latest
