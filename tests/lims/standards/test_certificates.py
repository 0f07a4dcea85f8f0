import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from lims.core.errors import Invalid
from lims.jobs.models import State
from lims.standards.models import Standard
from lims.standards.services import add_traceability, save_standard

CERTIFICATE = {
    "issuer": "Institute",
    "number": "C-1",
    "valid_from": "2026-03-05",
    "valid_until": "2027年3月4日",
    "range_low": "０",
    "range_high": "10.0",
    "unit": "kPa",
    "stated_as": "expanded",
    "figure": "0.0050",
    "k": "2",
}


@pytest.fixture
def standard(lab):
    values = {"name": "Rig", "measures": "liquid-flow", "serial": "R-1"}
    return save_standard(lab.users["administrator"], Standard(), values)


def test_a_certificate_keeps_its_digits_and_its_scan(standard, as_user):
    client, scan = as_user("verifier"), SimpleUploadedFile("scan.pdf", b"%PDF-1.7 scan")
    address = reverse("standards:add_entry", args=[standard.pk])
    page = client.post(address, {**CERTIFICATE, "file": scan}, follow=True)
    assert "<var>U</var> = 0.0050 kPa (<var>k</var> = 2)" in page.text
    assert "(0 ~ 10.0) kPa" in page.text
    entry = standard.entries.get()
    assert client.get(reverse("standards:scan", args=[entry.pk])).content == b"%PDF-1.7 scan"


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"k": ""}, "k"),
        ({"stated_as": "class"}, "span"),
        ({"figure": "-1"}, "figure"),
        ({"figure": "0.000"}, "figure"),
        ({"figure": "nan"}, "figure"),
        ({"range_low": "20"}, "range_high"),
        ({"valid_until": "2026-03-04"}, "valid_until"),
    ],
)
def test_a_bad_certificate_names_the_field_and_keeps_what_was_typed(
    standard, as_user, change, field
):
    address = reverse("standards:add_entry", args=[standard.pk])
    page = as_user("verifier").post(address, CERTIFICATE | change)
    assert list(page.context["form"].errors) == [field]
    assert 'value="Institute"' in page.text
    assert not standard.entries.exists()


def test_a_suppliers_dcc_fills_in_the_entry_and_is_kept(lab, quick_documents, standard, as_user):
    supplied, client = (
        lab.job("master-meter-facility", State.ISSUED).certificate,
        as_user("verifier"),
    )
    upload = SimpleUploadedFile("supplier.xml", supplied.dcc.read())
    address = reverse("standards:upload_dcc", args=[standard.pk])
    form = client.post(address, {"file": upload}, follow=True).context["form"]
    filled = {field.name: field.value() or "" for field in form if field.name != "file"}
    client.post(reverse("standards:add_entry", args=[standard.pk]), filled)

    entry, result = standard.entries.get(), supplied.snapshot.content.result
    assert (entry.number, entry.valid_from, entry.valid_until) == (
        supplied.number,
        lab.today,
        supplied.valid_until,
    )
    assert entry.accuracy["expanded_percent"] == result["printed"]["expanded_uncertainty_percent"]
    assert entry.scan.read() == supplied.dcc.read()


def test_a_file_that_is_no_dcc_is_refused_beside_its_field(standard, as_user):
    address = reverse("standards:upload_dcc", args=[standard.pk])
    page = as_user("verifier").post(address, {"file": SimpleUploadedFile("a.xml", b"<a/>")})
    assert list(page.context["form"].errors) == ["file"]


@pytest.mark.parametrize(
    "accuracy",
    [{"mpe_percent": "0"}, {"expanded": "0.0", "k": "2"}, {"class": "0", "span": "10"}],
)
def test_no_route_registers_an_accuracy_of_zero(lab, standard, accuracy):
    values = {name: CERTIFICATE[name] for name in ("issuer", "number", "range_high", "unit")}
    values |= {"valid_from": lab.today, "valid_until": lab.today, "range_low": "0"}
    with pytest.raises(Invalid, match="free of error") as refusal:
        add_traceability(lab.users["verifier"], standard, values | {"accuracy": accuracy})
    assert list(refusal.value.reasons) == ["accuracy"]
