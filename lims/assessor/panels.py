from typing import Any

from lims.core.access import Request
from lims.core.slots import panel
from lims.issued.models import Certificate


@panel("certificate_actions", "assessor/evidence_link.html")
def evidence_link(request: Request, certificate: Certificate) -> dict[str, Any]:
    return {"certificate": certificate}
