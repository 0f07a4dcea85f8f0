"""Calculating a job, in the background, into the content that its signers will see."""

from functools import lru_cache

from calibration import Finding, RecordError, calculate
from certificates.content import build_content
from certificates.recalculation import recalculate
from certificates.snapshot import Amendment, Change, Content
from lims.core.hashing import canonical_json, sha256
from lims.core.locking import writing
from lims.jobs.amendments import changes_between
from lims.jobs.inputs import Inputs, gather_inputs
from lims.jobs.models import Evaluation, Job, SignedContent, State


def current_evaluation(job: Job) -> Evaluation | None:
    """What a job's page shows and a signature covers; None while it has still to be calculated."""
    stored = Evaluation.objects.filter(job=job)
    if job.state == State.IN_PROGRESS:
        return stored.filter(fingerprint=gather_inputs(job).fingerprint).first()
    if job.signed_content is None:
        return stored.first()
    return as_signed(job, job.signed_content)


def as_signed(job: Job, signed: SignedContent) -> Evaluation:
    findings = [each.as_json() for each in _findings_of(signed.content)]
    evaluation = Evaluation(job=job, text=signed.text, hash=signed.hash, findings_json=findings)
    evaluation.content = signed.content  # It is slow to parse twice.
    return evaluation


@lru_cache(maxsize=4096)
def moved_figures(content_hash: str) -> list[Change]:
    """What this release calculates otherwise than was signed.

    Neither can change while the process runs, so a call before the write lock spares one under it.
    """
    return recalculate(SignedContent.objects.get(pk=content_hash).content)


def evaluate_job(job_id: int) -> None:
    job = Job.objects.get(pk=job_id)
    if job.state != State.IN_PROGRESS:
        return
    inputs = gather_inputs(job)
    fingerprint = inputs.fingerprint
    if Evaluation.objects.filter(job=job, fingerprint=fingerprint).exists():
        return
    content, findings = _evaluate(job, inputs)
    text = canonical_json(content.model_dump(mode="json")) if content else ""
    outcome = {
        "fingerprint": fingerprint,
        "text": text,
        "hash": text and sha256(text),
        "findings_json": [each.as_json() for each in findings],
    }
    with writing():
        # A slower worker must not replace the calculation of newer readings.
        if Job.objects.filter(pk=job.pk, updated_at=job.updated_at).exists():
            Evaluation.objects.update_or_create(job=job, defaults=outcome)


def _evaluate(job: Job, inputs: Inputs) -> tuple[Content | None, list[Finding]]:
    problems, compacted = inputs.equipped.problems, inputs.compacted
    try:
        calculation = calculate(compacted.data, inputs.options)
    except RecordError as error:
        explained = {problem.path for problem in problems if problem.path}
        found = map(compacted.relocate, error.findings)
        return None, problems + [each for each in found if each.path not in explained]
    doubts = inputs.scrutiny.doubts(job.declaration.outline, compacted.data, calculation.result)
    content = build_content(
        calculation, compacted.data, inputs.options, doubts=doubts, **inputs.particulars
    )
    if not content.deviations:
        content = content.model_copy(update={"justification": ""})
    if job.amends and job.amends.signed_content:
        amendment = Amendment(
            replaces=job.amends.certificate_number,
            reason=job.amendment_reason,
            changes=changes_between(
                job.declaration.outline, job.amends.signed_content.content, content
            ),
        )
        content = content.model_copy(update={"amendment": amendment})
    return content, [*problems, *map(compacted.relocate, _findings_of(content))]


def _findings_of(content: Content) -> list[Finding]:
    engines = (Finding(**each) for each in content.result["findings"])
    return [*(each for each in engines if not each.confirm), *(d.finding for d in content.doubts)]
