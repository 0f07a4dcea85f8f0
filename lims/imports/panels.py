from typing import Any

from django.urls import reverse

from lims.core.access import Permission, Request, may
from lims.core.slots import panel
from lims.imports.models import Upload
from lims.imports.registers import PLANS
from lims.jobs.models import Job


@panel("job_entry", "imports/job_buttons.html")
def job_buttons(request: Request, job: Job) -> dict[str, Any] | None:
    return {"job": job} if may(request.user, Permission.ENTER_READINGS) else None


@panel("job_exports", "imports/job_exports.html")
def job_exports(request: Request, job: Job) -> dict[str, Any]:
    return {"job": job}


@panel("dashboard_notice", "imports/unfinished.html", order=2)
def unfinished_imports(request: Request, subject: Any) -> dict[str, Any] | None:
    """For whoever left the page of progress: the import still runs, or was refused."""
    own = Upload.objects.filter(user=request.user).exclude(state=Upload.State.DONE)
    uploads = list(own.exclude(state=Upload.State.PREVIEW, outcome="").defer("content"))
    return {"uploads": uploads} if uploads else None


@panel("list_actions", "imports/list_button.html")
def list_button(request: Request, route: str) -> dict[str, Any] | None:
    for name, plan in PLANS.items():
        if plan.list_route == route and may(request.user, plan.permission):
            return {"address": reverse(f"imports:{name}")}
    return None
