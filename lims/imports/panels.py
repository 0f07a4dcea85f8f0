from typing import Any

from django.urls import reverse

from lims.core.access import Permission, Request, may
from lims.core.slots import panel
from lims.imports.registers import PLANS
from lims.jobs.models import Job


@panel("job_entry", "imports/job_buttons.html")
def job_buttons(request: Request, job: Job) -> dict[str, Any] | None:
    return {"job": job} if may(request.user, Permission.ENTER_READINGS) else None


@panel("job_exports", "imports/job_exports.html")
def job_exports(request: Request, job: Job) -> dict[str, Any]:
    return {"job": job}


@panel("list_actions", "imports/list_button.html")
def list_button(request: Request, route: str) -> dict[str, Any] | None:
    for name, plan in PLANS.items():
        if plan.list_route == route and may(request.user, plan.permission):
            return {"address": reverse(f"imports:{name}")}
    return None
