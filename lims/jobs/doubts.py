"""What looks like a slip, from the engine and from other apps, and who has answered for it."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Protocol

from calibration.core.findings import Finding
from calibration.core.outline import Node
from calibration.core.paths import leaves, matching, value_at
from calibration.core.procedure import Draft
from calibration.core.statements import Result
from calibration.entry.drafts import to_draft
from certificates.snapshot import Confirmation, Doubt
from lims.core.hashing import canonical_json, sha256
from lims.jobs.history import CONFIRMED, entries_of, to_the_second
from lims.jobs.models import Job

_INDEX = re.compile(r"\b[0-9]+\b")


class Evidence(Protocol):
    """A dataclass of plain values. A job is calculated again whenever they change."""

    def doubts(self, root: Node, record: Draft, result: Result) -> Iterable[Finding]: ...


EvidenceSource = Callable[[Job], Evidence | None]
_SOURCES: list[EvidenceSource] = []


def supplies_doubts(source: EvidenceSource) -> EvidenceSource:
    """Register a function, in an app's `receivers`, that finds what to hold a job against.

    It runs on every view of the job, so it leaves the comparing to the Evidence.
    """
    _SOURCES.append(source)
    return source


@dataclass(frozen=True)
class Scrutiny:
    """What a job is held against, and the confirmations given so far, by their doubts' keys."""

    evidence: list[Any]
    confirmations: Mapping[str, Confirmation]

    def doubts(self, root: Node, data: Draft, result: Result) -> list[Doubt]:
        """`data` is the record as it was calculated, and the doubts have its paths."""
        record = to_draft(root, data)
        found = [Finding(**each) for each in result["findings"] if each.get("confirm")]
        found += [doubt for each in self.evidence for doubt in each.doubts(root, record, result)]
        return [
            Doubt(
                key=key,
                where=root.locate(finding.path),
                finding=finding,
                confirmation=self.confirmations.get(key),
            )
            for key, finding in {_key(each, record, result): each for each in found}.items()
        ]


def scrutiny_of(job: Job) -> Scrutiny:
    confirmations = {
        entry.details["key"]: Confirmation(
            by=str(entry.actor), at=to_the_second(entry.at), reason=entry.details["reason"]
        )
        for entry in entries_of(job, CONFIRMED)
    }
    return Scrutiny([found for source in _SOURCES if (found := source(job))], confirmations)


def _key(finding: Finding, record: Draft, result: Result) -> str:
    """Of the doubt's words, its values and their result: with others it is another doubt."""
    path = finding.path
    while path and value_at(record, path) is None:
        path = path.rpartition(".")[0]
    # A doubt at one cell can stand for its whole column.
    place = _INDEX.sub("*", path) if isinstance(value_at(record, path), str) else path
    values = [dict(leaves(value_at(record, each), each)) for each in matching(record, place)]
    stated = value_at(result, f"{finding.path}.printed")
    return sha256(canonical_json([finding.code, finding.path, finding.message, values, stated]))
