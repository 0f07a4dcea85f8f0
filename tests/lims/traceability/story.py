"""A laboratory whose own rigs stand between an outside certificate and its clients' meters."""

from calibration.registry import get_procedure
from lims.core.work import run_due_work
from lims.jobs.models import State
from lims.jobs.readings import Change, change_readings
from lims.standards.models import Standard
from lims.standards.services import save_standard
from lims.traceability.services import open_review

FLOW, ABOVE = "equipment.reference_flow", "calibrating_facility.accuracy"


def standard_at(job, path):
    return job.uses.get(path=path).standard


def job_on(lab, subject, path, standard, until=State.ISSUED, **values):
    job = lab.job(subject, **values)
    old = str(standard_at(job, path).pk)
    change = Change(f"{path}.standard", old, str(standard.pk), "Our own rig")
    return lab.advance(change_readings(lab.users["calibrator"], job, [change]).job, until)


def verified_rig(lab, serial, above=None):
    """Returns the rig as a standard, and its certificate."""
    instrument = lab.instrument("master-meter-facility", client=lab.client("Ourselves"))
    values = {"name": "Rig", "measures": "liquid-flow", "serial": serial, "instrument": instrument}
    rig = save_standard(lab.users["administrator"], Standard(), values)
    if above is None:
        return rig, lab.job(instrument, State.ISSUED).certificate
    record = get_procedure(instrument.procedure).example()
    record["facility"]["claimed_uncertainty_percent"] = 0.5
    return rig, job_on(lab, instrument, ABOVE, above, record=record).certificate


def review_of(lab, standard, suspend=False, **values):
    values = {"reason": "Found faulty", "last_good_on": lab.months_ago(1), **values}
    review = open_review(lab.users["approver"], standard, values, suspend=suspend)
    return recalculated(review)


def recalculated(review):
    run_due_work()
    review.refresh_from_db()
    assert review.is_calculated
    return review
