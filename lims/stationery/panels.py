from typing import Any

from lims.core.access import Request
from lims.core.slots import panel
from lims.issued.models import Certificate, Status


@panel("laboratory", "stationery/of_laboratory.html", order=40)
def forms_and_wording(request: Request, laboratory: Any) -> dict[str, Any]:
    return {"kinds": Certificate.Kind.choices}


@panel("certificate_actions", "stationery/copy.html")
def copy_for_preprinted_paper(request: Request, certificate: Certificate) -> dict[str, Any] | None:
    is_offered = certificate.status is Status.VALID and certificate.snapshot.content.form
    return {"certificate": certificate} if is_offered else None
