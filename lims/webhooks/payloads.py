"""An event's data has the API's own representations, as the target's client would read them."""

from typing import Any

from lims.api.reach import Reach
from lims.api.resources.certificates import CertificateSerializer, certificate_rows
from lims.api.resources.instruments import RecallSerializer
from lims.api.resources.jobs import JobSerializer, job_rows
from lims.instruments.models import Instrument
from lims.webhooks.models import Target


def of_job(target: Target, job_id: int) -> dict[str, Any]:
    return {"job": JobSerializer(job_rows().get(pk=job_id), context=_context(target)).data}


def of_certificate(target: Target, certificate_id: int) -> dict[str, Any]:
    certificate = certificate_rows().get(pk=certificate_id)
    data = CertificateSerializer(certificate, context=_context(target)).data
    return {"certificate": data, **of_job(target, certificate.job_id)}


def of_recall(target: Target, instrument: Instrument) -> dict[str, Any]:
    return {"recall": RecallSerializer(instrument, context=_context(target)).data}


def _context(target: Target) -> dict[str, Any]:
    return {"reach": Reach(target.client_id)}
