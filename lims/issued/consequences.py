"""What issuing or revoking a certificate does to its instrument and to the standards."""

from django.utils.translation import gettext_lazy as _

from lims.accounts.models import User
from lims.audit.log import Action
from lims.audit.services import save_entry
from lims.core.events import certificate_revoked
from lims.core.saving import current
from lims.instruments.models import Instrument
from lims.instruments.services import keep_setup
from lims.issued.models import Certificate, Revocation, Status
from lims.standards import services as standards
from lims.standards.models import Standard, StatusChange, Traceability
from lims.standards.models import Status as StandardStatus
from lims.standards.timeline import stops_of

REVOKED = {
    Status.SUPERSEDED: Action("certificate.superseded", _("Superseded")),
    Status.WITHDRAWN: Action("certificate.withdrawn", _("Withdrawn")),
}


def revoke(actor: User | None, certificate: Certificate, status: Status, reason: str) -> None:
    Revocation.objects.create(certificate=certificate, status=status, reason=reason, user=actor)
    REVOKED[status].record(actor, certificate, reason=reason)
    entry = certificate.traceability_entry
    if entry and not entry.void_reason:
        standards.void_traceability(None, entry, reason)


def supersede(original: Certificate, reason: str) -> None:
    # One that was withdrawn meanwhile stays withdrawn, and still names its replacement.
    if original.status is Status.VALID:
        revoke(None, original, Status.SUPERSEDED, reason)


def announce_revocation(certificate: Certificate) -> None:
    revocation = certificate.revocation
    certificate_revoked.send(Certificate, certificate=certificate, revocation=revocation)


def renew_own_standard(certificate: Certificate) -> Traceability | None:
    """A verification of the laboratory's own facility renews it, or takes it out of service."""
    content, day = certificate.snapshot.content, certificate.calibrated_on
    standard = Standard.objects.filter(instrument=certificate.job.instrument).first()
    if standard is None or content.verdict is None:
        return None
    verdict = content.verdict
    _record_verdict(standard, certificate, verdict.passed)
    if not verdict.passed:
        return None
    values = {
        "issuer": content.laboratory.name.zh,
        "number": certificate.number,
        "valid_from": day,
        "valid_until": content.valid_until,
        "range_low": f"{verdict.range[0]:.12g}",
        "range_high": f"{verdict.range[1]:.12g}",
        "unit": verdict.unit,
        "accuracy": verdict.accuracy,
        "scan": certificate.pdf,
    }
    return standards.enter_traceability(None, standard, values)


def _record_verdict(standard: Standard, certificate: Certificate, passed: bool) -> None:
    """The timeline finds a notice by the number that ends the reason, and passes by itself."""
    day, cause = certificate.calibrated_on, StatusChange.Cause.VERIFICATION
    original = certificate.replaces
    if original and (original.kind, original.calibrated_on) == (certificate.kind, day):
        return
    if not passed:
        reason = f"检定不合格 Failed verification: {certificate.number}"
        standards.set_status(None, standard, StandardStatus.SUSPENDED, day, reason, cause)
    elif {stop.change.cause for stop in stops_of(standard) if stop.covers(day)} == {cause}:
        reason = f"检定合格 Passed verification: {certificate.number}"
        standards.set_status(None, standard, StandardStatus.IN_SERVICE, day, reason, cause)


def update_instrument(certificate: Certificate) -> None:
    newest = refresh_due_date(certificate.job.instrument)
    if newest == certificate:
        job = certificate.job
        keep_setup(
            job.instrument, job.declaration, job.record, job.number, certificate.calibrated_on
        )


def refresh_due_date(instrument: Instrument) -> Certificate | None:
    """From the newest valid certificate, which it returns."""
    valid = Certificate.objects.valid().filter(job__instrument=instrument).defer("snapshot_json")
    newest = valid.order_by("calibrated_on", "pk").last()
    dates = {
        "certified_on": newest and newest.calibrated_on,
        "certified_until": newest and newest.valid_until,
    }
    save_entry(None, current(instrument), dates)
    return newest
