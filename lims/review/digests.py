"""The little that one row needs of a job's content, which is slow to load whole."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from django.utils.translation import get_language
from django.utils.translation import gettext_lazy as _

from calibration.core.statements import Measurand, Printed, statements
from calibration.core.text import Text, join
from certificates.snapshot import Content
from lims.core.errors import Message
from lims.core.language import local
from lims.jobs import attention
from lims.jobs.evaluation import as_signed
from lims.jobs.models import Evaluation, Job, SignedContent, State
from lims.jobs.workflow import unfinished

# Worst first.
KINDS: dict[str, tuple[Message, str]] = {
    "left_out": (_("Left out"), "danger"),
    "obstacle": (_("Cannot be signed"), "danger"),
    "error": attention.KINDS["error"],
    "failed": (_("Fail"), "danger"),
    "outside": attention.KINDS["outside"],
    "doubt": attention.KINDS["doubt"],
    "deviation": attention.KINDS["deviation"],
    "caution": (_("Caution"), "warning"),
    "unlike": (_("Unlike the others"), "warning"),
    "changed": (_("Corrected"), "info"),
}
_MOST_KEPT = 3000
_KEPT: dict[tuple[str, str], "Digest"] = {}


class Remark(NamedTuple):
    """`kind` is a key of KINDS. `answer` is a confirmation or a justification."""

    kind: str
    text: Text | str
    answer: str = ""

    @property
    def label(self) -> Message:
        return KINDS[self.kind][0]

    @property
    def tone(self) -> str:
        return KINDS[self.kind][1]


class Point(NamedTuple):
    measurand: Measurand
    printed: Printed
    uncertainty: float
    tone: str


@dataclass(frozen=True)
class Digest:
    """`content` lacks its result and its blocks."""

    hash: str
    content: Content | None
    points: list[Point]
    remarks: list[Remark]
    unfinished: list[str]


def digests_of(jobs: Sequence[Job]) -> dict[int, Digest]:
    """By job id, of those that have been calculated. A hash or a fingerprint names one content."""
    stored = Evaluation.objects.filter(job__in=[j.pk for j in jobs if not j.signed_content_id])
    names = dict(stored.values_list("job", "fingerprint"))
    names |= {job.pk: job.signed_content_id for job in jobs if job.signed_content_id}
    language = get_language()
    found = {pk: kept for pk, name in names.items() if (kept := _KEPT.get((name, language)))}
    if len(_KEPT) > _MOST_KEPT:
        _KEPT.clear()
    missing = {job.pk: job for job in jobs if job.pk in names and job.pk not in found}
    for evaluation in stored.filter(job__in=list(missing)).iterator(chunk_size=20):
        job = missing[evaluation.job_id]
        evaluation.content = _without_blocks(evaluation.text) if evaluation.text else None
        found[job.pk] = _digest(job, evaluation)
        # Its obstacles are partly the job's, which may have changed since it was calculated.
        if not found[job.pk].unfinished:
            _KEPT[evaluation.fingerprint, language] = found[job.pk]
    by_hash = {job.signed_content_id: job for job in missing.values() if job.signed_content_id}
    for signed in SignedContent.objects.filter(pk__in=by_hash).iterator(chunk_size=20):
        job, signed.content = by_hash[signed.hash], _without_blocks(signed.text)
        found[job.pk] = _KEPT[signed.hash, language] = _digest(job, as_signed(job, signed))
    return found


def _without_blocks(text: str) -> Content:
    blank: dict[str, object] = {"certificate_blocks": [], "original_record_blocks": []}
    return Content.model_validate(json.loads(text) | blank)


def _digest(job: Job, evaluation: Evaluation) -> Digest:
    noted, content = (
        attention.attention_for(job.declaration.outline, evaluation),
        evaluation.content,
    )
    reasons = list(map(str, unfinished(job, evaluation))) if job.state == State.IN_PROGRESS else []

    def remarks(kind: str, answer: str = "") -> list[Remark]:
        return [Remark(kind, _at(where, f.text), answer) for where, f in noted.lines[kind]]

    if content is None:
        errors = [each for each in remarks("error") if local(each.text) not in reasons]
        return Digest("", None, [], errors[:3] if job.revision else [], reasons)
    points = [
        Point(each.measurand, each.printed, each.reported_uncertainty_percent, marks[0][1])
        for path, each in statements(content.result)
        for marks in [noted.marks[path] or [("", "")]]
    ]
    found = [
        *remarks("error"),
        *remarks("outside"),
        *remarks("deviation", content.justification),
        *_of_content(content),
    ]
    return Digest(
        evaluation.hash, content.model_copy(update={"result": {}}), points, found, reasons
    )


def _of_content(content: Content) -> list[Remark]:
    found = []
    if content.verdict and not content.verdict.passed:
        found.append(Remark("failed", join(content.verdict.failed_items, "; ", "；")))
    for doubt in content.doubts:
        given = doubt.confirmation
        answer = f"{given.by}: {given.reason}" if given else str(_("Not confirmed yet."))
        found.append(Remark("doubt", _at(doubt.where, doubt.finding.text), answer))
    if amendment := content.amendment:
        replaces = _("Replaces %(number)s") % {"number": amendment.replaces}
        found.append(Remark("changed", replaces, amendment.reason))
    for each in content.corrections:
        change = _at(each.where, f"{each.old} → {each.new or '—'}")
        found.append(Remark("changed", change, f"{each.by}: {each.reason}"))
    return found


def _at(where: Text, text: Text | str) -> Text | str:
    placed = Text("{where} · {text}", "{where} · {text}")
    return placed.format(where=where, text=text) if where.en else text
