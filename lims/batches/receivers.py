from typing import Any

from django.dispatch import receiver

from lims.batches.astray import readings_astray, signed_astray
from lims.batches.errands import STILL_WRITING
from lims.batches.models import Call
from lims.core.errors import Refusal
from lims.core.events import job_state_changed
from lims.jobs.cautions import supplies_cautions
from lims.jobs.doubts import supplies_doubts
from lims.jobs.models import Job, State

supplies_doubts(readings_astray)
supplies_cautions(signed_astray)


@receiver(job_state_changed)
def wait_for_the_batch(job: Job, **_: Any) -> None:
    """A correction that is on its way must not find the job signed with the old value."""
    waiting = Call.objects.filter(member__job=job, is_done=False)
    if job.state == State.CALIBRATED and waiting.exists():
        raise Refusal(STILL_WRITING)
