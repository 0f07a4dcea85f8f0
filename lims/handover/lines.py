"""What there is to hand over with each instrument of an order."""

from dataclasses import dataclass

from django.utils.translation import gettext as _

from lims.handover.models import Pack
from lims.issued.models import Certificate, CertificateQuerySet
from lims.jobs.models import State
from lims.orders.entitlement import certificates_of, misdirected_jobs
from lims.orders.models import Order, OrderItem
from lims.subcontracts.models import ExternalCertificate, ExternalQuerySet


@dataclass(frozen=True)
class Line:
    """`note` says why there is no certificate, or what to know about it."""

    item: OrderItem
    certificate: Certificate | None
    note: str


def valid_for(order: Order) -> CertificateQuerySet:
    """Never one that is withdrawn, superseded or known to be another client's."""
    return certificates_of(order.client_id).valid()


def externals_for(order: Order) -> ExternalQuerySet:
    """Never one that is voided or known to be another client's."""
    standing = ExternalCertificate.objects.standing().filter(job__client=order.client_id)
    return standing.exclude(job__in=misdirected_jobs(order.client_id))


def all_valid(pack: Pack) -> bool:
    ours = valid_for(pack.order).filter(pk__in=pack.certificate_ids).count()
    theirs = pack.external_ids and externals_for(pack.order).filter(pk__in=pack.external_ids)
    return ours + len(theirs) == pack.size


def lines_of(order: Order) -> list[Line]:
    items = order.items.for_lists().with_external()
    issued = [_last_issued(item) for item in items]
    valid = {each.job_id: each for each in valid_for(order).for_lists().filter(job__in=issued)}
    return [
        Line(item, valid.get(job_id), _note(item, job_id in valid))
        for item, job_id in zip(items, issued, strict=True)
    ]


def _last_issued(item: OrderItem) -> int:
    """A certificate holds until its amendment is issued."""
    job = item.current_job
    return job.amends_id if job.amends_id and job.is_open else job.pk


def _note(item: OrderItem, has_certificate: bool) -> str:
    job = item.current_job
    if external := item.external:
        return _("A subcontractor's, in the ZIP only: %(number)s") % {"number": external}
    if job.amends_id and job.is_open:
        return _("An amendment is under way.")
    if job.state != State.ISSUED:
        return str(job.get_state_display())
    return "" if has_certificate else _("Withdrawn, or made out to another client.")
