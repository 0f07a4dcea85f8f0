"""The values that a batch's jobs have in common, and where a job has others."""

from collections import Counter
from collections.abc import Mapping
from functools import cache, cached_property

from calibration.core.paths import leaves, set_at
from calibration.core.procedure import Draft
from calibration.entry.sharing import same
from lims.batches.models import Batch
from lims.entry.services import particulars_of
from lims.jobs.history import CIRCUMSTANCES
from lims.jobs.models import OPEN_STATES, Job, ReadingChange, State

Values = dict[str, str]


def values_of(job: Job) -> Values:
    return dict(leaves(job.record)) | particulars_of(job)


def as_draft(values: Mapping[str, str | None]) -> Draft:
    draft: Draft = {}
    for path, value in values.items():
        set_at(draft, path, value)
    return draft


class Common:
    """The jobs hold the values, however they got there. This only looks at them.

    The batch's value is the one that was last typed for it, and otherwise that of most of its jobs.
    """

    def __init__(self, batch: Batch) -> None:
        self.batch, self.sharing = batch, batch.sharing
        # Asked first: a call that is served in between is then still counted on.
        self.waiting = batch.waiting.values("member").distinct().count()
        jobs = batch.jobs.filter(state__in=[*OPEN_STATES, State.ISSUED]).select_related(
            "instrument"
        )
        self.jobs = list(jobs.defer("instrument__setup"))
        self.unsigned = [job for job in self.jobs if job.state == State.IN_PROGRESS]
        self.of_job = {job.pk: values_of(job) for job in self.jobs}
        self.is_shared = cache(lambda path: path in CIRCUMSTANCES or self.sharing.is_shared(path))

    @cached_property
    def values(self) -> Values:
        jobs = self.unsigned or self.jobs
        counts = Counter(pair for job in jobs for pair in self.of_job[job.pk].items())
        values = {path: value for (path, value), n in counts.items() if 2 * n > len(jobs)}
        for path, typed in self.batch.typed.items():
            # A file, or each job's own page, may since have given all of them another.
            is_outdated = counts[path, values.get(path, "")] == len(jobs) and not self.waiting
            # A job that was signed during a correction, and then returned, does not undo it.
            if not is_outdated or any(own.get(path, "") == typed for own in self.of_job.values()):
                values[path] = typed
        return {path: value for path, value in values.items() if value and self.is_shared(path)}

    @cached_property
    def draft(self) -> Draft:
        return as_draft(self.values)

    @cached_property
    def entered(self) -> set[str]:
        """Where a change is a correction."""
        changes = ReadingChange.objects.filter(job__membership__batch=self.batch)
        paths = changes.exclude(source=ReadingChange.Source.PROPOSED).values_list("path", flat=True)
        return {*paths.distinct(), *self.batch.typed, *CIRCUMSTANCES} & set(self.values)

    def lacking(self, job: Job) -> list[str]:
        own = self.of_job[job.pk]
        return [path for path in self.values if path not in own]

    def differing(self, job: Job) -> list[str]:
        own = self.of_job[job.pk]
        return [p for p, value in self.values.items() if p in own and not same(own[p], value)]
