from typing import Any

from lims.core.access import Request
from lims.core.slots import panel
from lims.instruments.models import Instrument


@panel("instrument", "jobs/of_instrument.html", order=10)
def jobs_of_instrument(request: Request, instrument: Instrument) -> dict[str, Any]:
    return {"jobs": instrument.jobs.defer("record").order_by("-pk")[:50]}
