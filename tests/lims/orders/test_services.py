from datetime import timedelta

import pytest

from lims.audit.log import history_of
from lims.clients.models import Contact
from lims.core.errors import Invalid, NotPermitted, Refusal
from lims.instruments.models import Instrument
from lims.issued.services import amend_certificate
from lims.jobs.models import Job, State
from lims.jobs.services import cancel_job, open_amendment, open_job, update_job
from lims.orders import services
from lims.orders.models import Order, OrderItem, Stage
from tests.lims.orders.counter import calibrate, receive

DAY = timedelta(days=1)


@pytest.fixture
def clerk(lab):
    return lab.users["reception"]


def jobs_of(order):
    return [item.job for item in order.items.order_by("pk")]


def test_each_instrument_gets_one_job_on_the_orders_terms(lab, clerk):
    first, second = lab.instrument(), lab.instrument("gas-full-range")
    terms = {
        "received_on": lab.today - DAY,
        "due_on": lab.today + 9 * DAY,
        "decision_rule": "guard-band",
        "agreed_interval_months": 18,
        "assignee": lab.users["calibrator"],
    }
    values, own = {**terms, "condition": "Intact"}, {first.pk: {"condition": "Dented"}}
    order = services.receive_order(clerk, lab.client(), [second, first, second], values, own)

    assert order.number == f"W{lab.today.year}-00001"
    assert [(i.instrument, i.job.procedure, i.condition) for i in order.items.order_by("pk")] == [
        (second, "gas-full-range", "Intact"),
        (first, "averaging-pitot", "Dented"),
    ]
    for job in jobs_of(order):
        assert {name: getattr(job, name) for name in terms} == terms
    assert history_of(order).filter(action="order.instrument_received").count() == 2


def test_a_refusal_names_every_instrument_and_keeps_nothing_not_even_a_number(lab, clerk):
    foreign = lab.instrument(client=lab.client("Other"), serial="F")
    busy, retired = lab.instrument(serial="B"), lab.instrument(serial="R", is_retired=True)
    job = open_job(clerk, busy)
    with pytest.raises(Invalid) as refusal:
        services.receive_order(clerk, lab.client(), [lab.instrument(), foreign, busy, retired], {})

    assert sorted(refusal.value.reasons["instruments"]) == [
        f"B is already in the open job {job}.",
        "F belongs to another client.",
        "R is retired.",
    ]
    assert list(Job.objects.all()) == [job]
    assert receive(lab).number.endswith("-00001")


def test_wrong_terms_are_refused_by_field(lab, clerk):
    stranger = Contact.objects.create(client=lab.client("Other"), name="Stranger")
    instruments = [lab.instrument()]
    for field, value in [
        ("received_on", lab.today + DAY),
        ("received_on", None),
        ("due_on", lab.today - DAY),
        ("decision_rule", "coin"),
        ("agreed_interval_months", 0),
        ("contact", stranger),
        ("assignee", lab.users["verifier"]),
        ("condition", "x" * 301),
        ("number", "W1"),
    ]:
        with pytest.raises(Invalid) as refusal:
            services.receive_order(clerk, lab.client(), instruments, {field: value})
        assert list(refusal.value.reasons) == [field]
    assert not Order.objects.exists()


def test_an_order_holds_from_one_to_1000_instruments(lab, clerk):
    for count, reason in ((0, "at least one"), (1001, "at most 1000")):
        instruments = [Instrument(pk=pk) for pk in range(1, count + 1)]
        with pytest.raises(Invalid, match=reason):
            services.receive_order(clerk, lab.client(), instruments, {})


def test_the_assessor_changes_nothing(lab):
    order, assessor = receive(lab), lab.users["assessor"]
    item = order.items.get()
    for service, *arguments in [
        (services.receive_order, lab.client(), [lab.instrument()], {}),
        (services.add_instruments, order, [lab.instrument()]),
        (services.update_order, order, {"notes": "x"}),
        (services.describe_item, item, {"condition": "x"}),
        (services.assign_jobs, order, [item], None),
        (services.record_return, order, [item], lab.today, "x"),
        (services.undo_return, item, "x"),
    ]:
        with pytest.raises(NotPermitted):
            service(assessor, *arguments)


def test_changed_terms_reach_unsigned_jobs_and_the_due_date_reaches_signed_ones(
    lab, clerk, as_user
):
    order = receive(lab, 3, agreed_interval_months=12)
    unsigned, signed, cancelled = jobs_of(order)
    update_job(clerk, unsigned, {"agreed_interval_months": 6})
    calibrate(lab, signed, State.CALIBRATED)
    cancel_job(clerk, cancelled, "Taken back")
    due = lab.today + 5 * DAY

    values = {"decision_rule": "simple", "due_on": due, "agreed_interval_months": 12}
    services.update_order(clerk, order, values)

    assert [(j.decision_rule, j.due_on, j.agreed_interval_months) for j in jobs_of(order)] == [
        ("simple", due, 6),
        ("", due, 12),
        ("", None, 12),
    ]
    page = as_user("reception").get(order.get_absolute_url())
    assert page.context["on_other_terms"] == [unsigned, signed]


def test_a_term_that_one_job_cannot_take_changes_nothing(lab, clerk):
    order = receive(lab, 2, received_on=lab.today - 5 * DAY)
    job = update_job(clerk, jobs_of(order)[1], {"calibrated_on": lab.today - 4 * DAY})
    with pytest.raises(Invalid, match=job.number):
        services.update_order(clerk, order, {"received_on": lab.today})
    assert {row.received_on for row in [Order.objects.get(), *jobs_of(order)]} == {
        order.received_on
    }


def test_a_late_arrival_keeps_its_own_day_of_receipt(lab, clerk):
    order = receive(lab, received_on=lab.today - 5 * DAY, decision_rule="simple")
    with pytest.raises(Invalid, match="between"):
        services.add_instruments(clerk, order, [lab.instrument()], {"received_on": lab.today + DAY})
    services.add_instruments(clerk, order, [lab.instrument()], {"received_on": lab.today})
    services.update_order(clerk, order, {"received_on": lab.today - 6 * DAY})
    assert [(job.received_on, job.decision_rule) for job in jobs_of(order)] == [
        (lab.today - 6 * DAY, "simple"),
        (lab.today, "simple"),
    ]


def test_only_the_chosen_jobs_of_this_order_are_assigned(lab, clerk):
    order, calibrator = receive(lab, 2), lab.users["calibrator"]
    services.assign_jobs(clerk, order, [order.items.earliest("pk")], calibrator)
    assert [job.assignee for job in jobs_of(order)] == [calibrator, None]
    with pytest.raises(Invalid, match="not in this order"):
        services.assign_jobs(clerk, order, receive(lab).items.all(), calibrator)


def test_an_order_goes_from_in_work_to_ready_to_returned(lab, clerk):
    order = receive(lab, 2)
    first, second = order.items.order_by("pk")

    def stage():
        (listed,) = [each for each in Stage if Order.objects.with_stage().at_stage(each)]
        assert order.stage is listed
        return listed

    cancel_job(clerk, first.job, "Beyond repair")
    with pytest.raises(Refusal, match="not calibrated yet"):
        services.record_return(clerk, order, [first, second], lab.today, "Driver")
    assert not order.items.exclude(returned_on=None)
    services.record_return(clerk, order, [first], lab.today, "Driver")
    assert stage() is Stage.IN_WORK
    cancel_job(clerk, second.job, "Beyond repair")
    assert stage() is Stage.READY
    services.record_return(clerk, order, [second], lab.today, "Driver")
    assert stage() is Stage.RETURNED
    with pytest.raises(Refusal, match="already been returned"):
        services.record_return(clerk, order, [second], lab.today, "Another")
    services.undo_return(clerk, second, "Wrong order")
    assert stage() is Stage.READY
    assert Order.objects.get().updated_at > order.updated_at


def test_a_return_needs_a_taker_and_a_possible_day(lab, clerk):
    order = receive(lab, received_on=lab.today - 5 * DAY)
    update_job(clerk, jobs_of(order)[0], {"calibrated_on": lab.today - DAY})
    for day, taker, field in [
        (lab.today, " ", "returned_to"),
        (lab.today + DAY, "Driver", "returned_on"),
        (lab.today - 2 * DAY, "Driver", "returned_on"),
    ]:
        with pytest.raises(Invalid) as refusal:
            services.record_return(clerk, order, order.items.all(), day, taker)
        assert list(refusal.value.reasons) == [field]
    services.record_return(clerk, order, order.items.all(), lab.today - DAY, "Driver")
    assert order.items.get().returned_on == lab.today - DAY


def test_an_amended_job_still_counts_for_its_item(lab, clerk, as_user, quick_documents):
    order = receive(lab)
    original = calibrate(lab, jobs_of(order)[0], State.ISSUED)
    amendment = amend_certificate(lab.users["approver"], original.certificate, "Wrong rule")
    services.update_order(clerk, order, {"decision_rule": "simple"})

    item = OrderItem.objects.of_job(amendment).get()
    assert (item.job, item.current_job) == (original, amendment)
    assert (item.job.decision_rule, item.current_job.decision_rule) == ("", "simple")
    assert order.stage is Stage.READY
    assert order.number in as_user("verifier").get(amendment.get_absolute_url()).text
    # Paperwork does not keep the instrument from coming in again.
    services.receive_order(clerk, lab.client(), [item.instrument], {})

    second = open_amendment(clerk, amendment, "Again")
    for cancelled, remaining in ((second, amendment), (amendment, original)):
        assert order.items.get().current_job == cancelled
        cancel_job(clerk, cancelled, "Not needed")
        assert order.items.get().current_job == remaining
