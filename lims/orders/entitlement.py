"""Which jobs and certificates a client may see, in the portal and through the API."""

from typing import Any

from lims.issued.models import Certificate, CertificateQuerySet
from lims.jobs.models import Job, State
from lims.orders.models import ClientCorrection


def certificates_of(client_id: int) -> CertificateQuerySet:
    """By the job's client, which follows a merge, as the certificate's own row cannot."""
    issued = Certificate.objects.filter(job__client=client_id)
    return issued.exclude(job__in=misdirected_jobs(client_id))


def misdirected_jobs(client_id: int) -> set[int]:
    """The ids of jobs that name this client and are known to be another's."""
    corrected = ClientCorrection.objects.standing().filter(job__client=client_id)
    reissued = Job.objects.filter(amends__client=client_id, state=State.ISSUED)
    found = set(corrected.values_list("job", flat=True))
    # Whatever a misdirected certificate replaced was misdirected too.
    newest: set[Any] = set(reissued.exclude(client=client_id).values_list("amends", flat=True))
    while newest:
        found |= newest
        earlier = Job.objects.filter(pk__in=newest, amends__client=client_id)
        newest = set(earlier.values_list("amends", flat=True))
    return found
