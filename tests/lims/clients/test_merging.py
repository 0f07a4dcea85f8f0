import pytest
from django.core.management import call_command
from django.urls import reverse

from lims.clients.models import Client
from lims.core.saving import current
from lims.instruments.models import Instrument
from lims.issued.models import Certificate
from lims.issued.services import amend_certificate, withdraw_certificate
from lims.jobs.models import State
from lims.merges.services import links_to
from lims.orders.scanning import public_address
from lims.recalls.models import Mail
from lims.traceability.history import history_of
from tests.lims.api.calling import Caller
from tests.lims.parties import opens, page, received

pytestmark = pytest.mark.usefixtures("quick_documents")


@pytest.fixture
def desk(as_user):
    return as_user("reception")


@pytest.fixture
def pair(lab):
    clients = lab.client("Duplicate"), lab.client("Kept")
    for client in clients:
        lab.customer(client.name.lower(), client)
    return clients


def preview(desk, duplicate, survivor):
    return page(desk, f"{duplicate._meta.app_label}:merge", duplicate, f"?into={survivor.pk}")


def merge(desk, duplicate, survivor, keeps_access="no"):
    form = preview(desk, duplicate, survivor)
    assert form.save(reason="Twice", keeps_access=keeps_access), form.text


def undo(desk, duplicate):
    form = page(desk, f"{duplicate._meta.app_label}:undo_merge", duplicate)
    said = form.text
    assert form.save(reason="They are two"), form.text
    return said


def test_the_survivor_has_the_whole_past_until_it_is_undone(lab, as_user, desk, pair):
    duplicate, kept = pair
    order = received(lab, [instrument := lab.instrument(client=duplicate)], State.ISSUED)
    certificate, stored = Certificate.objects.get(), Certificate.objects.values().get()
    erp = Caller(client=kept)
    cursor = erp.get("changes/")["latest"]
    assert "Order × 1" in preview(desk, duplicate, kept).text
    merge(desk, duplicate, kept)

    assert Certificate.objects.values().get() == stored
    assert desk.get(duplicate.get_absolute_url()).url == kept.get_absolute_url()
    assert order.number in page(desk, "clients:detail", kept).text
    assert certificate.number in desk.get(reverse("issued:list"), {"client": kept.pk}).text
    assert opens(as_user("kept"), "portal:document", certificate.pk, "pdf")
    assert erp.ids(f"certificates/?client={kept.pk}") == [certificate.pk]
    changed = {each["type"] for each in erp.get(f"changes/?after={cursor}")["results"]}
    assert changed == {"client", "contact", "instrument", "order", "job", "certificate"}
    assert Caller().get(f"clients/{duplicate.pk}/")["merged_into"] == kept.pk
    call_command("verify_integrity")

    undo(desk, duplicate)
    assert current(order).client == current(instrument).client == duplicate
    assert not current(duplicate).is_retired
    assert not opens(as_user("kept"), "portal:certificate", certificate.pk)
    assert erp.ids("certificates/") == []
    call_command("verify_integrity")


@pytest.mark.parametrize("answer", ["yes", "no"])
def test_the_duplicates_accounts_go_on_only_if_someone_says_so(lab, as_user, desk, pair, answer):
    customer, own = as_user("duplicate"), lab.instrument(client=pair[1])
    assert not preview(desk, *pair).save(reason="Twice")
    merge(desk, *pair, answer)
    assert opens(customer, "portal:instrument", own.pk) == (answer == "yes")


def test_the_duplicates_token_is_out_of_use_while_it_is_merged(desk, pair):
    erp = Caller(client=pair[0], name="Their ERP")
    assert "stop working: Their ERP" in preview(desk, *pair).text
    merge(desk, *pair)
    erp.refused(401, "GET", "clients/")
    undo(desk, pair[0])
    assert erp.ids("clients/") == [pair[0].pk]


def test_notices_of_the_duplicates_certificates_reach_the_survivor(lab, desk, pair):
    job = lab.job(lab.instrument(client=pair[0]), State.ISSUED)
    merge(desk, *pair)
    withdraw_certificate(lab.users["approver"], job.certificate, "Faulty")
    told = Mail.objects.filter(template__contains="withdrawn").values_list("address", flat=True)
    assert set(told) == {"duplicate@example.com", "kept@example.com"}
    assert current(job.instrument).due_on is None


def test_an_instrument_that_both_have_is_merged_and_parted_with_them(lab, desk, pair):
    twin, kept = (lab.instrument(client=client, serial="SAME") for client in pair)
    job = lab.job(twin)
    merge(desk, *pair)
    assert (current(twin).merged_into, current(job).instrument) == (kept, kept)
    undo(desk, pair[0])
    assert (current(twin).merged_into, current(twin).client) == (None, pair[0])
    assert (current(job).instrument, current(job).client) == (twin, pair[0])


def test_a_signed_job_holds_the_merge_up(lab, desk, pair):
    job = lab.job(lab.instrument(client=pair[0]), State.CALIBRATED)
    form = preview(desk, *pair)
    assert f"Issue or return them first: {job}" in form.text
    assert not form.save(reason="Twice", keeps_access="no")


def test_an_undoing_takes_amendments_back_and_leaves_what_was_issued_since(lab, desk, pair):
    before, since = (lab.job(lab.instrument(client=pair[0])) for _ in range(2))
    certificate = lab.advance(before, State.ISSUED).certificate
    merge(desk, *pair)
    amendment = amend_certificate(lab.users["approver"], certificate, "Place")
    since = lab.advance(since, State.ISSUED)
    assert f"any that is wrong: {since.certificate_number}" in undo(desk, pair[0])
    assert [current(job).client for job in (before, amendment, since)] == [pair[0], *pair]


def test_merges_in_a_chain_are_undone_in_any_order(lab, desk):
    first, second, third = clients = [lab.client(name) for name in "ABC"]
    instruments = [lab.instrument(client=client) for client in clients]
    merge(desk, first, second)
    merge(desk, second, third)
    assert current(first).merged_into == third
    assert not preview(desk, third, first).save(reason="In a circle")
    undo(desk, first)
    undo(desk, second)
    assert [current(each).client for each in instruments] == clients


def test_merged_instruments_have_one_history_and_both_labels(lab, as_user, desk):
    lab.customer("customer", lab.client())
    customer = as_user("customer")
    kept = lab.job(until=State.ISSUED, calibrated_on=lab.months_ago(6)).instrument
    job = lab.job(until=State.ISSUED)
    duplicate, own_due = current(job.instrument), current(kept).due_on
    merge(desk, duplicate, kept)

    assert (current(kept).due_on, current(duplicate).due_on) == (duplicate.due_on, None)
    assert len(history_of(current(kept))["trends"][0].track.observations) == 2
    scan = desk.get(reverse("dashboard:search"), {"q": public_address(duplicate)})
    assert scan.url == desk.get(duplicate.get_absolute_url()).url == kept.get_absolute_url()
    old_link = customer.get(reverse("portal:instrument", args=[duplicate.pk]), follow=True)
    assert job.certificate_number in old_link.text
    assert not page(desk, "instruments:edit", duplicate).save(is_retired=False)

    undo(desk, duplicate)
    assert (current(kept).due_on, current(duplicate).due_on) == (own_due, duplicate.due_on)


def test_an_undoing_leaves_nothing_of_the_duplicate_on_the_survivor(lab, desk):
    kept = lab.instrument()
    duplicate = lab.instrument(earlier_calibration_on=lab.months_ago(3))
    lab.job(duplicate, State.ISSUED)
    merge(desk, duplicate, kept)
    assert current(kept).setup == current(duplicate).setup != {}
    assert current(kept).earlier_calibration_on == lab.months_ago(3)
    undo(desk, duplicate)
    assert (current(kept).setup, current(kept).last_calibrated_on) == ({}, None)


def test_instruments_of_two_clients_merge_without_mixing_documents(lab, as_user, desk, pair):
    job = lab.job(lab.instrument(client=pair[0], serial="OLD-NAME"), State.ISSUED)
    merge(desk, job.instrument, lab.instrument(client=pair[1], serial="NEW-NAME"))
    assert not opens(as_user("kept"), "portal:certificate", job.certificate.pk)
    text = page(as_user("duplicate"), "portal:certificate", job.certificate).text
    assert "OLD-NAME" in text
    assert "NEW-NAME" not in text + current(job).search_text.upper()


@pytest.mark.parametrize("model", [Client, Instrument])
def test_no_model_has_a_link_that_a_merge_would_miss(model):
    fields = model._meta.get_fields(include_hidden=True)
    links = [each for each in fields if each.auto_created and not each.concrete]
    assert len(links_to(model())) == len(links)
    assert not any(each.many_to_many for each in links)
