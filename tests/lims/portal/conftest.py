import pytest

from tests.lims.recalls.smtp import smtp

__all__ = ["smtp"]


@pytest.fixture
def customer(lab, as_user):
    """Logged in, as a contact of the laboratory's usual client, which reads English."""
    lab.customer("customer", lab.client(language="en"))
    return as_user("customer")


@pytest.fixture
def stranger(lab, as_user):
    lab.customer("stranger", lab.client("Another company", language="en"))
    return as_user("stranger")


@pytest.fixture
def quick_pdfs(monkeypatch):
    """The portal hands bytes on as they are, so it needs no typesetting to be tested."""

    def stand_in(snapshot, *others):
        return b"%PDF- " + snapshot.number.encode()

    monkeypatch.setattr("certificates.pdf.render_certificate", stand_in)
    monkeypatch.setattr("certificates.pdf.render_original_record", lambda *_: b"%PDF- record")
    monkeypatch.setattr("lims.issued.issuing.seal", lambda content, key: content)
