import csv
import io
import zipfile
from urllib.parse import unquote

import pytest
from django.core.files.storage import default_storage
from django.urls import reverse

from lims.core.work import run_due_work
from lims.instruments.services import save_instrument
from lims.issued.services import amend_certificate, withdraw_certificate
from lims.jobs.models import State
from lims.jobs.services import update_job
from lims.portal import downloads, views
from tests.lims.mail.smtp import link_in, text_of
from tests.lims.recalls.steps import add_contact

pytestmark = pytest.mark.usefixtures("quick_documents")
ARCHIVE = "/portal/certificates/zip/"


def issue(lab, **values):
    return lab.job(lab.instrument(**values), State.ISSUED).certificate


def replace(lab, certificate, **values):
    job = amend_certificate(lab.users["calibrator"], certificate, "Wrong particulars")
    update_job(lab.users["calibrator"], job, values or {"place": "Hall 2"}, reason="Slip")
    return lab.advance(job, State.ISSUED).certificate


def zip_of(response):
    return zipfile.ZipFile(io.BytesIO(b"".join(response.streaming_content)))


def addresses_of(certificate):
    return [
        reverse("portal:certificate", args=[certificate.pk]),
        *(reverse("portal:document", args=[certificate.pk, name]) for name in ("pdf", "dcc")),
        f"{ARCHIVE}?id={certificate.pk}",
    ]


def statuses(browser, addresses):
    return {browser.get(address).status_code for address in addresses}


def test_a_customer_gets_the_stored_bytes_and_a_stranger_nothing(lab, customer, stranger):
    own, foreign = issue(lab), issue(lab, client=lab.client("Another company"))
    _, pdf, dcc, archive = addresses_of(own)
    assert customer.get(pdf).content == own.pdf.read()
    assert customer.get(dcc).content == own.dcc.read()
    assert zip_of(customer.get(archive)).read(f"{own}.pdf") == own.pdf.read()
    unknown = [pdf.replace("pdf", "record"), f"{archive}&id={foreign.pk}", f"{archive}&id=x"]
    assert statuses(customer, unknown) == statuses(stranger, addresses_of(own)) == {404}
    names = zip_of(stranger.get(ARCHIVE, {"client": own.client_id})).namelist()
    assert names == [f"{foreign}.pdf", f"{foreign}.xml", "index.csv"]
    assert own.number not in stranger.get(reverse("portal:certificates")).text


def test_certificates_stay_with_their_client_when_the_instrument_moves(lab, customer, stranger):
    certificate = issue(lab)
    move = {"client": lab.client("Another company"), "location": "Buyer's yard"}
    save_instrument(lab.users["reception"], certificate.instrument, move)
    page = reverse("portal:instrument", args=[certificate.instrument_id])
    assert customer.get(page).status_code == 404
    assert statuses(customer, addresses_of(certificate)) == {200}
    assert page not in customer.get(addresses_of(certificate)[0]).text
    assert statuses(stranger, addresses_of(certificate)) == {404}
    shown = stranger.get(page).text
    assert ("yard" in shown, certificate.number in shown) == (True, False)


def test_what_no_longer_holds_is_marked_and_told(lab, customer, smtp):
    add_contact(lab, lab.client(), "no-account@example.com")
    superseded, withdrawn = issue(lab), issue(lab, serial="=1+1")
    valid = replace(lab, superseded)
    withdraw_certificate(lab.users["approver"], withdrawn, "Faulty standard <A&B>")
    run_due_work()

    archive = zip_of(customer.get(ARCHIVE))
    rows = list(csv.reader(io.StringIO(archive.read("index.csv").decode("utf-8-sig"))))
    assert [row[3:5] for row in rows[1:]] == [
        ["Valid", f"{valid}.pdf"],
        ["Withdrawn", f"WITHDRAWN-已撤回-{withdrawn}.pdf"],
        ["Superseded", f"SUPERSEDED-已被替代-{superseded}.pdf"],
    ]
    assert archive.read(rows[3][4]) == superseded.pdf.read()
    assert len(zip_of(customer.get(ARCHIVE, {"status": "valid"})).namelist()) == 3
    page, pdf, *_ = addresses_of(withdrawn)
    assert "WITHDRAWN-已撤回" in unquote(customer.get(pdf)["Content-Disposition"])
    assert "Faulty standard &lt;A&amp;B&gt;" in customer.get(page).text
    assert addresses_of(valid)[0] in customer.get(addresses_of(superseded)[0]).text

    mails = smtp.to("customer@example.com")
    assert [mail["Subject"].split(" · ")[0].strip() for mail in mails] == [
        f"Calibration certificate {superseded} has been issued",
        f"Calibration certificate {withdrawn} has been issued",
        f"{valid} replaces {superseded}",
        f"{withdrawn} has been withdrawn",
    ]
    assert "The reason: Faulty standard <A&B>" in text_of(mails[3])
    assert customer.get(link_in(mails[2], "/portal/")).context["certificate"] == valid
    assert "ask us for an invitation" in text_of(smtp.to("no-account@example.com")[0])


def test_an_amendment_to_another_client_shows_the_first_nothing(lab, customer, stranger, smtp):
    original = issue(lab)
    replacement = replace(lab, original, client=lab.client("Another company"))
    run_due_work()
    notice = smtp.to("customer@example.com")[-1]
    assert f"{original} has been superseded" in notice["Subject"]
    seen = text_of(notice) + customer.get(addresses_of(original)[0]).text
    assert replacement.number not in seen
    assert statuses(stranger, addresses_of(replacement)) == {200}


def test_a_zip_past_its_limits_is_refused_with_advice(lab, customer, monkeypatch):
    issue(lab)
    for name, limit in (("MOST_CERTIFICATES", 0), ("MOST_MEGABYTES", 0)):
        with monkeypatch.context() as patch:
            patch.setattr(downloads, name, limit)
            assert "Narrow the list" in customer.get(ARCHIVE, follow=True).text
    assert "Tick at least one" in customer.get(ARCHIVE, {"ticked": 1}, follow=True).text
    monkeypatch.setattr(views, "ARCHIVES_PER_MINUTE", 0)
    assert customer.get(ARCHIVE).status_code == 429


def test_an_altered_file_is_never_handed_out(lab, customer):
    certificate = issue(lab)
    with default_storage.open(certificate.pdf.path, "ab") as file:
        file.write(b"x")
    for address in (addresses_of(certificate)[1], ARCHIVE):
        assert f"The file of {certificate} cannot be read" in customer.get(address).text


def test_staff_see_that_nobody_could_be_told(lab, as_user):
    page = as_user("reception").get(issue(lab).get_absolute_url())
    assert "Tell the client in another way" in page.text
