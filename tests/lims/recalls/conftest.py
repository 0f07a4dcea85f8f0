import pytest

from tests.lims.recalls.smtp import mail_server


@pytest.fixture
def smtp(settings):
    with mail_server(settings) as server:
        yield server
