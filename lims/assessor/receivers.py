from calibration.analysis.budgets import budgets_by_path
from lims.assessor.evidence import Files, as_json, supplies_evidence
from lims.assessor.replay import held_values
from lims.audit.log import HOLDERS
from lims.budgets.tasks import calculated_again, latest_run
from lims.issued.models import Certificate

HOLDERS.append(held_values)


@supplies_evidence
def budgets(certificate: Certificate) -> Files:
    from calibration.analysis.budget_workbook import budget_workbook  # openpyxl is slow to import.

    content = certificate.snapshot.content
    calculation = calculated_again(content)
    models = budgets_by_path(calculation) if calculation else None
    yield "budgets.xlsx", budget_workbook(content.result, models, certificate.number)
    run = latest_run(certificate.job, content)
    if run and run.outcome:
        yield "monte-carlo.json", as_json(run.outcome)
