"""The job's page: where it stands, the one next step, and what a signature would cover."""

from typing import Any

from django.http import HttpResponse
from django.shortcuts import render

from calibration.core.findings import Finding
from calibration.core.outline import Node
from calibration.core.statements import Statement, statements
from calibration.core.text import Text
from calibration.engine import BEFORE
from calibration.layout import DECISIONS, budget_blocks
from certificates.snapshot import Content
from lims.core.access import Request
from lims.core.language import local
from lims.jobs.evaluation import current_evaluation
from lims.jobs.forms import JustificationForm, SignForm
from lims.jobs.inputs import parties
from lims.jobs.models import Evaluation, Job, State
from lims.jobs.tasks import ensure_calculation
from lims.jobs.workflow import SIGNER_OF, Step, content_obstacles, next_signature, obstacles

_SEVERITIES = ("error", "deviation", "note")


def job_page(request: Request, job: Job, refused: SignForm | None = None) -> HttpResponse:
    evaluation = current_evaluation(job)
    calculating = None
    if evaluation is None and job.state == State.IN_PROGRESS:
        calculating = ensure_calculation(job)
    content = evaluation.content if evaluation else None
    user = request.user
    context = {
        "title": job.number,
        "job": job,
        "calculating": calculating,
        "evaluation": evaluation,
        "content": content,
        "stages": _stages(job),
        "findings": _findings(job, evaluation),
        "budgets": _budgets(content) if content else [],
        "may_edit": not obstacles(user, job, Step.EDIT),
        "may_return": not obstacles(user, job, Step.RETURN),
        "justification_form": JustificationForm(instance=job),
        "registers_changed": _registers_changed(job, content),
        "attachments": job.attachments.select_related("file", "user").order_by("pk"),
        **_signing(request, job, evaluation, refused),
    }
    return render(request, "jobs/detail.html", context)


def _signing(
    request: Request, job: Job, evaluation: Evaluation | None, refused: SignForm | None
) -> dict[str, Any]:
    refusal: Any = refused.non_field_errors() if refused else []
    step = next_signature(job)
    if step is None:
        return {"refusal": refusal}
    # The form always carries the hash of what this very page shows.
    initial = {"step": step, "content_hash": evaluation and evaluation.hash}
    is_signer = SIGNER_OF[step] in request.user.role_set
    return {
        "step": step,
        "refusal": refusal,
        "field_errors": refused.errors if refused else {},
        "is_signer": is_signer,
        "own_obstacles": obstacles(request.user, job, step) if is_signer else [],
        "content_obstacles": content_obstacles(job, evaluation),
        "sign_form": SignForm(request.user, initial=initial),
    }


def _stages(job: Job) -> list[dict[str, Any]]:
    signed = {signature.role: signature for signature in job.standing_signatures()}
    return [
        {"label": role.label, "signature": signed.get(role), "is_next": step == next_signature(job)}
        for step, role in SIGNER_OF.items()
    ]


def _findings(job: Job, evaluation: Evaluation | None) -> dict[str, list[Any]]:
    found = evaluation.findings if evaluation else []
    return {
        severity: [
            (_place_of(each, job.declaration.outline), each)
            for each in found
            if each.severity == severity
        ]
        for severity in _SEVERITIES
    }


def _place_of(finding: Finding, root: Node) -> Text:
    """Without the field's own label where the finding's text gives it."""
    parent, _dot, key = finding.path.rpartition(".")
    field = None if key.isdecimal() else root.find(finding.path)
    is_named = field is not None and local(field.label).lower() in local(finding.text).lower()
    return root.locate(parent if is_named and parent else finding.path)


def _budgets(content: Content) -> list[dict[str, Any]]:
    before = content.result.get(BEFORE)
    earlier = [
        _budget(f"{BEFORE}.{p}".rstrip("."), s, True)
        for p, s in statements(before or {"statements": []})
    ]
    return earlier + [_budget(path, each, False) for path, each in statements(content.result)]


def _budget(path: str, statement: Statement, before_adjustment: bool) -> dict[str, Any]:
    return {
        "path": path,
        "statement": statement,
        "before_adjustment": before_adjustment,
        "decision": statement.conformity and DECISIONS[statement.conformity.decision],
        "blocks": [each.model_copy(update={"title": None}) for each in budget_blocks(statement)],
        "shares": sorted(statement.budget.lines, key=lambda line: -line.share_percent)[:6],
    }


def _registers_changed(job: Job, content: Content | None) -> bool:
    if content is None or job.state == State.IN_PROGRESS or not job.is_open:
        return False
    return any(getattr(content, name) != now for name, now in parties(job).items())
