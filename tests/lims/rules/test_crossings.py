"""Stories in which several features meet, each ending with a clean check of integrity."""

import pytest
from django.urls import reverse

from lims.assessor.integrity import find_problems
from lims.core.saving import current
from lims.core.work import run_due_work
from lims.issued.models import VoidNumber
from lims.jobs.models import Job, State
from tests.lims.api.calling import Caller
from tests.lims.assessor.tampering import assert_each_is_seen
from tests.lims.clients.test_merging import merge, undo
from tests.lims.imports.steps import submit, upload
from tests.lims.issued.test_void_numbers import numbered, post  # noqa: F401
from tests.lims.parties import opens, page, received
from tests.lims.standards.pages import day


@pytest.fixture(autouse=True)
def _stays_clean(lab, quick_documents):
    yield
    assert list(find_problems()) == []


@pytest.fixture
def clients(lab):
    made = [lab.client(name) for name in "abc"]
    for client in made:
        lab.customer(client.name, client)
    return made


@pytest.fixture
def desk(as_user):
    return as_user("reception")


@pytest.fixture
def seen_by(as_user):
    def names(job):
        pk = current(job).certificate.pk
        return "".join(name for name in "abc" if opens(as_user(name), "portal:certificate", pk))

    return names


def correct(desk, instrument, client):
    form = page(desk, "instruments:owner", instrument)
    assert form.save(is_correction="yes", client=client.pk, reason="Misheard"), form.text


def amend(as_user, job):
    assert page(as_user("verifier"), "issued:amend", current(job).certificate).save(reason="Client")
    return Job.objects.latest("pk")


def test_a_numbered_job_of_the_wrong_client_is_voided_and_found(
    lab,
    as_user,
    desk,
    clients,
    seen_by,
    numbered,  # noqa: F811
):
    approver = as_user("approver")
    correct(desk, numbered.instrument, clients[1])
    post(approver, "issued:retry", numbered)
    assert current(numbered).state == State.APPROVED
    post(approver, "issued:void_number", numbered, reason="Wrong client")
    post(approver, "jobs:return", numbered, reason="Wrong client")
    assert seen_by(lab.advance(numbered, State.ISSUED)) == "b"

    number = VoidNumber.objects.get().number
    assert desk.get("/search/", {"q": number.lower()}).url == numbered.get_absolute_url()
    assert number in desk.get("/search/", {"q": number[-4:]}).text


@pytest.mark.parametrize("merged", ["wrong into right", "right into wrong", "right into third"])
def test_a_correction_outlasts_a_merge_and_its_undoing(
    lab, as_user, desk, clients, seen_by, merged
):
    named = dict(zip(("wrong", "right", "third"), clients, strict=True))
    duplicate, survivor = (named[each] for each in merged.split(" into "))
    job = lab.job(lab.instrument(client=named["wrong"]), State.ISSUED)
    correct(desk, job.instrument, named["right"])
    merge(desk, duplicate, survivor, keeps_access="yes")
    assert seen_by(job) == ("" if "third" in merged else "ab")
    undo(desk, duplicate)
    assert seen_by(job) == ""
    assert seen_by(lab.advance(amend(as_user, job), State.ISSUED)) == "b"


def test_a_correction_made_while_merged_outlasts_the_undoing(lab, as_user, desk, clients, seen_by):
    a, b, c = clients
    job = lab.job(lab.instrument(client=a), State.ISSUED)
    merge(desk, a, b, keeps_access="yes")
    correct(desk, job.instrument, c)
    amendment = amend(as_user, job)
    undo(desk, a)
    assert seen_by(job) == ""
    assert seen_by(lab.advance(amendment, State.ISSUED)) == "c"


def test_parting_instruments_shows_the_wrong_client_nothing_again(lab, desk, clients, seen_by):
    a, b, _ = clients
    job, kept = lab.job(lab.instrument(client=a), State.ISSUED), lab.instrument(client=a)
    duplicate = job.instrument
    merge(desk, duplicate, kept)
    correct(desk, kept, b)
    undo(desk, duplicate)
    assert (seen_by(job), current(job).instrument) == ("", duplicate)


def test_the_api_can_say_that_an_owner_was_wrong(lab, clients):
    a, b, _ = clients
    sold, misheard = (lab.instrument(client=a, location="A's well") for _ in range(2))
    received(lab, [sold, misheard])
    erp = Caller()
    assert erp.ok("PATCH", f"instruments/{sold.pk}/", {"client": b.pk})["location"] == ""
    body = {"client": b.pk, "correction_reason": "Misheard"}
    for _ in range(2):
        assert erp.ok("PATCH", f"instruments/{misheard.pk}/", body)["location"] == "A's well"
    assert (sold.jobs.get().client, misheard.jobs.get().client) == (a, b)


def test_an_import_says_that_it_transfers(lab, desk, clients):
    a, b, _ = clients
    meter = lab.instrument(client=a, external_id="M1", location="A's well")
    content = f"Client,Name,Serial number,ERP id\nb,Meter,{meter.serial},M1"
    preview = upload(desk, reverse("imports:instruments"), content)
    assert "This transfers it from a" in preview.text
    submit(desk, preview)
    run_due_work()
    assert (current(meter).client, current(meter).location) == (b, "")


def test_an_order_with_no_day_gives_its_jobs_none(lab):
    erp, first, second = Caller(), lab.instrument(), lab.instrument()
    order = erp.ok("POST", "orders/", {"client": first.client_id, "instruments": [first.pk]})
    erp.ok("PATCH", f"orders/{order['id']}/", {"instruments": [second.pk]})
    days = Job.objects.values_list("received_on", flat=True)
    assert list(days.all()) == [None, None]
    erp.ok("PATCH", f"orders/{order['id']}/", {"received_on": str(day(-2))})
    assert list(days.all()) == [day(-2)] * 2


@pytest.mark.usefixtures("numbered")
def test_what_decides_who_sees_and_what_is_sealed_is_checked(lab, desk, clients):
    job, other = lab.job(lab.instrument(client=clients[0]), State.ISSUED), clients[2].pk
    correct(desk, job.instrument, clients[1])
    forged = "replace(snapshot_json, 'Approver', 'Other')"
    assert_each_is_seen(
        [
            ("DELETE FROM orders_clientcorrection", "The corrected client of job"),
            (f"UPDATE orders_clientcorrection SET client_id = {other}", "The corrected client"),
            (f"UPDATE clients_contact SET client_id = {other}", "Contact a"),
            ("UPDATE clients_contact SET user_id = NULL", "Contact a"),
            (f"UPDATE issued_reservation SET snapshot_json = {forged}", "does not agree"),
            ("DELETE FROM issued_reservation", "does not agree"),
            ("UPDATE core_counter SET last = last - 1", "The counter"),
            ("UPDATE jobs_signature SET image = 'ab'", "is not what was signed"),
            ("UPDATE instruments_instrument SET certified_on = '2020-01-01'", "Last calibrated"),
        ]
    )
