from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from lims.accounts.models import User
from lims.audit.log import Action
from lims.core.access import Permission, require
from lims.core.errors import Refusal, require_reason
from lims.core.locking import writing
from lims.core.models import Work
from lims.core.saving import current
from lims.issued import consequences
from lims.issued.issuing import NUMBER_IS_VOID
from lims.issued.models import Certificate, Reservation, Status, VoidNumber
from lims.issued.numbering import VOIDED, void_facts
from lims.issued.tasks import issue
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
        consequences.refresh_due_date(certificate.job.instrument)
        consequences.announce_revocation(certificate)


def void_number(actor: User, job: Job, reason: str) -> None:
    """The job stays approved, until a person returns it or has it issued under a new number."""
    require(actor, Permission.MANAGE_QUALITY)
    require_reason(reason)
    with writing():
        job, reservation = current(job), Reservation.objects.filter(job=job).first()
        if reservation is None:
            raise Refusal(_("Only a number that is taken and not yet issued can be voided."))
        void = VoidNumber.objects.create(
            number=job.certificate_number,
            token=reservation.token,
            job=job,
            reason=reason,
            user=actor,
        )
        reservation.delete()
        job.certificate_number = ""
        job.save()
        VOIDED.record(actor, job, **void_facts(void))
        attempts = Work.objects.filter(key=issue.key(job_id=job.pk)).exclude(state=Work.State.DONE)
        error = NUMBER_IS_VOID.as_json()
        attempts.update(state=Work.State.FAILED, error=error, finished_at=timezone.now())
