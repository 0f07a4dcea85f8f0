"""Every job is held against its instrument's last certificate."""

from dataclasses import dataclass

from django.utils import timezone

from calibration.analysis.drift import DAYS_A_YEAR
from calibration.analysis.last_calibration import LastCalibration
from calibration.core.findings import Finding
from calibration.core.outline import Node
from calibration.core.procedure import Draft
from calibration.core.statements import Result
from calibration.core.text import Text
from lims.jobs.models import Job, SignedContent, State


@dataclass(frozen=True)
class LastCertificate:
    number: str
    content_hash: str
    days_ago: int

    def doubts(self, root: Node, record: Draft, result: Result) -> list[Finding]:
        then = SignedContent.objects.get(pk=self.content_hash).content
        source = Text("certificate {number}", "上次证书 {number}").format(number=self.number)
        last = LastCalibration(source, self.days_ago / DAYS_A_YEAR, then.record, then.result)
        return last.doubts(root, record, result)


def last_certificate(job: Job) -> LastCertificate | None:
    day = job.calibrated_on or timezone.localdate()
    valid = Job.objects.filter(state=State.ISSUED, certificate__revocation=None)
    earlier = valid.filter(
        instrument=job.instrument_id, procedure=job.procedure, calibrated_on__lte=day
    ).exclude(pk__in=[each.pk for each in job.lineage()])
    last = earlier.order_by("calibrated_on", "pk").defer("record").last()
    if last is None or last.signed_content_id is None or last.calibrated_on is None:
        return None
    days = (day - last.calibrated_on).days
    return LastCertificate(last.certificate_number, last.signed_content_id, days)
