import json

import pytest

from lims.core.events import recall_due
from lims.core.locking import writing
from lims.core.work import run_due_work
from lims.issued.services import amend_certificate, withdraw_certificate
from lims.jobs.models import State
from lims.jobs.services import open_job
from lims.webhooks.models import Delivery, Event
from tests.lims.api.calling import Caller


def heard(receiver):
    run_due_work()
    events = [json.loads(body) for *_, body in receiver.received]
    receiver.received.clear()
    return events


@pytest.mark.usefixtures("quick_documents")
def test_a_certificates_life_is_told_as_the_api_tells_it(lab, receiver, subscribe):
    subscribe()
    job = lab.job(until=State.ISSUED, external_id="J-1")
    *steps, issued = heard(receiver)
    assert [(e["data"]["previous_state"], e["data"]["job"]["state"]) for e in steps] == [
        (None, "in_progress"),
        ("in_progress", "calibrated"),
        ("calibrated", "verified"),
        ("verified", "approved"),
        ("approved", "issued"),
    ]
    erp, approver = Caller(), lab.users["approver"]
    assert issued["type"] == "certificate.issued"
    assert issued["data"] == {
        "certificate": erp.get(f"certificates/{job.certificate.pk}/"),
        "job": erp.get("jobs/external/J-1/"),
    }
    new = lab.advance(
        amend_certificate(approver, job.certificate, "Typo"), State.ISSUED
    ).certificate
    withdraw_certificate(approver, new, "Wrong meter")
    told = [(e["type"], e["data"]["certificate"]) for e in heard(receiver)[5:]]
    assert [(kind, c["id"], c["status"], c["replaced_by"]) for kind, c in told] == [
        ("certificate.issued", new.pk, "valid", None),
        ("certificate.replaced", job.certificate.pk, "superseded", new.pk),
        ("certificate.withdrawn", new.pk, "withdrawn", None),
    ]


def test_a_due_recall_is_told(lab, receiver, subscribe):
    subscribe()
    instrument = lab.instrument(interval_months=12, earlier_calibration_on=lab.months_ago(12))
    with writing():
        recall_due.send(None, instrument=instrument, due_on=instrument.due_on, lead_days=7)
    (event,) = heard(receiver)
    assert event["type"] == "recall.due"
    assert event["data"] == {"recall": Caller().get("recalls/")["results"][0], "lead_days": 7}


def test_an_event_goes_only_to_those_who_want_it_and_may_hear_it(lab, subscribe):
    instrument = lab.instrument()
    wanted = {subscribe(), subscribe(client=instrument.client)}
    subscribe(client=lab.client("Other"))
    subscribe(events=[Event.ISSUED.value])
    subscribe(is_active=False)
    open_job(lab.users["reception"], instrument)
    assert {each.target for each in Delivery.objects.all()} == wanted


def test_what_is_rolled_back_is_never_told(lab, receiver, subscribe):
    subscribe()

    def fail_after_opening():
        with writing():
            open_job(lab.users["reception"], lab.instrument())
            assert Delivery.objects.exists()
            raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        fail_after_opening()
    assert heard(receiver) == []
