"""The deviations and doubts that many jobs of a batch share, answered for once."""

import json
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import Any

from django.utils.translation import gettext as _

from calibration.core.findings import Finding
from calibration.core.text import Text
from lims.accounts.models import User
from lims.batches.errands import errand, lend_a_hand
from lims.batches.models import Batch, Call
from lims.core.access import Permission, require
from lims.core.errors import Invalid, Refusal, require_reason
from lims.core.hashing import canonical_json, sha256
from lims.jobs.evaluation import current_evaluation
from lims.jobs.models import Evaluation, Job, State
from lims.jobs.readings import check_reason
from lims.jobs.services import confirm_doubts, update_job

DEVIATION, DOUBT = "deviation", "doubt"


@dataclass
class Question:
    """One doubt, or one set of deviations, with the jobs that have it.

    `lines` holds the serial numbers for each place and wording. `jobs` holds, by id, exactly what
    an answer covers, so its `key` changes whenever that does.
    """

    kind: str
    lines: dict[tuple[Text, Text], list[str]] = field(default_factory=lambda: defaultdict(list))
    jobs: dict[int, list[str]] = field(default_factory=lambda: defaultdict(list))

    @property
    def listed(self) -> list[tuple[tuple[Text, Text], list[str]]]:
        return list(self.lines.items())

    @property
    def key(self) -> str:
        return sha256(canonical_json([self.kind, sorted(self.jobs.items())]))[:32]


def open_questions(batch: Batch) -> list[Question]:
    """By the jobs' last calculations. Those of most jobs come first."""
    root, questions = batch.declaration.outline, dict[Any, Question]()
    rows = Evaluation.objects.filter(job__membership__batch=batch, job__state=State.IN_PROGRESS)
    columns = "job", "job__instrument__serial", "job__justification", "findings_json", "text"
    listed = rows.exclude(text="").order_by("job__membership").values_list(*columns)
    for job_id, serial, justification, findings, text in listed.iterator(50):
        deviations = [] if justification else _deviations([Finding(**each) for each in findings])
        alike = frozenset((each.code, each.path) for each in deviations)
        asked = [(DEVIATION, alike, each, str(each)) for each in deviations]
        for doubt in json.loads(text)["doubts"] if any("confirm" in f for f in findings) else ():
            if not doubt.get("confirmation"):
                finding = Finding(**doubt["finding"])
                asked.append(
                    (DOUBT, frozenset([(finding.code, finding.path)]), finding, doubt["key"])
                )
        for kind, subject, finding, covered in asked:
            question = questions.setdefault((kind, subject), Question(kind))
            question.lines[root.locate(finding.path), finding.text].append(serial)
            question.jobs[job_id].append(covered)
    return sorted(questions.values(), key=lambda each: -len(each.jobs))


def _deviations(findings: list[Finding]) -> list[Finding]:
    return [each for each in findings if each.severity == DEVIATION]


def answer_questions(
    actor: User, batch: Batch, kind: str, keys: Collection[str], reason: str
) -> None:
    """`keys` are of the questions that the person read and ticked."""
    require(actor, Permission.SIGN)
    require(actor, Permission.ENTER_READINGS)
    require_reason(reason)
    check_reason(reason)
    if not keys:
        raise Invalid(_("Tick what this answers."))
    ticked = [each for each in open_questions(batch) if each.kind == kind and each.key in keys]
    if len(ticked) < len(set(keys)):
        raise Refusal(_changed())
    calls: dict[int, dict[str, Any]] = {}
    for job_id, covered in (pair for each in ticked for pair in each.jobs.items()):
        calls.setdefault(job_id, {"covered": []})["covered"] += covered
    (_confirmed if kind == DOUBT else _justified).send(actor, batch, calls, reason=reason.strip())
    lend_a_hand(batch)


def _changed() -> str:
    return _("The findings changed after you opened the page. Read them again.")


@errand("confirmed", needs_result=True)
def _confirmed(actor: User, job: Job, calls: Sequence[Call]) -> None:
    confirm_doubts(actor, job, calls[0].details["covered"], calls[0].errand.details["reason"])


@errand("justified", needs_result=True)
def _justified(actor: User, job: Job, calls: Sequence[Call]) -> None:
    evaluation = current_evaluation(job)
    deviations = _deviations(evaluation.findings) if evaluation else []
    if job.justification or list(map(str, deviations)) != calls[0].details["covered"]:
        raise Refusal(_changed())
    update_job(actor, job, {"justification": calls[0].errand.details["reason"]})
