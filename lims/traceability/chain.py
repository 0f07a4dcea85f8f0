"""From a certificate up, through the laboratory's own facilities, to outside certificates."""

import datetime
from collections import defaultdict
from dataclasses import dataclass

from lims.issued.models import Certificate
from lims.jobs.models import JobStandard
from lims.standards.models import Status, Traceability


@dataclass
class Link:
    """One standard's certificate, as relied on on `day`. `own` is ours, where we issued it."""

    entry: Traceability
    own: Certificate | None
    day: datetime.date
    depth: int
    is_repeat: bool = False
    # The depth of the link drawn after it, which tells the page what to open or close.
    next_depth: int = 0

    @property
    def was_in_service(self) -> bool:
        """By what is known today: a suspension can be back-dated."""
        return self.entry.standard.status_on(self.day) is Status.IN_SERVICE

    @property
    def has_branch(self) -> bool:
        return self.next_depth > self.depth

    @property
    def branches_ended(self) -> range:
        return range(self.depth - self.next_depth)


def chain_of(certificate: Certificate) -> list[Link]:
    """Depth first. A facility's certificate that is reached twice is followed once."""
    relied_on = _entries_by_job(certificate)

    def above(issued: Certificate, depth: int) -> list[Link]:
        entries = reversed(relied_on[issued.job_id].values())
        return [Link(each, _own(each), issued.calibrated_on, depth) for each in entries]

    links: list[Link] = []
    waiting, followed = above(certificate, 0), set()
    while waiting:
        link = waiting.pop()
        if links:
            links[-1].next_depth = link.depth
        links.append(link)
        if link.own:
            link.is_repeat = link.own.pk in followed
            followed.add(link.own.pk)
            waiting += [] if link.is_repeat else above(link.own, link.depth + 1)
    return links


def entries_behind(certificate: Certificate) -> list[Traceability]:
    """The certificates of its standards, and of theirs where this laboratory issued them."""
    return list({link.entry.pk: link.entry for link in chain_of(certificate)}.values())


def _own(entry: Traceability) -> Certificate | None:
    return getattr(entry, "own_certificate", None)


def _entries_by_job(certificate: Certificate) -> dict[int, dict[int, Traceability]]:
    """Two queries for each level."""
    found: dict[int, dict[int, Traceability]] = defaultdict(dict)
    jobs = {certificate.job_id}
    while jobs:
        uses = (
            JobStandard.objects.filter(job__in=jobs)
            .select_related("entry__standard", "entry__own_certificate__revocation")
            .defer("entry__own_certificate__snapshot_json")
            .prefetch_related("entry__standard__status_changes")
            .order_by("pk")
        )
        jobs = set()
        for use in uses:
            if use.entry:
                found[use.job_id][use.entry.pk] = use.entry
                jobs |= {own.job_id} if (own := _own(use.entry)) else set()
        jobs -= found.keys()
    return found
