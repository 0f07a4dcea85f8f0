"""From a faulty standard down to all that relied on it, through any number of facilities."""

from collections.abc import Iterator
from dataclasses import dataclass

from django.db.models import Q, QuerySet

from lims.issued.models import Certificate, Status
from lims.jobs.models import OPEN_STATES, Job, JobStandard
from lims.standards.models import Traceability
from lims.traceability.models import Review


@dataclass(frozen=True)
class Reached:
    """`revoked_as` is its status where it is no longer valid."""

    certificate_id: int
    via_id: int | None
    revoked_as: str | None
    replacement_id: int | None


def certificates_reached(review: Review) -> Iterator[Reached]:
    """Each once, the nearest first.

    An amendment of one of them that is issued during the review is an answer to the review, and
    correcting it again would count the error twice.
    """
    seen: set[int] = set()
    waiting: list[tuple[int | None, Q]] = [(None, _direct_uses(review))]
    for via, condition in waiting:
        jobs = JobStandard.objects.filter(condition).values("job")
        rows = Certificate.objects.filter(job__in=jobs).order_by("pk")
        facts = ("replaces", "issued_at", "traceability_entry", "revocation__status", "replacement")
        for pk, replaces, issued_at, entry, status, replacement in rows.values_list(
            "pk", *facts
        ).iterator():
            if pk in seen:
                continue
            seen.add(pk)
            if replaces in seen and issued_at > review.opened_at:
                continue
            yield Reached(pk, via, status, replacement if status == Status.SUPERSEDED else None)
            if entry:
                waiting.append((pk, Q(entry=entry)))


def _direct_uses(review: Review) -> Q:
    return Q(standard=review.standard_id, job__calibrated_on__range=review.days)


def _entries_reached(review: Review) -> QuerySet[Traceability]:
    return Traceability.objects.filter(own_certificate__review_cases__review=review)


def reaches(review: Review, job: Job) -> bool:
    """Whether a signed job relied on the standard, or on a facility already in the review."""
    return job.uses.filter(_direct_uses(review) | Q(entry__in=_entries_reached(review))).exists()


def open_jobs(review: Review) -> QuerySet[Job]:
    """Those not yet issued. One with no date yet may still come to fall in the faulty days."""
    undated = Q(job__calibrated_on=None)
    relying = _direct_uses(review) | (Q(standard=review.standard_id) & undated)
    for entry in _entries_reached(review):
        valid = Q(job__calibrated_on__range=(entry.valid_from, entry.valid_until))
        relying |= Q(entry=entry) | (Q(standard=entry.standard_id, entry=None) & (valid | undated))
    uses = JobStandard.objects.filter(relying, job__state__in=OPEN_STATES)
    jobs = Job.objects.filter(pk__in=uses.values("job"))
    return jobs.select_related("client", "instrument").defer("record").order_by("pk")
