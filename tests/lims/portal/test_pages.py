import datetime
import html
import re

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from lims.accounts.models import User
from lims.core.errors import Invalid, NotPermitted, Refusal
from lims.core.work import run_due_work
from lims.instruments.services import save_instrument
from lims.issued.services import amend_certificate
from lims.jobs.models import State
from lims.jobs.readings import Source, replace_record
from lims.jobs.services import cancel_job, open_job, update_job
from lims.orders.services import receive_order
from lims.portal import services
from lims.portal.models import RecalibrationRequest, RequestState
from tests.lims.mail.smtp import text_of
from tests.lims.recalls.steps import due_in

LISTS = ["portal:home", "portal:orders", "portal:certificates"]


def ask_for(browser, *instruments, **values):
    query = "&".join(f"instrument={each.pk}" for each in instruments)
    values = {"instruments": [each.pk for each in instruments], **values}
    return browser.post(f"{reverse('portal:request')}?{query}", values)


def test_instruments_are_listed_soonest_first_with_their_state(lab, customer, stranger):
    lab.instrument(serial="new")
    for days in (61, 0, -1):
        due_in(lab, days, serial=str(days))
    open_job(lab.users["reception"], due_in(lab, -5, serial="here"))
    table = customer.get(reverse("portal:home")).context["table"]
    assert [(row.serial, cells[-1]["value"]) for row, cells in table] == [
        ("here", "In the laboratory"),
        ("-1", "Overdue"),
        ("0", "Due soon"),
        ("61", "Not yet due"),
        ("new", "No due date"),
    ]
    assert stranger.get(reverse("portal:home")).context["table"] == []


def test_an_account_with_no_contact_sees_nothing(lab, as_user):
    user = lab.account("orphan", kind=User.Kind.CUSTOMER)
    routes = [*LISTS, "portal:archive", "portal:request"]
    assert {as_user("orphan").get(reverse(route)).status_code for route in routes} == {403}
    for actor in (user, lab.users["administrator"]):
        with pytest.raises(NotPermitted):
            services.request_recalibration(actor, [lab.instrument()])


@pytest.mark.usefixtures("quick_documents")
def test_an_order_shows_progress_and_nothing_internal(lab, customer, stranger):
    reception, calibrator = lab.users["reception"], lab.users["calibrator"]
    meters = [lab.instrument(notes="INTERNAL") for _ in range(3)]
    remarks = {"notes": "INTERNAL", "condition": "INTERNAL", "assignee": calibrator}
    order = receive_order(reception, lab.client(), meters, remarks)
    done, cancelled, _ = [item.job for item in order.items.order_by("pk")]
    cancel_job(reception, cancelled, "INTERNAL")
    done = update_job(calibrator, done, {"calibrated_on": lab.today, "place": "Hall 1"})
    replace_record(calibrator, done, lab.with_standards(done.declaration.example()), Source.TYPED)
    certificate = lab.advance(done, State.ISSUED).certificate
    draft = amend_certificate(calibrator, certificate, "INTERNAL")

    own = [
        reverse("portal:order", args=[order.pk]),
        reverse("portal:instrument", args=[meters[0].pk]),
        reverse("portal:certificate", args=[certificate.pk]),
    ]
    lines = customer.get(own[0]).context["lines"]
    assert [(line.label, line.certificate) for line in lines] == [
        ("Completed", certificate),
        ("Not calibrated", None),
        ("Being calibrated", None),
    ]
    seen = "".join(customer.get(address).text for address in [*own, *map(reverse, LISTS)])
    assert not [each for each in ("INTERNAL", draft.number, calibrator.name) if each in seen]
    assert {stranger.get(address).status_code for address in own} == {404}
    assert order.number not in stranger.get(reverse("portal:orders")).text


@pytest.mark.usefixtures("quick_documents")
def test_longer_lists_take_no_more_queries(lab, customer):
    counts = []
    for _ in range(2):
        receive_order(lab.users["reception"], lab.client(), [lab.instrument()], {})
        lab.job(until=State.ISSUED)
        with CaptureQueriesContext(connection) as queries:
            assert {customer.get(reverse(route)).status_code for route in LISTS} == {200}
        counts.append(len(queries))
    assert counts[0] == counts[1]


def test_a_request_reaches_the_dashboard_and_an_order_closes_it(lab, customer, as_user):
    meters, staff = [due_in(lab, 5), due_in(lab, 9)], as_user("reception")
    ask_for(customer, *meters, message="Before <b>May</b>")
    page = staff.get("/").text
    assert "Before &lt;b&gt;May" in page
    link = html.unescape(re.search(r'href="([^"]+)">Turn into an order', page)[1])
    assert staff.get(link).context["form"].initial["instruments"] == [each.pk for each in meters]
    assert "Turn into an order" not in as_user("assessor").get("/").text
    order = receive_order(lab.users["reception"], lab.client(), meters, {})
    closed = RecalibrationRequest.objects.filter(state=RequestState.RECEIVED)
    assert {each.job for each in closed} == {item.job for item in order.items.all()}
    assert 'id="requests"' not in staff.get("/").text


def test_what_cannot_be_requested(lab, customer, stranger):
    user, free, asked, here = lab.users["customer"], *(lab.instrument() for _ in range(3))
    foreign = lab.instrument(client=lab.client("Another company"))
    services.request_recalibration(user, [asked])
    open_job(lab.users["reception"], here)
    for other in (asked, here, foreign, lab.instrument(is_retired=True)):
        with pytest.raises(Invalid):
            services.request_recalibration(user, [free, other])
    assert ask_for(customer, free, foreign).status_code == 404
    smuggled = ask_for(customer, free, instruments=[foreign.pk])
    assert list(smuggled.context["form"].errors) == ["instruments"]
    late = ask_for(customer, free, wanted_on=lab.today - datetime.timedelta(1), message="Kept")
    assert (list(late.context["form"].errors), "Kept" in late.text) == (["wanted_on"], True)
    assert RecalibrationRequest.objects.count() == 1


def test_a_request_can_be_taken_back_or_declined(lab, customer, stranger, as_user, smtp):
    meter = lab.instrument()
    (first,) = services.request_recalibration(lab.users["customer"], [meter])
    cancel = reverse("portal:cancel_request", args=[first.pk])
    assert [each.post(cancel).status_code for each in (stranger, customer, customer)] == [
        404,
        302,
        409,
    ]
    (second,) = services.request_recalibration(lab.users["customer"], [meter])
    address = reverse("portal:decline", args=[second.pk])
    listed = as_user("reception").post(address, {"reason": "Beyond our range"}, follow=True)
    assert [row.state for row, _ in listed.context["table"]] == ["declined", "cancelled"]
    run_due_work()
    assert "Beyond our range" in text_of(smtp.to("customer@example.com")[0])
    assert "Beyond our range" in customer.get(reverse("portal:instrument", args=[meter.pk])).text


def test_a_request_does_not_pass_to_the_next_owner(lab, customer, stranger):
    meter = lab.instrument()
    (asked,) = services.request_recalibration(lab.users["customer"], [meter], message="PRIVATE")
    save_instrument(lab.users["reception"], meter, {"client": lab.client("Another company")})
    assert "PRIVATE" not in stranger.get(reverse("portal:instrument", args=[meter.pk])).text
    with pytest.raises(Refusal, match="no longer open"):
        services.decline_request(lab.users["reception"], asked, "No")
    ask_for(stranger, meter)
    assert RecalibrationRequest.objects.open().get().client == lab.client("Another company")


def test_reminders_are_stopped_and_resumed_in_the_portal(lab, customer, stranger):
    for choice, wanted in (("no", False), ("perhaps", False), ("yes", True)):
        customer.post(reverse("portal:reminders"), {"wanted": choice})
        assert lab.client().wants_reminders is wanted
        assert lab.client("Another company").wants_reminders
