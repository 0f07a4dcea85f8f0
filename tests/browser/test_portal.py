import io
import zipfile

import pytest
from playwright.sync_api import expect

from lims.jobs.models import State
from tests.browser.steps import download, pdf_text
from tests.lims.mail.smtp import link_in, mail_server
from tests.lims.recalls.steps import add_contact

pytestmark = pytest.mark.browser
ADDRESS, PASSWORD = "engineer@example.com", "a long phrase of mine"


def test_a_contact_is_invited_downloads_a_certificate_and_asks_for_the_next(lab, visit, settings):
    client = lab.client(language="en")
    add_contact(lab, client, ADDRESS)
    reception, customer = visit("reception"), visit()
    with mail_server(settings) as smtp:
        reception.goto(client.get_absolute_url())
        reception.get_by_role("button", name="Invite to the portal").click()
        expect(reception.get_by_text("Invited", exact=True)).to_be_visible()
        customer.goto(link_in(smtp.messages[0], "/invitation/"))
        customer.get_by_label("Choose a password").fill(PASSWORD)
        customer.get_by_label("Type it again").fill(PASSWORD)
        customer.get_by_role("button", name="Set the password").click()
        expect(customer.get_by_text(f"Log in as {ADDRESS}")).to_be_visible()
        certificate = lab.job(lab.instrument(serial="SN-1"), State.ISSUED).certificate

    # The mail's link leads through the login page to the certificate.
    customer.goto(link_in(smtp.messages[1], "/portal/"))
    customer.fill("[name=username]", ADDRESS)
    customer.fill("[name=password]", PASSWORD)
    customer.press("[name=password]", "Enter")
    pdf = download(customer, "Download the certificate")
    assert certificate.number in pdf_text(pdf)
    customer.get_by_role("link", name="Certificates").click()
    archive = zipfile.ZipFile(io.BytesIO(download(customer, "Download all (ZIP)")))
    assert archive.read(f"{certificate}.pdf") == pdf

    customer.get_by_role("link", name="My instruments").click()
    customer.get_by_role("checkbox", name="SN-1").check()
    customer.get_by_role("button", name="Request recalibration").click()
    customer.get_by_label("Message to the laboratory").fill("It was dropped.")
    customer.get_by_role("button", name="Send the request").click()
    expect(customer.get_by_text("Recalibration requested")).to_be_visible()

    reception.goto("/")
    expect(reception.locator("#requests")).to_contain_text("It was dropped.")
    reception.get_by_role("link", name="Turn into an order").click()
    reception.get_by_role("button", name="Receive and open the jobs").click()
    expect(reception.get_by_role("link", name="Print the receipt")).to_be_visible()
    customer.get_by_role("link", name="Orders").click()
    customer.get_by_role("link", name=client.orders.get().number).click()
    expect(customer.get_by_text("Being calibrated")).to_be_visible()

    reception.goto(client.get_absolute_url())
    reception.get_by_role("link", name="Take access away").click()
    reception.get_by_role("button", name="Take access away").click()
    expect(reception.get_by_role("button", name="Invite to the portal")).to_be_visible()
    customer.reload()
    expect(customer.locator("[name=password]")).to_be_visible()
