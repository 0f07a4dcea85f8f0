import pytest

from tests.lims.api.calling import Caller


@pytest.fixture
def erp(lab):
    return Caller()
