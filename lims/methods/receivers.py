from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from django.core.signals import request_finished, request_started
from django.utils.translation import gettext as _

from calibration.core.findings import Finding
from calibration.core.text import Text
from calibration.registry import KEYS, supply_approved
from lims.core.procedures import OWN_CHOICES
from lims.jobs.doubts import supplies_doubts
from lims.jobs.models import Job
from lims.jobs.workflow import guards_signed_jobs
from lims.methods.shelf import SHELF

_WITHDRAWN = "method-withdrawn"

supply_approved(SHELF)
OWN_CHOICES.append(SHELF.choices)
request_started.connect(SHELF.begin_request)
request_finished.connect(SHELF.end_request)


@dataclass(frozen=True)
class Withdrawal:
    edition: str
    reason: str

    def doubts(self, *_calculated: Any) -> Iterator[Finding]:
        text = Text(
            "Edition {edition} of this method has been withdrawn: {reason}",
            "本方法的 {edition} 版已撤回：{reason}",
        )
        yield Finding.doubt(_WITHDRAWN, "", "", text.format(**vars(self)))


@supplies_doubts
def withdrawal(job: Job) -> Withdrawal | None:
    for each in () if job.procedure in KEYS else SHELF.all():
        if (each.key, each.edition) == (job.procedure, job.edition) and each.withdrawn_for:
            return Withdrawal(each.edition, each.withdrawn_for)
    return None


@guards_signed_jobs
def withdrawn_since_signing(job: Job) -> Iterator[str]:
    if job.signed_content_id and withdrawal(job) and job.signed_content:
        confirmed = {each.finding.code for each in job.signed_content.content.doubts}
        if _WITHDRAWN not in confirmed:
            yield _("Its method's edition has been withdrawn since it was signed. Return the job.")
