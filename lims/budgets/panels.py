from typing import Any

from calibration.analysis.budgets import labelled_statements
from calibration.analysis.monte_carlo import MonteCarlo
from lims.budgets.display import CheckedBudget, outcome_of
from lims.budgets.forms import CheckForm
from lims.budgets.tasks import content_of, latest_run, unfinished_work
from lims.core.access import Request
from lims.core.models import Work
from lims.core.slots import panel
from lims.jobs.models import Job


@panel("job", "budgets/monte_carlo.html", order=10)
def monte_carlo(request: Request, job: Job) -> dict[str, Any] | None:
    content = content_of(job)
    if content is None:
        return None
    run = latest_run(job, content)
    work = unfinished_work(run)
    outcome = run.outcome if run and run.outcome else {}
    checked = [
        CheckedBudget(label, statement, MonteCarlo(**outcome[path]))
        for path, label, statement in (labelled_statements(content.result) if outcome else [])
    ]
    return {
        "job": job,
        "run": run,
        "running": work and work.state in (Work.State.WAITING, Work.State.RUNNING),
        "failure": work.error if work and work.state == Work.State.FAILED else None,
        "checked": checked,
        "holds": all(each.found.k_holds for each in checked),
        "outcome": outcome_of(checked),
        "form": CheckForm(auto_id="check_%s"),
    }


@panel("job_budget_exports", "budgets/workbook_link.html")
def workbook_link(request: Request, job: Job) -> dict[str, Any]:
    return {"job": job}
