from typing import Any

from django.dispatch import receiver

from lims.core import events
from lims.core.saving import save_entry
from lims.issued.models import Certificate, Revocation, Status
from lims.jobs.models import Job
from lims.portal.models import RecalibrationRequest, RequestState
from lims.portal.scope import has_access
from lims.recalls.mail import recipients_of, send_to_contact


@receiver(events.job_state_changed)
def meet_request(job: Job, previous: str | None, actor: Any = None, **_: Any) -> None:
    """However the job was opened: by an order, on its own or through the API."""
    if previous is None and job.amends_id is None:
        for request in RecalibrationRequest.objects.open().filter(instrument=job.instrument_id):
            save_entry(actor, request, {"state": RequestState.RECEIVED, "job": job})


@receiver(events.certificate_issued)
def tell_of_issue(certificate: Certificate, **_: Any) -> None:
    _tell(certificate, "portal/mail/issued.txt")


@receiver(events.certificate_revoked)
def tell_of_revocation(certificate: Certificate, revocation: Revocation, **_: Any) -> None:
    replacement = Certificate.objects.filter(replaces=certificate).only("client").first()
    if replacement is None:
        _tell(certificate, "portal/mail/withdrawn.txt")
    # The same client has just been told, in the replacement's own mail.
    elif replacement.client_id != certificate.client_id and revocation.status == Status.SUPERSEDED:
        _tell(certificate, "portal/mail/superseded.txt")


def _tell(certificate: Certificate, template: str) -> None:
    for contact in recipients_of(certificate.client):
        context = {"certificate": certificate, "has_portal": has_access(contact)}
        send_to_contact(contact, template, context, about=certificate)
