from lims.api.models import Scope
from lims.api.services import USUAL_LIFE, create_token
from lims.demo.builder import DemoLab


def populate(lab: DemoLab) -> None:
    """A token to look at. Its secret is dropped, so nobody can use it."""
    values = {
        "name": "示范 ERP（虚构）",
        "scopes": [Scope.ORDERS_WRITE.value, Scope.JOBS_READ.value, Scope.CERTIFICATES_READ.value],
        "expires_on": lab.today + USUAL_LIFE,
    }
    create_token(lab.users["administrator"], values)
