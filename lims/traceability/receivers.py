from collections.abc import Iterator
from typing import Any

from django.dispatch import receiver

from calibration.tables.export import write_csv
from lims.assessor.evidence import supplies_evidence
from lims.core.events import certificate_issued, certificate_revoked
from lims.issued.models import Certificate, Revocation, Status
from lims.traceability import exports, services
from lims.traceability.chain import chain_of
from lims.traceability.models import CheckResult, Outcome, Review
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


@supplies_evidence
def checks_and_reviews(certificate: Certificate) -> Iterator[tuple[str, bytes]]:
    """Every check of every standard in its chain: the later ones vouch for it too."""
    standards = {link.entry.standard_id for link in chain_of(certificate)}
    results = CheckResult.objects.filter(plan__standard__in=standards)
    if results.exists():
        yield "intermediate-checks.csv", b"".join(write_csv(exports.check_rows(results)))
    cases = certificate.review_cases.order_by("pk")
    if cases.exists():
        yield "impact-reviews.csv", b"".join(write_csv(exports.case_rows(cases)))
