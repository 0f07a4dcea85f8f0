from typing import Any

from lims.catalogue.fitting import offers_for
from lims.catalogue.forms import UseSetupForm, sources_for
from lims.catalogue.models import Setup
from lims.catalogue.services import is_untouched, model_of_job
from lims.core.access import Permission, Request, may
from lims.core.slots import panel
from lims.jobs.models import Job, State
from lims.standards.models import Standard


@panel("entry_start", "catalogue/start.html")
@panel("job", "catalogue/start.html", order=1)
def ways_to_start(request: Request, job: Job) -> dict[str, Any] | None:
    """While there is something to take, and not only an optional instrument that was not used."""
    if job.state != State.IN_PROGRESS or not may(request.user, Permission.ENTER_READINGS):
        return None
    is_bare = not job.uses.exclude(path="").exists()
    offers = offers_for(job)
    form = UseSetupForm(job, auto_id="use_%s")
    context = {
        "offers": offers if any(each.slot.is_needed for each in offers) else [],
        "use": form if is_bare and form.setups else None,
        "may_start": is_bare and is_untouched(job) and sources_for(job).exists(),
    }
    back = "?entry" * request.path.startswith("/entry/")
    return {**context, "job": job, "back": back} if any(context.values()) else None


@panel("job_side", "catalogue/reuse.html", order=30)
def reuse(request: Request, job: Job) -> dict[str, Any] | None:
    if not job.revision or not may(request.user, Permission.EDIT):
        return None
    has_setups = Setup.objects.filter(procedure=job.procedure, is_retired=False).exists()
    return {
        "job": job,
        "model": model_of_job(job),
        "has_standards": job.uses.exists(),
        "may_use": has_setups and job.state == State.IN_PROGRESS,
    }


@panel("standard", "catalogue/of_standard.html", order=80)
def setups_of_standard(request: Request, standard: Standard) -> dict[str, Any] | None:
    setups = Setup.objects.filter(uses__standard=standard, is_retired=False).distinct()
    return {"setups": setups} if setups else None
