from collections.abc import Iterable
from typing import Any

from django.dispatch import receiver
from django.utils.translation import gettext

from lims.accounts.models import User
from lims.audit.services import save_entry
from lims.clients.access import has_access
from lims.clients.models import Client, Contact
from lims.core import events
from lims.issued.models import Certificate, Revocation, Status
from lims.jobs.models import Job
from lims.merges.services import Merge
from lims.orders.entitlement import misdirected_jobs
from lims.portal.invitations import revoke_access
from lims.portal.models import Invitation, RecalibrationRequest, RequestState
from lims.portal.naming import instrument_on
from lims.recalls.mail import recipients_of, send_to_contact


@receiver(events.jobs_opened)
def meet_requests(jobs: list[Job], actor: User, **_: Any) -> None:
    """However the jobs were opened: by an order, on their own or through the API."""
    job_of = {job.instrument_id: job for job in jobs}
    for request in RecalibrationRequest.objects.open().filter(instrument__in=list(job_of)):
        values = {"state": RequestState.RECEIVED, "job": job_of[request.instrument_id]}
        save_entry(actor, request, values)


@receiver(events.certificate_revoked)
def tell_of_revocation(certificate: Certificate, revocation: Revocation, **_: Any) -> None:
    replacement = Certificate.objects.filter(replaces=certificate).select_related("job").first()
    if replacement is None:
        tell_of(certificate, "portal/mail/withdrawn.txt")
    # The same client has just been told, in the replacement's own mail.
    elif (
        replacement.job.client_id != certificate.job.client_id
        and revocation.status == Status.SUPERSEDED
    ):
        tell_of(certificate, "portal/mail/superseded.txt")


def tell_of(certificate: Certificate, template: str) -> None:
    client = certificate.client.survivor
    facts = {
        "certificate": certificate,
        "instrument": instrument_on(certificate, client.pk),
        "is_misdirected": certificate.job_id in misdirected_jobs(client.pk),
    }
    for contact in recipients_of(client):
        context = {**facts, "has_portal": has_access(contact)}
        send_to_contact(contact, template, context, about=certificate)


@receiver(events.merge_planned, sender=Client)
def ask_about_accounts(merge: Merge, **_: Any) -> None:
    if merge.is_undoing:
        return
    if staying := _with_accounts(merge.survivor.contacts.order_by("pk")):
        text = gettext("These portal accounts will also see the duplicate's documents: %(names)s")
        merge.notes.append(text % {"names": _names(staying)})
    if moving := _with_accounts(merge.rows(Contact)):
        text = gettext(
            "May the duplicate's portal accounts see all the documents of both? "
            "If not, they are closed until invited again: %(names)s"
        )
        merge.questions["keeps_access"] = text % {"names": _names(moving)}


@receiver(events.merge_done, sender=Client)
def close_accounts(merge: Merge, actor: User, **_: Any) -> None:
    if not merge.is_undoing and not merge.answers.get("keeps_access"):
        for contact in _with_accounts(merge.rows(Contact)):
            revoke_access(actor, contact)


def _with_accounts(contacts: Iterable[Contact]) -> list[Contact]:
    """Former contacts too: one tick would let them in again."""
    return [
        each
        for each in contacts
        if (each.user and each.user.is_active) or Invitation.objects.filter(contact=each).exists()
    ]


def _names(contacts: list[Contact]) -> str:
    return ", ".join(f"{each} ({each.email})" for each in contacts)
