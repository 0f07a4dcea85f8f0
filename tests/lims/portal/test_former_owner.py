import pytest
from django.urls import reverse

from lims.core.saving import current
from lims.issued.services import withdraw_certificate
from lims.jobs.models import State
from lims.recalls.models import Mail
from tests.lims.api.calling import Caller
from tests.lims.parties import amended, opens, page, received
from tests.lims.recalls.steps import due_in, send_recalls
from tests.lims.test_every_route import ask, routes

NEW = "BUYERS"


@pytest.fixture
def sell(lab, as_user, stranger):
    def to_the_stranger(instrument):
        desk, buyer = as_user("reception"), lab.users["stranger"].contact.client
        assert page(desk, "instruments:owner", instrument).save(
            is_correction="no", client=buyer.pk, reason="Sold"
        )
        assert page(desk, "instruments:edit", instrument).save(
            name=f"{NEW} meter", name_en=f"{NEW} meter", serial=f"{NEW}-{instrument.pk}"
        )

    return to_the_stranger


def test_the_seller_sees_nothing_of_the_buyers_names(lab, customer, sell, quick_documents):
    sold = lab.instrument(serial="SELLERS-1", location="Seller's cellar")
    unsigned = lab.instrument(serial="SELLERS-2")
    orders = [received(lab, [sold], State.ISSUED), received(lab, [unsigned])]
    job, erp = sold.jobs.get(), Caller(client=lab.client())
    sell(sold)
    sell(unsigned)
    assert (current(job).client, current(sold).location) == (lab.client(), "")
    replacement = amended(lab, job).certificate
    withdraw_certificate(lab.users["approver"], replacement, "Faulty")

    ids = {row.pk for row in (sold, unsigned, job, job.certificate, replacement, *orders)}
    seen = "".join(mail.subject + mail.body for mail in Mail.objects.filter(client=lab.client()))
    for route in routes():
        if route.name.startswith("portal:") or route.is_api:
            visitor = erp.http if route.is_api else customer
            for address in route.addresses(ids):
                seen += ask(visitor, "get", address)[1]
    seen += ask(customer, "get", reverse("portal:certificates") + "?export=csv")[1]
    assert "SELLERS-1" in seen
    assert "SELLERS-2" in seen
    assert NEW not in seen + replacement.snapshot_json
    assert "Nothing matches" in ask(customer, "get", f"{reverse('portal:certificates')}?q={NEW}")[1]
    assert erp.ids(f"jobs/?q={NEW}") == erp.ids(f"certificates/?q={NEW}") == []


def test_a_transfer_that_left_no_note_shows_what_was_printed(lab, customer, sell, quick_documents):
    order = received(lab, [sold := lab.instrument(serial="SELLERS-1")], State.ISSUED)
    sell(sold)
    sold.former_owners.all().delete()
    text = page(customer, "portal:order", order).text
    assert "SELLERS-1" in text
    assert NEW not in text


def test_the_buyer_sees_no_earlier_document(lab, stranger, sell, quick_documents):
    job = lab.job(until=State.ISSUED)
    sell(job.instrument)
    assert job.certificate_number not in page(stranger, "portal:instrument", job.instrument).text
    assert not opens(stranger, "portal:certificate", job.certificate.pk)


def test_the_buyer_is_reminded_although_the_seller_was(lab, customer, sell):
    instrument = due_in(lab, 5)
    send_recalls()
    sell(instrument)
    send_recalls()
    told = [(mail.address, NEW in mail.body) for mail in Mail.objects.order_by("pk")]
    assert told == [("customer@example.com", False), ("stranger@example.com", True)]
