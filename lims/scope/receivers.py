from collections.abc import Iterator
from typing import Any

from django.utils.translation import gettext as _

from calibration.analysis.budgets import labelled_statements
from calibration.core.worksheet import cmc_at
from lims.jobs.inputs import supplies_options
from lims.jobs.models import Job
from lims.jobs.workflow import guards_signed_jobs
from lims.scope.services import lines_for


@supplies_options
def scope_of(job: Job) -> dict[str, Any]:
    return {"scope": [line.capability for line in lines_for(job)]}


@guards_signed_jobs
def mark_still_deserved(job: Job) -> Iterator[str]:
    """The scope can be narrowed with effect from a day before the calibration."""
    content = job.signed_content and job.signed_content.content
    if not content or not content.accredited:
        return
    in_force = [line.capability for line in lines_for(job)]
    for _path, _label, statement in labelled_statements(content.result):
        then, now = (
            cmc_at(each, statement.measurand) for each in (content.options.scope, in_force)
        )
        if now is None or now > (then or 0):
            yield _("The scope has been narrowed since the calibrator signed. Return the job.")
            return
