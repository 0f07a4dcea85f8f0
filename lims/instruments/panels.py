from typing import Any

from lims.clients.models import Client
from lims.core.access import Request
from lims.core.slots import panel


@panel("client", "instruments/of_client.html", order=10)
def instruments_of_client(request: Request, client: Client) -> dict[str, Any]:
    instruments = client.instruments.filter(merged_into=None).order_by("-pk")[:15]
    return {"client": client, "instruments": instruments}
