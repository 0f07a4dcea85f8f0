import re

import pytest
from django.urls import reverse

from lims.core.work import run_due_work
from lims.issued.services import amend_certificate
from lims.jobs.models import State
from lims.jobs.services import update_job
from lims.traceability import services
from lims.traceability.models import EFFECTS, Review
from tests.lims.standards.pages import change_status, day, void
from tests.lims.traceability.story import FLOW, job_on, review_of, standard_at, verified_rig

pytestmark = pytest.mark.usefixtures("quick_documents")
OFFER = re.compile(r'href="([^"]+\?offer=[^"]+)"')


def accept(client, page):
    """Start the review that the page offers, as it is filled in. Returns its jobs."""
    (address,) = OFFER.findall(page.text)
    form = client.get(address).context["form"]
    filled = {field.name: field.value() or "" for field in form}
    client.post(address, filled | {"stated_as": "mpe", "error_in": "percent"})
    run_due_work()
    return [case.certificate.job for case in Review.objects.latest("pk").cases.all()]


def test_voiding_offers_a_review_until_one_covers_what_rests_on_it(lab, as_user):
    job, client = lab.job(until=State.ISSUED, calibrated_on=day(-9)), as_user("verifier")
    standard, approver = standard_at(job, FLOW), lab.users["approver"]
    earlier = review_of(lab, standard)
    services.dismiss_cases(approver, earlier, EFFECTS, "About something else")
    services.close_review(approver, earlier, "Harmless")

    assert not OFFER.search(void(client, standard.entries.earliest("pk")).text)
    assert accept(client, void(client, standard.entry_on(day(-9)))) == [job]
    assert not OFFER.search(client.get(standard.get_absolute_url()).text)


def test_a_back_dated_suspension_offers_a_review_of_its_own_days(lab, as_user):
    before, during = (lab.job(until=State.ISSUED, calibrated_on=day(n)) for n in (-6, -5))
    client, standard = as_user("verifier"), standard_at(before, FLOW)
    assert not OFFER.search(change_status(client, standard, "suspended", -4).text)
    assert accept(client, change_status(client, standard, "suspended", -5)) == [during]


def test_withdrawing_a_facilitys_certificate_offers_one_and_amending_its_place_does_not(
    lab, as_user
):
    (rig, verified), client = verified_rig(lab, "RIG"), as_user("approver")
    job = job_on(lab, "averaging-pitot", FLOW, rig)
    amendment = amend_certificate(lab.users["approver"], verified, "Wrong hall")
    update_job(lab.users["calibrator"], amendment, {"place": "Hall 2"}, reason="Slip")
    amended = lab.advance(amendment, State.ISSUED).certificate
    assert not OFFER.search(client.get(rig.get_absolute_url()).text)

    address = reverse("issued:withdraw", args=[amended.pk])
    assert accept(client, client.post(address, {"reason": "Wrong timer"}, follow=True)) == [job]
