"""A job by a method that is written as text, from its entry page to its certificate."""

from types import SimpleNamespace

import pytest

from calibration import registry
from lims.accounts.services import grant_authorisations
from lims.jobs.models import State


@pytest.fixture
def approved(lab, monkeypatch, quick_documents):
    keys = ["pressure-gauge", "water-meter"]
    shelf = SimpleNamespace(
        keys=lambda: keys, editions=lambda key: {"starter-1": registry.starter_text(key)}
    )
    monkeypatch.setattr(registry, "_approved", shelf)
    period = lab.months_ago(12), lab.today
    for role in ("calibrator", "verifier", "approver"):
        grant_authorisations(lab.users["administrator"], lab.users[role], keys, [role], *period)


def test_a_gauges_pages_speak_in_its_unit(lab, approved, as_user):
    job, browser = lab.job("pressure-gauge", State.ISSUED), as_user("verifier")
    assert job.certificate.snapshot.content.method == registry.starter_text("pressure-gauge")
    assert "= 0.0023 MPa" in browser.get(job.get_absolute_url()).text
    history = browser.get(job.instrument.get_absolute_url()).text
    assert "(MPa)" in history
    assert "(%)" not in history
    assert "0.8 MPa, Error, falling" in history


def test_a_water_meter_gets_a_certificate_with_its_validity(lab, approved):
    record = registry.get_procedure("water-meter").example()
    del record["identity"]
    certificate = lab.job("water-meter", State.ISSUED, record).certificate
    assert certificate.snapshot.content.kind == "verification"
    assert (lab.months_ago(-24) - certificate.valid_until).days == 1
