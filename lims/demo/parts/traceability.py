import datetime

from lims.demo.builder import DemoLab
from lims.issued.models import Certificate
from lims.jobs.models import JobStandard
from lims.standards.models import Standard
from lims.traceability.checks import record_check, save_plan
from lims.traceability.models import CheckPlan
from lims.traceability.services import open_review

_INTERVAL_DAYS = 90
_K_FACTORS = (
    "9821.4 9823.0 9820.8",
    "9818.1 9819.9 9817.6",
    "9824.6 9826.0 9823.9",
    "9820.2 9819.1 9821.5",
    "9816.0 9817.3 9815.2",
    "9825.8 9827.1 9826.4",
    "9833.0 9831.9 9832.6",
    "9823.3 9824.8 9822.1",
)


def populate(lab: DemoLab) -> None:
    """Both concern the oldest certificate's standards, which stay in service."""
    first = Certificate.objects.defer("snapshot_json").order_by("pk").first()
    if first is None:
        return
    uses = JobStandard.objects.filter(job=first.job_id).select_related("standard")
    standards = {use.standard.measures: use.standard for use in uses}
    _two_years_of_checks(lab, standards["liquid-flow"])
    finding = {
        "reason": "复校时发现示值偏高（虚构）。Found to read high at its recalibration (invented).",
        "last_good_on": lab.months_ago(36),
        "faulty_until": lab.months_ago(10),
        "error": "0.020",
        "error_is_percent": False,
        "unit": "kPa",
    }
    open_review(lab.users["approver"], standards["pressure"], finding)


def _two_years_of_checks(lab: DemoLab, facility: Standard) -> None:
    interval = datetime.timedelta(days=_INTERVAL_DAYS)
    # The next one is a few days overdue, so that the dashboard shows it.
    start = lab.today - len(_K_FACTORS) * interval - datetime.timedelta(days=4)
    values = {
        "check_object": "涡轮流量计仪表系数（虚构）Turbine meter's K-factor (invented), 100 m³/h",
        "reference_value": "9822.0",
        "unit": "1/m³",
        "limit": "14.7",
        "interval_days": _INTERVAL_DAYS,
        "first_due_on": start,
    }
    plan = save_plan(lab.users["approver"], CheckPlan(standard=facility), values)
    for index, readings in enumerate(_K_FACTORS):
        record_check(lab.users["calibrator"], plan, start + index * interval, readings.split())
