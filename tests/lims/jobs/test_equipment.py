from datetime import timedelta

import pytest

from calibration.registry import STARTERS
from calibration.validation_cases.procedures import RECORD_NAMES
from lims.core.errors import Invalid, Refusal
from lims.jobs.evaluation import current_evaluation
from lims.jobs.models import State
from lims.jobs.readings import Change, Source, change_readings, replace_record
from lims.jobs.services import update_job
from lims.standards.models import Standard, Status
from lims.standards.services import add_traceability, save_standard, set_status, void_traceability
from tests.calibration.agreement import assert_agrees, load_record
from tests.lims.jobs.signers import seen, sign
from tests.lims.methods.shelving import adopt

DAY = timedelta(days=1)


def standard_of(job, path="equipment.dp"):
    return job.uses.get(path=path).standard


def register(lab, measures="pressure", **certificate):
    keeper = lab.users["administrator"]
    values = {"name": "Transmitter", "measures": measures, "serial": "T-1"}
    standard = save_standard(keeper, Standard(), values)
    defaults = {
        "issuer": "Institute",
        "number": "C-1",
        "valid_from": lab.months_ago(12),
        "valid_until": lab.months_ago(-1),
        "range_low": "0",
        "range_high": "10",
        "unit": "kPa",
        "accuracy": {"class": "0.075", "span": "10"},
    }
    add_traceability(keeper, standard, defaults | certificate)
    return standard


def choose(lab, job, standard):
    change = Change("equipment.dp.standard", str(standard_of(job).pk), str(standard.pk), "Swapped")
    return change_readings(lab.users["calibrator"], job, [change]).job


def test_a_standard_that_had_expired_on_the_day_of_calibration_is_refused(lab):
    last_day = lab.today - 10 * DAY
    job = choose(lab, lab.job(received_on=None), register(lab, valid_until=last_day))
    calibrator = lab.users["calibrator"]
    update_job(calibrator, job, {"calibrated_on": last_day + DAY}, reason="Slip")
    assert [(f.code, f.path) for f in seen(job).findings] == [
        ("standard-not-traceable", "equipment.dp")
    ]
    with pytest.raises(Refusal, match="T-1 had no valid traceability certificate"):
        sign(calibrator, job)
    update_job(calibrator, job, {"calibrated_on": last_day}, reason="Slip")
    assert sign(calibrator, job).state == State.CALIBRATED


def test_a_renewal_does_not_cover_the_days_before_it(lab):
    job = lab.job(calibrated_on=lab.today - DAY)
    choose(lab, job, register(lab, valid_from=lab.today))
    with pytest.raises(Refusal, match="no valid traceability"):
        sign(lab.users["calibrator"], job)


def test_a_standard_outside_the_record_must_be_traceable_too(lab):
    job = lab.job()
    update_job(lab.users["calibrator"], job, {}, [register(lab, valid_until=lab.today - DAY)])
    with pytest.raises(Refusal, match="T-1 had no valid"):
        sign(lab.users["calibrator"], job)


def test_a_suspension_counts_from_its_own_day_even_after_a_signature(lab):
    job = lab.job(until=State.CALIBRATED, calibrated_on=lab.today - DAY)
    keeper = lab.users["administrator"]
    set_status(keeper, standard_of(job), Status.SUSPENDED, lab.today, "Dropped today")
    job = sign(lab.users["verifier"], job)
    set_status(keeper, standard_of(job), Status.SUSPENDED, lab.today - DAY, "In fact yesterday")
    with pytest.raises(Refusal, match="was not in service"):
        sign(lab.users["approver"], job)


def test_a_back_dated_return_cannot_undo_a_suspension(lab):
    standard, keeper = register(lab), lab.users["administrator"]
    set_status(keeper, standard, Status.SUSPENDED, lab.today - 5 * DAY, "Drifting")
    with pytest.raises(Invalid, match="cannot return to service before"):
        set_status(keeper, standard, Status.IN_SERVICE, lab.today - 6 * DAY, "Never mind")
    set_status(keeper, standard, Status.IN_SERVICE, lab.today, "Repaired")
    statuses = [standard.status_on(lab.today - days * DAY) for days in (6, 5, 1, 0)]
    assert statuses == ["in-service", "suspended", "suspended", "in-service"]


def test_voiding_the_certificate_relied_on_stops_the_next_signature(lab):
    job = lab.job(until=State.CALIBRATED)
    entry = job.uses.get(path="equipment.dp").entry
    void_traceability(lab.users["administrator"], entry, "Typed from the wrong certificate")
    with pytest.raises(Refusal, match=f"{entry.number} has been voided"):
        sign(lab.users["verifier"], job)


def test_the_accuracy_and_range_come_from_the_certificate_in_the_records_unit(lab):
    pascals = register(lab, unit="Pa", range_high="5000", accuracy={"expanded": "12", "k": "2"})
    content = seen(choose(lab, lab.job(), pascals)).content
    assert content.record["equipment"]["dp"] == {"expanded": "0.012", "k": "2", "range": ["0", "5"]}
    lines = content.result["points"][0]["budget"]["lines"]
    (instrument,) = (each for each in lines if each["input"] == "dp" and each["evaluation"] == "B")
    assert instrument["standard_uncertainty"] == pytest.approx(0.006)
    assert ("outside-standard-range", "points.0") in {
        (each.finding.code, each.finding.path) for each in content.deviations
    }


@pytest.mark.parametrize(
    ("details", "reason"),
    [
        ({"measures": "length"}, "not a standard of the kind"),
        ({"unit": "mm"}, "cannot be converted"),
    ],
)
def test_an_unsuitable_standard_is_refused(lab, details, reason):
    job = choose(lab, lab.job(), register(lab, **details))
    with pytest.raises(Refusal, match=reason):
        sign(lab.users["calibrator"], job)


def test_an_accuracy_with_no_standard_calculates_but_is_never_signed(lab):
    job, calibrator = lab.job(), lab.users["calibrator"]
    replace_record(calibrator, job, job.declaration.example(), Source.API, "Literal accuracies")
    assert seen(job).content.result["points"][0]["printed"]["value"] == "0.6520"
    with pytest.raises(Refusal, match="an accuracy alone is not traceable"):
        sign(calibrator, job)


@pytest.mark.parametrize("name", RECORD_NAMES)
def test_registered_standards_give_the_figures_of_literal_accuracies(lab, name):
    record = load_record(name)
    if record["procedure"] in STARTERS:
        adopt(lab, record["procedure"])
    job = lab.job(record["procedure"], record=record)
    assert_agrees(name, current_evaluation(job).content.result)
