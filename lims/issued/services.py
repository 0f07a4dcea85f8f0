from django.utils.translation import gettext_lazy as _

from lims.accounts.models import User
from lims.audit.log import Action
from lims.core.access import Permission, require
from lims.core.errors import Refusal, require_reason
from lims.core.locking import writing
from lims.core.saving import current
from lims.issued import consequences
from lims.issued.models import Certificate, Status
from lims.jobs.models import Job, State
from lims.jobs.services import open_amendment

AMENDMENT_STARTED = Action("certificate.amendment_started", _("Amendment started"))


def amendment_of(certificate: Certificate) -> Job | None:
    """The job that has replaced it, or is on its way to."""
    return certificate.job.amendments.exclude(state=State.CANCELLED).defer("record").first()


def amend_certificate(actor: User, certificate: Certificate, reason: str) -> Job:
    """The original stays valid until its replacement is issued."""
    require(actor, Permission.SIGN)
    require_reason(reason)
    with writing():
        certificate = current(certificate)
        if amendment := amendment_of(certificate):
            raise Refusal(_("Job %(job)s already amends this certificate.") % {"job": amendment})
        job = open_amendment(actor, certificate.job, reason)
        AMENDMENT_STARTED.record(actor, certificate, reason=reason, job=job.number)
    return job


def withdraw_certificate(actor: User, certificate: Certificate, reason: str) -> None:
    require(actor, Permission.MANAGE_QUALITY)
    require_reason(reason)
    with writing():
        certificate = current(certificate)
        if certificate.status is not Status.VALID:
            raise Refusal(_("This certificate is already superseded or withdrawn."))
        consequences.revoke(actor, certificate, Status.WITHDRAWN, reason)
        consequences.refresh_due_date(certificate.instrument)
        consequences.announce_revocation(certificate)
