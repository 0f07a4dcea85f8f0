from typing import Any

from django.dispatch import receiver

from lims.core.events import certificate_issued, certificate_revoked
from lims.issued.models import Certificate, Revocation, Status
from lims.traceability import services
from lims.traceability.models import Outcome, Review
from lims.traceability.reach import reaches


@receiver(certificate_issued)
def join_open_reviews(certificate: Certificate, **_: Any) -> None:
    for review in Review.objects.filter(closed_at=None):
        # While a review is still being listed, it cannot yet tell what it reaches.
        if not review.is_calculated or reaches(review, certificate.job):
            services.continue_review(review)


@receiver(certificate_revoked)
def note_withdrawal(certificate: Certificate, revocation: Revocation, **_: Any) -> None:
    """An amendment may be about something else, so a person records that outcome."""
    if revocation.status == Status.WITHDRAWN:
        for case in certificate.review_cases.filter(review__closed_at=None):
            services.settle(revocation.user, case, Outcome.WITHDRAWN, revocation.reason)
