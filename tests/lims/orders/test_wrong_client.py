import pytest
from django.urls import reverse

from lims.audit.log import history_of
from lims.core.errors import Refusal
from lims.core.saving import current
from lims.jobs.models import State
from lims.recalls.models import Mail
from tests.lims.api.calling import Caller
from tests.lims.parties import amended, opens, page, received

pytestmark = pytest.mark.usefixtures("quick_documents")


@pytest.fixture
def right(lab):
    client = lab.client("Right Ltd", language="en")
    lab.customer("right", client)
    return client


@pytest.fixture
def wrong(lab):
    client = lab.client("Wrong Ltd", language="en")
    lab.customer("wrong", client)
    return client


@pytest.fixture
def correct_owner(as_user):
    def correct(instrument, client):
        form = page(as_user("reception"), "instruments:owner", instrument)
        assert form.save(is_correction="yes", client=client.pk, reason="Misheard"), form.text

    return correct


def test_a_change_of_owner_asks_what_happened(lab, as_user, right, wrong):
    instrument, desk = lab.instrument(client=wrong), as_user("reception")
    assert not page(desk, "instruments:owner", instrument).save(client=right.pk, reason="Why")
    assert "client" not in page(desk, "instruments:edit", instrument).values
    assert current(instrument).client == wrong


def test_the_right_client_gets_the_certificate(lab, as_user, right, wrong, correct_owner):
    instrument = lab.instrument(client=wrong)
    order = received(lab, [instrument], contact=wrong.contacts.get())
    correct_owner(instrument, right)

    certificate = lab.advance(order.items.get().job, State.ISSUED).certificate
    assert certificate.snapshot.content.client.name.zh == "Right Ltd"
    assert (current(order).client, current(order).contact) == (right, None)
    assert history_of(order).first().details["reason"] == "Misheard"
    assert [mail.address for mail in Mail.objects.all()] == ["right@example.com"]
    for route, row in (("portal:certificate", certificate), ("portal:order", order)):
        assert opens(as_user("right"), route, row.pk)
        assert not opens(as_user("wrong"), route, row.pk)


def test_an_order_with_other_instruments_is_split(lab, right, wrong, correct_owner):
    stays, goes = lab.instrument(client=wrong), lab.instrument(client=wrong)
    order = received(lab, [stays, goes], agreed_interval_months=7)
    correct_owner(goes, right)
    assert [item.instrument for item in order.items.all()] == [stays]
    item = right.orders.get(agreed_interval_months=7).items.get()
    assert (item.instrument, item.job.client, stays.jobs.get().client) == (goes, right, wrong)


def test_a_signed_job_waits_to_be_returned(lab, as_user, right, wrong, correct_owner):
    job = lab.job(lab.instrument(client=wrong), State.VERIFIED)
    preview = page(as_user("reception"), "instruments:owner", job.instrument)
    assert "until a signer returns it" in preview.text
    correct_owner(job.instrument, right)
    assert current(job).client == wrong
    with pytest.raises(Refusal, match="corrected to Right Ltd"):
        lab.advance(job, State.APPROVED)

    as_user("verifier").post(reverse("jobs:return", args=[job.pk]), {"reason": "Client"})
    assert lab.advance(job, State.ISSUED).certificate.client == right


def test_an_issued_job_is_hidden_and_then_amended(lab, as_user, right, wrong):
    instrument, desk = lab.instrument(client=wrong), as_user("reception")
    order = received(lab, [instrument], State.ISSUED)
    job, erp = order.items.get().job, Caller(client=wrong)
    form = page(desk, "orders:correct_client", order)
    assert "until a signer amends it" in form.text
    assert form.save(client=right.pk, with_instruments="yes", reason="Misheard")

    assert (current(instrument).client, current(job).client) == (right, wrong)
    assert "but belongs to Right Ltd" in page(desk, "orders:detail", order).text
    for name in ("wrong", "right"):
        assert not opens(as_user(name), "portal:document", job.certificate.pk, "pdf")

    replacement = amended(lab, job).certificate
    assert opens(as_user("right"), "portal:document", replacement.pk, "pdf")
    assert "but belongs to" not in page(desk, "orders:detail", order).text
    told = Mail.objects.filter(client=wrong).latest("pk").body
    assert "by mistake" in told
    assert "/portal/" not in told
    assert erp.ids("certificates/") == erp.ids("jobs/") == erp.ids("orders/") == []


def test_an_order_can_be_corrected_without_its_instruments(lab, as_user, right, wrong):
    order = received(lab, [instrument := lab.instrument(client=wrong)])
    form = page(as_user("reception"), "orders:correct_client", order)
    assert form.save(client=right.pk, with_instruments="no", reason="The dealer ordered")
    assert (current(instrument).client, instrument.jobs.get().client) == (wrong, right)


def test_an_amendment_to_another_client_hides_all_that_it_replaces(lab, as_user, right, wrong):
    first = lab.job(lab.instrument(client=wrong), State.ISSUED)
    second, customer = amended(lab, first), as_user("wrong")
    assert opens(customer, "portal:certificate", first.certificate.pk)
    amended(lab, second, client=right)
    assert not opens(customer, "portal:certificate", first.certificate.pk)
    assert not opens(customer, "portal:certificate", second.certificate.pk)


def test_a_mistaken_correction_is_corrected_back(lab, as_user, right, wrong, correct_owner):
    job = lab.job(lab.instrument(client=right), State.ISSUED)
    correct_owner(job.instrument, wrong)
    correct_owner(job.instrument, right)
    assert opens(as_user("right"), "portal:certificate", job.certificate.pk)
