import pytest

from tests.lims.mail.smtp import smtp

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
