from collections.abc import Mapping
from typing import Any

from django.utils.translation import gettext_lazy as _

from lims.accounts.models import User
from lims.audit.log import Action
from lims.audit.services import save_entry
from lims.core.access import Permission, require
from lims.core.errors import Invalid, Refusal, require_reason
from lims.core.files import PDF, content_type_of, store
from lims.core.hashing import sha256
from lims.core.locking import writing
from lims.core.models import StoredFile
from lims.core.saving import check_entry, current
from lims.instruments.models import Instrument
from lims.issued.models import Certificate
from lims.jobs.models import Job
from lims.jobs.signing import take_step
from lims.jobs.workflow import Step, obstacles, refuse_if_any
from lims.subcontracts.models import ExternalCertificate

RECORDED = Action("job.external_recorded", _("Subcontractor's certificate recorded"))
VOIDED = Action("job.external_voided", _("Subcontractor's certificate voided"))

FIELDS = ("issuer", "number", "calibrated_on", "due_on")


def record_certificate(
    actor: User, job: Job, values: Mapping[str, Any], content: bytes, name: str
) -> ExternalCertificate:
    """This closes the job. `values` are of FIELDS."""
    require(actor, Permission.EDIT)
    with writing():
        job = current(job)
        refuse_if_any(obstacles(actor, job, Step.SUBCONTRACT))
        if job.amends_id:
            raise Refusal(_("An amendment replaces a certificate of our own."))
        recorded = _add(actor, job, values, _store(content, name))
        take_step(actor, job, Step.SUBCONTRACT)
        refresh_due_date(job.instrument)
    return recorded


def correct_certificate(
    actor: User,
    wrong: ExternalCertificate,
    values: Mapping[str, Any],
    reason: str,
    content: bytes | None = None,
    name: str = "",
) -> ExternalCertificate:
    """The wrong entry stays on record. Without `content`, its file is right."""
    with writing():
        wrong = _void(actor, wrong, reason)
        values = {**{each: getattr(wrong, each) for each in FIELDS}, **values}
        pdf = wrong.pdf if content is None else _store(content, name)
        recorded = _add(actor, wrong.job, values, pdf)
        wrong.job.save()
        refresh_due_date(wrong.job.instrument)
    return recorded


def void_certificate(actor: User, wrong: ExternalCertificate, reason: str) -> None:
    """For one that does not belong on this job, or that they withdrew. The job opens again."""
    with writing():
        job = _void(actor, wrong, reason).job
        take_step(actor, job, Step.REOPEN)
        refresh_due_date(job.instrument)


def refresh_due_date(instrument: Instrument) -> None:
    standing = ExternalCertificate.objects.standing().filter(job__instrument=instrument)
    newest = standing.order_by("calibrated_on", "pk").last()
    values = {
        "subcontractor": newest.issuer if newest else "",
        "subcontracted_on": newest and newest.calibrated_on,
        "subcontracted_until": newest and newest.due_on,
    }
    save_entry(None, instrument, values)


def facts_of(row: ExternalCertificate) -> dict[str, Any]:
    """What the audit log holds of it."""
    days = {name: str(getattr(row, name) or "") for name in ("calibrated_on", "due_on")}
    return {"id": row.pk, "name": str(row), **days, "sha256": row.pdf.sha256}


def _store(content: bytes, name: str) -> StoredFile:
    if content_type_of(content) != PDF:
        raise Invalid(_("This is not a PDF file."), field="file")
    if Certificate.objects.filter(pdf__sha256=sha256(content)).exists():
        raise Invalid(_("This is one of our own certificates."), field="file")
    return store(content, name)


def _add(actor: User, job: Job, values: Mapping[str, Any], pdf: StoredFile) -> ExternalCertificate:
    row = ExternalCertificate(job=job, pdf=pdf, **{name: values.get(name) for name in FIELDS})
    check_entry(row)
    row.save()
    RECORDED.record(actor, job, **facts_of(row))
    return row


def _void(actor: User, row: ExternalCertificate, reason: str) -> ExternalCertificate:
    require(actor, Permission.EDIT)
    require_reason(reason)
    row = current(row)
    if row.void_reason:
        raise Refusal(_("This entry has been corrected or voided meanwhile."))
    row.void_reason = reason
    row.save()
    VOIDED.record(actor, row.job, id=row.pk, name=str(row), reason=reason)
    return row
