import datetime

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.template.loader import render_to_string
from django.urls import reverse

from lims.assessor.integrity import find_problems
from lims.core.errors import Invalid, Refusal
from lims.core.work import run_due_work
from lims.instruments.models import Instrument
from lims.instruments.services import change_owner, keep_setup, save_instrument
from lims.issued.models import Certificate
from lims.jobs.models import State
from lims.jobs.services import cancel_job, open_job, update_job
from lims.merges.services import merge_entries
from lims.orders.corrections import correct_client
from lims.orders.documents import receipt_pdf
from lims.orders.models import Order, Stage
from lims.orders.services import receive_order
from lims.subcontracts import services
from lims.subcontracts.models import ExternalCertificate

THEIRS = b"%PDF-1.4 theirs"


@pytest.fixture
def gauge(lab):
    values = {"client": lab.client(), "name": "压力表", "serial": "P-1"}
    return save_instrument(lab.users["reception"], Instrument(), values)


def particulars(lab, **values):
    due = lab.today + datetime.timedelta(days=20)
    return {
        "issuer": "省计量院",
        "number": "RG-77",
        "calibrated_on": lab.today,
        "due_on": due,
        **values,
    }


def record(lab, job, content=THEIRS, **values):
    given = particulars(lab, **values)
    return services.record_certificate(lab.users["reception"], job, given, content, "scan.pdf")


def test_a_gauge_with_no_method_reaches_its_owner_with_the_subcontractors_file(
    lab, gauge, as_user, monkeypatch
):
    monkeypatch.setattr("lims.orders.documents.report_pdf", lambda *parts: repr(parts).encode())
    order = receive_order(lab.users["reception"], lab.client(), [gauge], {})
    job, clerk = order.items.get().job, as_user("reception")
    update_job(lab.users["reception"], job, {"assignee": lab.users["calibrator"]})
    run_due_work()
    assert b"P-1" in receipt_pdf(order)
    pages = ["/", "/jobs/", "/instruments/", *(e.get_absolute_url() for e in (job, gauge, order))]
    assert {as_user("calibrator").get(page).status_code for page in pages} == {200}
    upload = SimpleUploadedFile("scan.pdf", THEIRS)
    clerk.post(reverse("subcontracts:record", args=[job.pk]), particulars(lab, file=upload))

    job.refresh_from_db()
    gauge.refresh_from_db()
    assert (job.state, job.certificate_number, Certificate.objects.count()) == ("external", "", 0)
    assert Order.objects.get().stage is Stage.READY
    assert (gauge.due_on, gauge.certified_on) == (particulars(lab)["due_on"], None)
    assert all("省计量院" in clerk.get(page).text for page in pages[3:])
    reminder = render_to_string("recalls/mail/instruments.txt", {"instruments": [gauge]})
    assert "subcontractor 省计量院" in reminder

    lab.customer("owner", lab.client())
    lab.customer("stranger", lab.client("Stranger"))
    owner, theirs = as_user("owner"), ExternalCertificate.objects.get()
    file = reverse("portal:external_pdf", args=[theirs.pk])
    for page in (f"orders/{order.pk}", f"instruments/{gauge.pk}", "certificates/subcontracted"):
        text = owner.get(f"/portal/{page}/").text
        assert all(each in text for each in (file, "省计量院", "Subcontract"))
    assert owner.get(file).content == THEIRS
    assert as_user("stranger").get(file).status_code == 404

    correct_client(
        lab.users["reception"], order, lab.client("Stranger"), "Mixed up", with_instruments=True
    )
    assert [as_user(name).get(file).status_code for name in ("owner", "stranger")] == [404, 200]


def test_a_mistake_is_put_right_on_record(lab, as_user):
    clerk, meter = lab.users["reception"], lab.instrument("gas-full-range")
    job = open_job(clerk, meter)
    wrong = record(lab, job)
    later = lab.months_ago(-60)
    with pytest.raises(Invalid, match="reason"):
        services.correct_certificate(clerk, wrong, {"due_on": later}, " ")
    right = services.correct_certificate(clerk, wrong, {"due_on": later}, "Misread")
    meter.refresh_from_db()
    assert (right.number, right.pdf, meter.due_on) == ("RG-77", wrong.pdf, later)
    with pytest.raises(Refusal, match="meanwhile"):
        services.void_certificate(clerk, wrong, "Again")
    lab.customer("owner", lab.client())
    assert as_user("owner").get(reverse("portal:external_pdf", args=[wrong.pk])).status_code == 404

    services.void_certificate(clerk, right, "Another meter's")
    job.refresh_from_db()
    meter.refresh_from_db()
    assert (job.state, job.closed_at, meter.due_on) == (State.IN_PROGRESS, None, None)
    assert list(find_problems()) == []
    ExternalCertificate.objects.filter(pk=right.pk).update(void_reason="")
    ExternalCertificate.objects.filter(pk=wrong.pk).update(number="RG-78")
    assert len(list(find_problems())) == 2


def test_it_follows_a_corrected_owner_and_is_cancelled_only_once_voided(lab, gauge):
    clerk, owner = lab.users["reception"], lab.client("Owner")
    job = receive_order(clerk, lab.client(), [gauge], {}).items.get().job
    theirs = record(lab, job)
    change_owner(clerk, gauge, owner, "Mixed up", is_correction=True)
    run_due_work()
    with pytest.raises(Refusal):
        cancel_job(clerk, job, "Not wanted")
    services.void_certificate(clerk, theirs, "Not wanted")
    assert cancel_job(clerk, job, "Not wanted").client == owner
    assert Instrument.objects.get().due_on is None
    assert list(find_problems()) == []


def test_what_cannot_be_recorded(lab, gauge, quick_documents):
    job = open_job(lab.users["reception"], gauge, {"received_on": lab.today})
    ours = lab.job(until=State.ISSUED).certificate.pdf.read()
    for values, reason in (
        ({"content": b"<html>"}, "not a PDF"),
        ({"content": ours}, "our own"),
        ({"calibrated_on": lab.months_ago(-1), "due_on": None}, "future"),
        ({"calibrated_on": lab.months_ago(1)}, "before the instrument was received"),
        ({"due_on": lab.today}, "after the date"),
    ):
        with pytest.raises(Invalid, match=reason):
            record(lab, job, **values)
    with pytest.raises(Refusal, match="signed"):
        record(lab, lab.job(until=State.CALIBRATED))
    record(lab, job)
    with pytest.raises(Refusal, match="not possible"):
        record(lab, job)


def test_the_due_date_follows_a_merge_and_a_shorter_interval_of_the_owners(lab, gauge):
    record(lab, open_job(lab.users["reception"], gauge), due_on=lab.months_ago(-12))
    survivor = lab.instrument(interval_months=6)
    merge_entries(lab.users["reception"], gauge, survivor, "Twice")
    survivor.refresh_from_db()
    assert (survivor.due_on, survivor.last_subcontractor) == (lab.months_ago(-6), "省计量院")


def test_an_instrument_with_several_methods(lab, as_user):
    usual, other = "liquid-online-cumulative", "liquid-online-instantaneous"
    meter, clerk = lab.instrument(usual, other_procedures=[other]), as_user("reception")
    assert meter.serial in clerk.get(f"/instruments/?procedure={other}").text
    data = {"client": meter.client_id, "instruments": [meter.pk], "received_on": lab.today}
    clerk.post(reverse("orders:add"), {**data, f"procedure-{meter.pk}": other})
    job = meter.jobs.get()
    assert job.procedure == other
    first, second = meter.procedures
    keep_setup(meter, first, {"meter": {"q_max": "9", "rolls_over_at": "1000"}}, "J1", lab.today)
    keep_setup(meter, second, {"meter": {"q_max": "10"}}, "J2", lab.today)
    started = open_job(lab.users["reception"], meter).record["meter"]
    assert (started["q_max"], started["rolls_over_at"]) == ("10", "1000")
    with pytest.raises(Invalid, match="no such procedure"):
        lab.instrument(other_procedures=["dowsing"])
