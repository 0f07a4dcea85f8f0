"""Monte Carlo checks of a job's budgets, as background work."""

import math

from django.utils.translation import gettext_lazy as _

from calibration import Calculation, RecordError, calculate
from calibration.analysis.budgets import labelled_statements
from calibration.analysis.monte_carlo import FEWEST_TRIALS, MOST_TRIALS, with_monte_carlo
from calibration.core.paths import value_at
from calibration.core.text import Text
from certificates.snapshot import Content
from lims.accounts.models import User
from lims.audit.log import Action
from lims.budgets.models import MonteCarloRun
from lims.core.access import Permission, require
from lims.core.errors import Invalid, Refusal
from lims.core.hashing import canonical_json, sha256
from lims.core.locking import writing
from lims.core.models import Work
from lims.core.saving import current
from lims.core.work import GiveUp, background
from lims.jobs.evaluation import current_evaluation
from lims.jobs.models import Job
from lims.jobs.workflow import next_signature

USUAL_TRIALS, USUAL_SEED = 1_000_000, 1
LARGEST_SEED = 2**63 - 1
# Over all of a job's budgets. A single-machine server has one worker, and certificates wait for it.
_MOST_TRIALS_OF_A_JOB = 200_000_000
_PROGRESS_STEP_PERCENT = 5

REQUESTED = Action("job.monte_carlo", _("Monte Carlo check requested"))
_CHANGED = Text("The result changed before the check ran.", "验证开始前，结果已改变。")
_OTHER_ENGINE = Text(
    "The installed engine no longer gives this job's uncertainties, so it cannot check them.",
    "当前版本的计算引擎给出的不确定度与本任务不同，无法验证。",
)


def content_of(job: Job) -> Content | None:
    evaluation = current_evaluation(job)
    return evaluation.content if evaluation else None


def latest_run(job: Job, content: Content) -> MonteCarloRun | None:
    """Of this very result: a check of other readings says nothing about it."""
    runs = MonteCarloRun.objects.filter(job=job, result_hash=_hash(content))
    return runs.select_related("requested_by").order_by("pk").last()


def unfinished_work(run: MonteCarloRun | None) -> Work | None:
    """What is still to give the run its outcome, or failed to."""
    return check_budgets.latest(run_id=run.pk) if run and run.outcome is None else None


def request_check(actor: User, job: Job, trials: int, seed: int) -> MonteCarloRun:
    require(actor, Permission.SIGN)
    if not 0 <= seed <= LARGEST_SEED:
        raise Invalid(_("Give a whole number from 0 to 2^63 - 1."), field="seed")
    with writing():
        content = content_of(current(job))
        if content is None:
            raise Refusal(_("The job has no result to check yet."))
        most = _most_trials(content)
        if not FEWEST_TRIALS <= trials <= most:
            limits = {"fewest": FEWEST_TRIALS, "most": most}
            raise Invalid(
                _("This job takes %(fewest)s to %(most)s trials.") % limits, field="trials"
            )
        work = unfinished_work(latest_run(job, content))
        if work and work.state in (Work.State.WAITING, Work.State.RUNNING):
            raise Refusal(_("A check of this result is already under way."))
        REQUESTED.record(actor, job, trials=trials, seed=seed)
        return _start(job, content, trials, seed, actor)


def check_for_the_verifier(job: Job) -> None:
    """Inside the transaction of the calibrator's signature."""
    content = content_of(job)
    if content and latest_run(job, content) is None:
        _start(job, content, min(USUAL_TRIALS, _most_trials(content)), USUAL_SEED, None)


@background("budgets.monte_carlo", _("Monte Carlo check"), retries=(5,))
def check_budgets(run_id: int) -> None:
    unfinished = MonteCarloRun.objects.filter(pk=run_id, outcome__isnull=True)
    run = unfinished.select_related("job").first()
    if run is None:
        return
    content = content_of(run.job)
    is_current = content is not None and _hash(content) == run.result_hash
    if run.requested_by_id is None and not (is_current and next_signature(run.job)):
        unfinished.delete()  # The signers that it was meant for have gone on.
        return
    if content is None or not is_current:
        raise GiveUp(_CHANGED)

    def advance(fraction: float) -> None:
        if 100 * fraction >= run.percent_done + _PROGRESS_STEP_PERCENT:
            run.percent_done = int(100 * fraction)
            unfinished.update(percent_done=run.percent_done)

    calculation = calculated_again(content)
    if calculation is None:
        raise GiveUp(_OTHER_ENGINE)
    labels = {path: label for path, label, _statement in labelled_statements(content.result)}
    try:
        result = with_monte_carlo(calculation, run.trials, run.seed, advance)
    except RecordError as error:
        finding = error.findings[0]
        text = Text("{where}: {what}", "{where}：{what}")
        raise GiveUp(text.format(where=labels[finding.path], what=finding.text)) from None
    outcome = {path: value_at(result, path)["monte_carlo"] for path in labels}
    unfinished.update(outcome=outcome, percent_done=100)


def calculated_again(content: Content) -> Calculation | None:
    """The live models behind `content`, unless an upgrade has changed its uncertainties."""
    try:
        calculation = calculate(content.record, content.options, content.method)
    except RecordError:
        return None
    was, now = (
        {path: each.expanded_uncertainty_percent for path, _label, each in labelled_statements(r)}
        for r in (content.result, calculation.result)
    )
    same = was.keys() == now.keys() and all(
        math.isclose(was[path], now[path], rel_tol=1e-6) for path in was
    )
    return calculation if same else None


def _start(job: Job, content: Content, trials: int, seed: int, actor: User | None) -> MonteCarloRun:
    run = MonteCarloRun.objects.create(
        job=job, result_hash=_hash(content), trials=trials, seed=seed, requested_by=actor
    )
    check_budgets.enqueue(run_id=run.pk)
    return run


def _most_trials(content: Content) -> int:
    budgets = max(len(labelled_statements(content.result)), 1)
    return min(MOST_TRIALS, _MOST_TRIALS_OF_A_JOB // budgets)


def _hash(content: Content) -> str:
    return sha256(canonical_json(content.result))
