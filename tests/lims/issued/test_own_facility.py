from datetime import timedelta

import pytest

from calibration.registry import get_procedure
from lims.core.errors import Refusal
from lims.core.files import store
from lims.issued.services import withdraw_certificate
from lims.jobs.evaluation import current_evaluation
from lims.jobs.models import State
from lims.jobs.readings import Change, change_readings
from lims.laboratory.services import update_laboratory
from lims.standards.models import Standard, Status
from lims.standards.services import save_standard
from tests.browser.steps import pdf_text
from tests.lims.jobs.signers import seen, sign

FACILITY = "master-meter-facility"


@pytest.fixture
def facility(lab):
    instrument = lab.instrument(FACILITY, client=lab.client("Ourselves"))
    values = {
        "name": "Own rig",
        "measures": "liquid-flow",
        "serial": "RIG",
        "instrument": instrument,
    }
    return save_standard(lab.users["administrator"], Standard(), values)


def job_on(lab, facility):
    job, path = lab.job(), "equipment.reference_flow.standard"
    old = job.record["equipment"]["reference_flow"]["standard"]
    change = Change(path, old, str(facility.pk), "Our own rig")
    return change_readings(lab.users["calibrator"], job, [change]).job


def test_a_verification_takes_its_own_seal_where_the_laboratory_has_one(lab):
    def seal_on(procedure):
        return current_evaluation(lab.job(procedure)).content.laboratory.seal

    ordinary, own = store(b"ordinary", "seal.png"), store(b"own", "seal.png")
    update_laboratory(lab.users["administrator"], {"seal": ordinary})
    assert seal_on(FACILITY) == ordinary.sha256
    update_laboratory(lab.users["administrator"], {"verification_seal": own})
    assert (seal_on(FACILITY), seal_on("averaging-pitot")) == (own.sha256, ordinary.sha256)


def test_a_pass_becomes_the_standards_traceability_until_it_is_withdrawn(lab, facility):
    certificate = lab.job(facility.instrument, State.ISSUED).certificate
    assert "检定证书" in pdf_text(certificate.pdf.read()).replace(" ", "")
    printed = certificate.snapshot.content.result["printed"]["expanded_uncertainty_percent"]

    job = job_on(lab, facility)
    content = seen(job).content
    assert content.record["equipment"]["reference_flow"]["expanded_percent"] == printed
    (used,) = (each for each in content.standards if each.serial == "RIG")
    assert (used.certificate_number, used.valid_until) == (
        certificate.number,
        certificate.valid_until,
    )

    withdraw_certificate(lab.users["approver"], certificate, "Wrong timer")
    with pytest.raises(Refusal, match="RIG had no valid traceability"):
        sign(lab.users["calibrator"], job)


def test_a_failure_takes_it_out_of_service_until_it_passes(lab, facility):
    leaking = get_procedure(FACILITY).example()
    leaking["inspection"]["leak_tight"] = False
    yesterday = lab.today - timedelta(days=1)
    notice = lab.job(
        facility.instrument, State.ISSUED, leaking, calibrated_on=yesterday
    ).certificate
    assert "检定结果通知书" in pdf_text(notice.pdf.read()).replace(" ", "")
    assert (notice.valid_until, facility.entries.count()) == (None, 0)
    with pytest.raises(Refusal, match="RIG was not in service"):
        sign(lab.users["calibrator"], job_on(lab, facility))

    lab.job(facility.instrument, State.ISSUED)
    assert facility.status_on(yesterday) is Status.SUSPENDED
    assert facility.status_on(lab.today) is Status.IN_SERVICE
