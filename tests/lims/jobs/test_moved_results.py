"""A job that was signed under one engine and goes on under another."""

import pytest

from calibration.procedures.averaging_pitot import calculation as pitot
from lims.core.errors import Refusal
from lims.core.work import GiveUp
from lims.issued.issuing import issue_certificate
from lims.jobs import evaluation
from lims.jobs.models import State
from lims.jobs.workflow import content_obstacles


@pytest.fixture
def upgrade(monkeypatch):
    right = pitot.flow_coefficient

    def to_engine_with(factor):
        monkeypatch.setattr(pitot, "flow_coefficient", lambda *a, **k: factor * right(*a, **k))
        evaluation.moved_figures.cache_clear()

    yield to_engine_with
    evaluation.moved_figures.cache_clear()


def test_a_moved_result_is_neither_signed_further_nor_numbered(lab, upgrade):
    calibrated, approved = lab.job(until=State.CALIBRATED), lab.job(until=State.APPROVED)
    signed = approved.signed_content.content.result["points"][0]["printed"]["value"]
    upgrade(1.01)
    assert signed in content_obstacles(approved, None)[0]
    with pytest.raises(Refusal):
        lab.advance(calibrated, State.VERIFIED)
    with pytest.raises(GiveUp):
        issue_certificate(approved.pk)
    approved.refresh_from_db()
    assert not approved.certificate_number


def test_a_result_that_prints_the_same_goes_on(lab, upgrade):
    job = lab.job(until=State.VERIFIED)
    upgrade(1 + 1e-10)
    assert lab.advance(job, State.APPROVED).state == State.APPROVED
