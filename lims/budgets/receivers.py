from typing import Any

from django.dispatch import receiver

from lims.budgets.models import ComponentVersion
from lims.budgets.tasks import check_for_the_verifier
from lims.core.events import job_state_changed
from lims.jobs.inputs import supplies_options
from lims.jobs.models import Job, State


@supplies_options
def own_components(job: Job) -> dict[str, Any]:
    version = ComponentVersion.objects.in_force(job.procedure)
    return {"components": version.components if version else ()}


@receiver(job_state_changed)
def check_once_calibrated(job: Job, **_: Any) -> None:
    if job.state == State.CALIBRATED:
        check_for_the_verifier(job)
