"""The job's page: where it stands, the one next step, and what a signature would cover."""

from typing import Any

from django.http import HttpResponse
from django.shortcuts import render

from calibration.core.budget_tables import budget_blocks
from calibration.core.statements import Statement
from calibration.engine import BEFORE
from calibration.layout import DECISIONS
from lims.core.access import Permission, Request, may
from lims.jobs.attention import KINDS, attention_for, stated
from lims.jobs.cautions import cautions
from lims.jobs.evaluation import current_evaluation
from lims.jobs.forms import JustificationForm, SignForm
from lims.jobs.models import Evaluation, Job, State
from lims.jobs.tasks import ensure_calculation
from lims.jobs.workflow import SIGNER_OF, Step, content_obstacles, next_signature, obstacles


def job_page(request: Request, job: Job, refused: SignForm | None = None) -> HttpResponse:
    if job.state == State.EXTERNAL or not job.procedure:
        return _page_of_work_elsewhere(request, job)
    evaluation = current_evaluation(job)
    calculating = None
    if evaluation is None and job.state == State.IN_PROGRESS:
        calculating = ensure_calculation(job)
    content = evaluation.content if evaluation else None
    user, attention = request.user, attention_for(job.declaration.outline, evaluation)
    may_edit = not obstacles(user, job, Step.EDIT)
    is_doubted = content is not None and not all(each.confirmation for each in content.doubts)
    context = {
        "title": job.number,
        "job": job,
        "calculating": calculating,
        "evaluation": evaluation,
        "content": content,
        "stages": _stages(job),
        "kinds": KINDS,
        "findings": attention.lines,
        "marks": attention.marks,
        "budgets": [_budget(*each) for each in stated(content)] if content else [],
        "may_edit": may_edit,
        "may_confirm": may_edit and is_doubted and may(user, Permission.ENTER_READINGS),
        "may_return": not obstacles(user, job, Step.RETURN),
        "justification_form": JustificationForm(instance=job),
        "cautions": cautions(job, content),
        "attachments": job.attachments.select_related("file", "user").order_by("pk"),
        **_signing(request, job, evaluation, refused),
    }
    return render(request, "jobs/detail.html", context)


def _page_of_work_elsewhere(request: Request, job: Job) -> HttpResponse:
    context = {
        "title": job.number,
        "job": job,
        "may_edit": not obstacles(request.user, job, Step.EDIT),
        "attachments": job.attachments.select_related("file", "user").order_by("pk"),
    }
    return render(request, "jobs/elsewhere.html", context)


def _signing(
    request: Request, job: Job, evaluation: Evaluation | None, refused: SignForm | None
) -> dict[str, Any]:
    refusal = [reason for each in refused.errors.values() for reason in each] if refused else []
    step = next_signature(job)
    if step is None:
        return {"refusal": refusal}
    # The form always carries the hash of what this very page shows.
    initial = {"step": step, "content_hash": evaluation and evaluation.hash}
    is_signer = SIGNER_OF[step] in request.user.role_set
    own = obstacles(request.user, job, step) if is_signer else []
    reasons = content_obstacles(job, evaluation) + own
    return {
        "step": step,
        "refusal": refusal,
        "obstacles": reasons,
        "may_sign": is_signer and not reasons,
        "sign_form": SignForm(request.user, initial=initial),
    }


def _stages(job: Job) -> list[dict[str, Any]]:
    signed = {signature.role: signature for signature in job.standing_signatures()}
    return [
        {"label": role.label, "signature": signed.get(role), "is_next": step == next_signature(job)}
        for step, role in SIGNER_OF.items()
    ]


def _budget(path: str, statement: Statement) -> dict[str, Any]:
    return {
        "path": path,
        "statement": statement,
        "before_adjustment": path.startswith(BEFORE),
        "decision": statement.conformity and DECISIONS[statement.conformity.decision],
        "blocks": [each.model_copy(update={"title": None}) for each in budget_blocks(statement)],
        "shares": sorted(statement.budget.lines, key=lambda line: -line.share_percent)[:6],
    }
