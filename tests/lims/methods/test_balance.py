"""An error in mg at points in g, from the scope to the impact review."""

import pytest
from lxml import etree

from lims.assessor.integrity import find_problems
from lims.core.errors import Refusal
from lims.jobs.models import State
from lims.jobs.signing import return_job
from lims.scope.services import add_line
from tests.calibration.methods.test_unlike_units import BALANCE
from tests.lims.methods.shelving import approve
from tests.lims.traceability.story import review_of, standard_at

TRACEABLE = BALANCE.replace("[point]", "    measures: mass\n    reads: nominal\n[point]").replace(
    "weights: exp", "ambient_temperature: 20\nambient_humidity: 50\nweights: exp"
)


def test_a_balances_certificate_is_in_milligrams_throughout(lab, as_user, quick_documents):
    approve(lab, TRACEABLE)
    line = {"procedure": "balance", "range_low": "0", "range_high": "1", "unit": "kg"}
    cmc = {"cmc_percent": "0.0002", "cmc_absolute": "0.0000004", "valid_from": lab.today}
    add_line(lab.users["approver"], line | cmc)
    job = lab.job("balance", State.VERIFIED, decision_rule="guard-band")
    job = lab.advance(return_job(lab.users["approver"], job, "Look again"), State.ISSUED)
    waiting = lab.job(job.instrument, State.CALIBRATED)

    assert job.certificate.snapshot.content.accredited
    errors = etree.fromstring(job.certificate.dcc.read()).findall(
        ".//{*}quantity[@refType='basic_measurementError']"
    )
    tags = ("value", "unit", "uncertainty", "conformity")
    assert [[each.findtext(f".//{{*}}{tag}") for tag in tags] for each in errors] == [
        ["0.00025", r"\percent", "0.00040", "pass"],
        ["0.50", r"\milli\gram", "0.80", "fail"],
        ["0.00", r"\milli\gram", "0.40", "pass"],
    ]
    assert "(mg)" in as_user("verifier").get(job.instrument.get_absolute_url()).text

    weights = standard_at(job, "equipment.weights")
    fault = {"error": "0.002", "error_is_percent": False, "unit": "g"}
    case = review_of(lab, weights, suspend=True, **fault).cases.get(certificate=job.certificate)
    assert "2.50" in as_user("verifier").get(case.get_absolute_url()).text
    with pytest.raises(Refusal, match="not in service"):
        lab.advance(waiting, State.VERIFIED)
    assert list(find_problems()) == []
