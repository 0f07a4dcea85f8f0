from typing import Any

from lims.jobs.inputs import supplies_options
from lims.jobs.models import Job
from lims.scope.services import lines_for


@supplies_options
def scope_of(job: Job) -> dict[str, Any]:
    return {"scope": [line.capability for line in lines_for(job)]}
