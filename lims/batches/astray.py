"""A job that has another value than the one typed for its batch.

A meter that comes for a retest brings its last run's reference readings, and a signed job misses a
correction. Either would give a plausible wrong result.
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

from calibration.core.findings import Finding
from calibration.core.outline import Node
from calibration.core.procedure import Draft
from calibration.core.statements import Result
from calibration.core.text import Text
from calibration.entry.sharing import POINTS, pattern_of, same
from lims.batches.common import values_of
from lims.batches.models import Batch, Member
from lims.core.language import local
from lims.jobs.history import readable
from lims.jobs.models import Job, State

_ASTRAY = Text(
    "{where} is {ours} here, but {theirs} was entered for batch {batch}. "
    "Values that differ: {count}.",
    "{where}：本任务为 {ours}，而批次 {batch} 录入的是 {theirs}。不一致的值共 {count} 个。",
)
_RETURN = Text("If the batch's is right, return the job.", "如以批次的值为准，请退回本任务。")


@dataclass(frozen=True)
class Astray:
    """`values` are each a path, the job's value and the batch's."""

    batch: str
    values: list[tuple[str, str, str]]

    def text(self, root: Node) -> Text:
        path, *pair = self.values[0]
        ours, theirs = (readable(path, each) or "—" for each in pair)
        facts = {"where": root.locate(path), "batch": self.batch, "count": len(self.values)}
        return _ASTRAY.format(ours=ours, theirs=theirs, **facts)

    def doubts(self, root: Node, record: Draft, result: Result) -> list[Finding]:
        return [Finding.doubt("not-the-batchs", POINTS, "", self.text(root))]


def _differing(batch: Batch, job: Job) -> list[tuple[str, str, str]]:
    own, typed = values_of(job), sorted(batch.typed.items())
    return [(path, own[path], v) for path, v in typed if path in own and not same(own[path], v)]


def readings_astray(job: Job) -> Astray | None:
    batch = Batch.objects.filter(members__job=job.pk).first()
    if batch is None or not batch.typed:
        return None
    readings = batch.sharing.choosable
    found = [each for each in _differing(batch, job) if pattern_of(each[0]) in readings]
    return Astray(batch.number, found) if found else None


def signed_astray(jobs: Collection[Job]) -> Iterator[tuple[Job, str]]:
    signed = {job.pk: job for job in jobs if job.state != State.IN_PROGRESS}
    for member in Member.objects.filter(job__in=list(signed)).prefetch_related("batch"):
        job = signed[member.job_id]
        if found := _differing(member.batch, job):
            text = Astray(member.batch.number, found).text(job.declaration.outline)
            yield job, f"{local(text)} {local(_RETURN)}"
