import io

import openpyxl
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from lims.assessor.integrity import find_problems
from lims.core.errors import Invalid
from lims.core.search import search
from lims.instruments.models import Instrument, InstrumentModel
from lims.instruments.services import save_model
from lims.jobs.models import Job
from lims.jobs.services import open_job
from lims.orders.deliveries import plan_delivery, receive_delivery
from lims.orders.models import Order
from lims.orders.serials import read_serials, serials_of_file

GAS = "gas-full-range"


@pytest.mark.parametrize(
    ("text", "numbers"),
    [
        ("G0098~G0101", "G0098 G0099 G0100 G0101"),
        ("24-08A 至 24-10A", "24-08A 24-09A 24-10A"),
        ("Ｇ０１～Ｇ０２", "G01 G02"),
        ("9到11", "9 10 11"),
        ("G2400098~100", "G2400098 G2400099 G2400100"),
        ("2400009…11", "2400009 2400010 2400011"),
        ("A01-24 - A03-24", "A01-24 A02-24 A03-24"),
        ("GM-001-GM-003", "GM-001 GM-002 GM-003"),
        ("2024-2030", "2024-2030"),
        ("出厂编号\r\n007\r\n\r\n 008 \r\nB1~B2，C5、007", "007 008 B1 B2 C5 007"),
        ("A1\tA2", "A1 A2"),
    ],
)
def test_ranges_and_columns(text, numbers):
    assert read_serials(text).numbers == numbers.split()


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("G30~G01", "upwards"),
        ("A1~B9", "differ in one number"),
        ("1-1~2-9", "differ in one number"),
        ("A~C", "differ in one number"),
        ("A1~A030", "leading zeros"),
        ("1~2~3", "two ends"),
        ("G1~", "missing"),
        ("G0001~G1001", "at most 1000"),
        (f"1~{'9' * 90}", "at most 1000"),
        ("x" * 101, "at most 100 characters"),
        ("1.23457E+15", "lost digits"),
        ("1\tG001\n2\tG002", "several columns"),
        (" , ", "Give the serial numbers"),
    ],
)
def test_what_is_unclear_is_refused(text, reason):
    with pytest.raises(Invalid, match=reason):
        read_serials(text)


def test_a_files_column_is_found_by_its_heading_or_by_being_the_only_one():
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in (["送检清单"], ["序号", "规格型号", "表号"], [1, "G4", "0071"], [2, "G4", 72]):
        book.active.append(row)
    book.save(content)
    assert serials_of_file(content.getvalue()) == (["0071", "72"], "G4")
    assert serials_of_file(b"0071\n0072\n") == (["0071", "0072"], "")
    assert serials_of_file("编号\n0071\n".encode("gbk")) == (["0071"], "")
    for text, reason in (("S/N,Model\nA1,G4\nA2,G6", "several models"), ("a,b\n1,2", "")):
        with pytest.raises(Invalid, match=reason or "."):
            serials_of_file(text.encode())


@pytest.fixture
def model(lab):
    record = {"meter": {"q_max_m3h": "6.0"}, "points": [{"nominal_flow_m3h": "1.20"}]}
    make = {"name": "膜式燃气表", "manufacturer": "示范仪表厂", "model": "G4"}
    values = {"procedure": GAS, "record": record, **make}
    return save_model(lab.users["reception"], InstrumentModel(), values)


@pytest.fixture
def mixed(lab, model):
    """G1 is known, G2 busy, G3 another's, G4 retired, and G5 and G6 only look known."""
    other = lab.client("Other")
    lab.instrument(GAS, serial="g1", model="", manufacturer="")
    open_job(lab.users["reception"], lab.instrument(GAS, serial="G2", model="G4"))
    lab.instrument(GAS, serial="G3", model="G4", client=other)
    lab.instrument(GAS, serial="G4", model="G4", is_retired=True)
    lab.instrument(GAS, serial="G5", model="G6")
    lab.instrument(GAS, serial="G6", model="G6", client=other)
    lab.instrument(GAS, serial="0077", model="G4")
    return read_serials("G1~G6, g6, 77").numbers


def test_the_preview_tells_each_kind(lab, model, mixed):
    delivery = plan_delivery(lab.client(), model, mixed)
    fates = ["known", "busy", "foreign", "retired", "new", "new", "repeat", "new"]
    assert [line.fate for line in delivery.lines] == fates
    assert [line.lookalike.serial for line in delivery.lookalikes] == ["G5", "0077"]


def test_it_is_all_or_nothing_unless_a_person_leaves_some_out(lab, model, mixed):
    given = lab.users["reception"], lab.client(), model, mixed
    with pytest.raises(Invalid, match="G2, G3, G4"):
        receive_delivery(*given, {})
    with pytest.raises(Invalid, match="future"):
        receive_delivery(*given, {"received_on": lab.months_ago(-1)}, leave_out_blocked=True)
    assert (Instrument.objects.count(), Order.objects.count()) == (7, 0)
    order = receive_delivery(*given, {"condition": "Sealed"}, leave_out_blocked=True)
    items = list(order.items.order_by("pk"))
    assert [item.instrument.serial for item in items] == ["g1", "G5", "G6", "77"]
    assert [item.job.number[-2:] for item in items] == ["02", "03", "04", "05"]
    for item in items:
        assert (item.condition, item.instrument.catalogue_model) == ("Sealed", model)
        assert item.job.record["points"] == [{"nominal_flow_m3h": "1.20"}]
    assert search(Job.objects.all(), "燃气表 77").get() == items[-1].job
    assert list(find_problems()) == []


def test_the_queries_do_not_grow_with_the_delivery_but_for_the_batches_of_inserts(lab, model):
    def queries(text):
        given = lab.users["reception"], lab.client(), model, read_serials(text).numbers, {}
        with CaptureQueriesContext(connection) as captured:
            receive_delivery(*given)
        return sum(not each["sql"].startswith("INSERT") for each in captured)

    queries("A1")
    assert queries("B1~B2") == queries("C1~C60")


def test_the_page_receives_only_what_it_has_shown_and_only_once(lab, model, as_user):
    clerk, address = as_user("reception"), reverse("orders:delivery")
    data = {"client": lab.client().pk, "model": model.pk, "received_on": lab.today}
    file = SimpleUploadedFile("list.csv", b"Serial number,Model\nA1,G6\nA2,G6\n")
    page = clerk.post(address, {**data, "file": file})
    assert "the model is G6" in page.text
    data |= {"serials": page.context["form"]["serials"].value()}
    data |= {"seen": page.context["delivery"].fingerprint}
    assert "Check the preview" in clerk.post(address, {**data, "serials": "A1~A3"}).text
    assert clerk.post(address, data, headers={"HX-Request": "true"}).status_code == 200
    assert not Instrument.objects.exists()
    first, second = (clerk.post(address, data) for _click in range(2))
    assert first.url == second.url == Order.objects.get().get_absolute_url()
    assert Job.objects.count() == 2


def test_a_long_orders_receipt_has_ranges_and_its_labels_come_in_parts(
    lab, model, as_user, monkeypatch
):
    monkeypatch.setattr("lims.orders.documents.MOST_LABELS", 20)
    monkeypatch.setattr("lims.orders.documents.report_pdf", lambda *parts: repr(parts).encode())
    monkeypatch.setattr("certificates.labels.render_labels", lambda each, _: repr(each).encode())
    numbers = read_serials("G098~G120, G122, G123, X1").numbers
    order = receive_delivery(lab.users["reception"], lab.client(), model, numbers, {})
    clerk, address = as_user("reception"), order.get_absolute_url()
    assert "G098 ~ G120, G122, G123, X1" in clerk.get(f"{address}receipt/").text
    assert "labels/?from=21" in clerk.get(address).text
    first, rest = (clerk.get(f"{address}labels/{query}").text for query in ("", "?from=21"))
    assert [n for n in numbers if repr(n) in first] == numbers[:20]
    assert [n for n in numbers if repr(n) in rest] == numbers[20:]
