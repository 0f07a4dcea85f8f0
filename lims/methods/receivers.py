from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from django.core.signals import request_finished, request_started

from calibration.core.findings import Finding
from calibration.core.text import Text
from calibration.registry import KEYS, supply_approved
from lims.core.procedures import OWN_CHOICES
from lims.jobs.doubts import supplies_doubts
from lims.jobs.models import Job
from lims.methods.shelf import SHELF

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
        yield Finding.doubt("method-withdrawn", "", "", text.format(**vars(self)))


@supplies_doubts
def withdrawal(job: Job) -> Withdrawal | None:
    for each in () if job.procedure in KEYS else SHELF.all():
        if (each.key, each.edition) == (job.procedure, job.edition) and each.withdrawn_for:
            return Withdrawal(each.edition, each.withdrawn_for)
    return None
