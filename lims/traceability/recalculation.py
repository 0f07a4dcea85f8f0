"""A review's background work: list its certificates, and recalculate each from its snapshot."""

from collections.abc import Iterator
from itertools import islice

from django.db.models import QuerySet
from django.utils import timezone

from calibration.analysis.impact import Fault, Impact, Use, reassess
from calibration.entry.drafts import compact
from lims.core.locking import writing
from lims.issued.models import Status
from lims.jobs.equipment import chosen_standards
from lims.standards.models import Standard
from lims.traceability.models import EFFECTS, Case, Outcome, Review
from lims.traceability.reach import Reached, certificates_reached

_LISTED_AT_ONCE = 500
_CALCULATED_AT_ONCE = 20


def recalculate_review(review_id: int) -> None:
    """It stops as soon as the review is revised: other work is then waiting to do it afresh."""
    review = Review.objects.get(pk=review_id)
    if review.is_calculated or not _list_certificates(review):
        return
    # A facility's certificate is issued before any that relies on it, so this is top down.
    pending = review.cases.filter(effect="").select_related("certificate__job")
    faults: dict[int, Fault | None] = {}
    last = 0
    while cases := list(
        pending.filter(certificate__gt=last).order_by("certificate")[:_CALCULATED_AT_ONCE]
    ):
        for case in cases:
            impact = _impact_on(review, case, faults)
            if entry := case.certificate.traceability_entry_id:
                faults[entry] = impact.passed_on
            case.effect, case.impact_json = impact.effect.value, impact.model_dump_json()
            case.rank = list(EFFECTS).index(case.effect)
        with writing():
            if not _unrevised(review).exists():
                return
            Case.objects.bulk_update(cases, ["effect", "rank", "impact_json"])
        last = cases[-1].certificate_id
    with writing():
        _unrevised(review).update(is_calculated=True)


def _unrevised(review: Review) -> QuerySet[Review]:
    return Review.objects.filter(pk=review.pk, revision=review.revision)


def _list_certificates(review: Review) -> bool:
    known = set(review.cases.values_list("certificate", flat=True))
    # Read to its end first: SQLite cannot start to write while a query is still open.
    new = iter([each for each in certificates_reached(review) if each.certificate_id not in known])
    while batch := list(islice(new, _LISTED_AT_ONCE)):
        with writing():
            if not _unrevised(review).exists():
                return False
            cases = [_new_case(review, each) for each in batch]
            Case.objects.bulk_create(cases, ignore_conflicts=True)
    return True


def _new_case(review: Review, reached: Reached) -> Case:
    """One that was already replaced or withdrawn has its outcome; its replacement is listed too."""
    case = Case(review=review, certificate_id=reached.certificate_id, via_id=reached.via_id)
    if reached.revoked_as:
        withdrawn = reached.revoked_as == Status.WITHDRAWN
        case.outcome = Outcome.WITHDRAWN if withdrawn else Outcome.AMENDED
        case.followed_by_id, case.settled_at = reached.replacement_id, timezone.now()
    return case


def _impact_on(review: Review, case: Case, faults: dict[int, Fault | None]) -> Impact:
    content = case.certificate.snapshot.content
    uses = list(_faulty_uses(review, case, faults))
    return reassess(content.record, content.options, content.result, uses, content.method)


def _faulty_uses(review: Review, case: Case, faults: dict[int, Fault | None]) -> Iterator[Use]:
    certificate, job = case.certificate, case.certificate.job
    root = job.declaration.outline
    # The snapshot's record has no blank rows, so its paths are not the draft's.
    places = chosen_standards(root, compact(root, job.record).data)
    first, last = review.days
    verified = Standard.objects.filter(entries__own_certificate=certificate).first()
    for use in {each.standard_id: each for each in job.uses.select_related("standard")}.values():
        if use.standard_id == review.standard_id and first <= certificate.calibrated_on <= last:
            fault: Fault | None = review.fault
        else:
            fault = _inherited(review, use.entry_id, faults) if use.entry_id else None
        if fault is not None:
            is_transferred = verified is not None and verified.measures == use.standard.measures
            for path in [path for path, pk in places.items() if pk == use.standard_id] or [""]:
                yield Use(path=path, fault=fault, is_transferred=is_transferred)


def _inherited(review: Review, entry_id: int, faults: dict[int, Fault | None]) -> Fault | None:
    if entry_id not in faults:
        above = review.cases.filter(certificate__traceability_entry=entry_id).first()
        faults[entry_id] = above.impact.passed_on if above and above.impact else None
    return faults[entry_id]
