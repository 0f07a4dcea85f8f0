import pytest
from django.test import Client
from django.urls import reverse

from lims.core.access import Role
from lims.core.errors import Invalid, NotPermitted, Refusal
from lims.instruments.models import Instrument
from lims.instruments.services import save_instrument
from lims.issued.models import Certificate
from lims.issued.services import amend_certificate, withdraw_certificate
from lims.jobs.models import State
from lims.jobs.readings import Change, change_readings
from lims.jobs.services import cancel_job
from tests.browser.steps import pdf_text
from tests.lims.jobs.signers import sign


def public_page(certificate):
    return Client().get(reverse("issued:verify", args=[certificate.token])).text


def test_a_replacement_names_the_original_and_lists_what_changed(lab):
    original = lab.job(lab.instrument(serial="A-100"), State.ISSUED).certificate
    old_file = original.pdf.read()
    job = amend_certificate(lab.users["approver"], original, "Serial number misread")
    assert (job.state, job.signatures.count()) == (State.IN_PROGRESS, 0)
    assert "This certificate is valid." in public_page(original)

    save_instrument(lab.users["reception"], job.instrument, {"serial": "A-700"})
    slip = Change("pipe_diameters_mm.0", "150.28", "150.88", "Copied wrongly")
    change_readings(lab.users["calibrator"], job, [slip])
    replacement = lab.advance(job, State.ISSUED).certificate

    changes = {c.what.en: (c.old, c.new) for c in replacement.snapshot.content.amendment.changes}
    assert changes["Serial number"] == ("A-100", "A-700")
    assert changes["Inner diameter 1"] == ("150.28 mm", "150.88 mm")
    # α goes with 1/D², and the mean diameter grew by 0.1 in 150.42 mm.
    assert changes["Flow coefficient at 160 m³/h"] == ("0.6520", "0.6511")
    assert "Client" not in changes
    for printed in (original.number, "Serial number misread", "A-100"):
        assert printed in pdf_text(replacement.pdf.read())
    assert len(replacement.snapshot.signatures) == 3
    assert Certificate.objects.get(pk=original.pk).pdf.read() == old_file
    assert "has been superseded" in public_page(original)
    assert replacement.number in public_page(original)
    assert "This certificate is valid." in public_page(replacement)


def test_an_amendment_inherits_the_originals_readings_and_who_entered_them(lab, quick_documents):
    colleague = lab.staff("colleague", Role.CALIBRATOR, Role.VERIFIER)
    job = lab.job()
    change_readings(colleague, job, [Change("remarks", None, "Entered by a colleague")])
    original = lab.advance(job, State.ISSUED).certificate
    amendment = amend_certificate(lab.users["approver"], original, "Address")
    silent = Change("pipe_diameters_mm.0", "150.28", "150.88")
    assert change_readings(lab.users["calibrator"], amendment, [silent]).unexplained
    with pytest.raises(Refusal, match="already amends"):
        amend_certificate(lab.users["approver"], original, "A second at once")

    cancel_job(lab.users["reception"], amendment, "Started twice")
    amendment = amend_certificate(lab.users["approver"], original, "Address")
    with pytest.raises(Refusal, match="entered or changed readings"):
        sign(colleague, lab.advance(amendment, State.CALIBRATED))


def test_a_withdrawal_takes_a_reason_and_leaves_the_file(lab, quick_documents):
    certificate = lab.job(until=State.ISSUED).certificate
    issued = certificate.pdf.read()
    with pytest.raises(NotPermitted):
        withdraw_certificate(lab.users["calibrator"], certificate, "Not mine to decide")
    with pytest.raises(Invalid):
        withdraw_certificate(lab.users["approver"], certificate, "")
    withdraw_certificate(lab.users["approver"], certificate, "The facility was faulty")
    assert "has been withdrawn" in public_page(certificate)
    assert Certificate.objects.get().pdf.read() == issued
    assert Instrument.objects.get().due_on is None
    with pytest.raises(Refusal, match="already"):
        withdraw_certificate(lab.users["approver"], certificate, "Again")
