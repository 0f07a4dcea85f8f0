"""Impact reviews. Intermediate checks have their services in `checks`."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from lims.accounts.models import User
from lims.audit.log import Action
from lims.audit.services import save_entry
from lims.clients.models import Client
from lims.core.access import Permission, require
from lims.core.errors import Invalid, Refusal, require_reason
from lims.core.locking import writing
from lims.core.models import Counter
from lims.core.saving import current
from lims.issued.models import Certificate
from lims.issued.models import Status as CertificateStatus
from lims.recalls.mail import send_to_client
from lims.standards.models import Standard, Status
from lims.standards.services import set_status
from lims.traceability.models import EFFECTS, Case, CheckResult, Notice, Outcome, Review
from lims.traceability.tasks import recalculate

OPENED = Action("standard.review_opened", _("Impact review opened"))
NOTIFIED = Action("review.client_notified", _("Client notified"))
SETTLED = Action("review.outcome_recorded", _("Outcome recorded"))
REOPENED = Action("review.outcomes_cleared", _("“No action” outcomes cleared for the new figures"))
CLOSED = Action("review.closed", _("Impact review closed"))

_FINDING = ("error", "error_is_percent", "accuracy", "unit")


def open_review(
    actor: User,
    standard: Standard,
    values: Mapping[str, Any],
    *,
    suspend: bool = False,
    failed_check: CheckResult | None = None,
) -> Review:
    require(actor, Permission.KEEP_STANDARDS)
    with writing():
        year = timezone.localdate().year
        number = f"IR-{year}-{Counter.take(f'review {year}'):03d}"
        blank = Review(number=number, standard=standard, opened_by=actor, failed_check=failed_check)
        review = save_entry(actor, blank, values)
        OPENED.record(actor, standard, number=number, reason=review.reason)
        if suspend:
            suspend_standard(actor, review)
        recalculate.enqueue(review_id=review.pk)
    return review


def suspend_standard(actor: User, review: Review) -> None:
    """From the last good day on."""
    with writing():
        review = _still_open(review)
        if review.standard.status_on(timezone.localdate()) is Status.RETIRED:
            raise Refusal(_("A retired standard cannot be suspended."), field="suspend")
        reason = f"{review.number}: {review.reason}"
        set_status(actor, review.standard, Status.SUSPENDED, review.last_good_on, reason)


def revise_review(actor: User, review: Review, values: Mapping[str, Any]) -> Review:
    """Its days can only widen, so that no certificate leaves a review without an outcome."""
    require(actor, Permission.KEEP_STANDARDS)
    with writing():
        before = _still_open(review)
        review = save_entry(actor, review, values)
        if review.days[0] > before.days[0] or review.days[1] < before.days[1]:
            field = "last_good_on" if review.days[0] > before.days[0] else "faulty_until"
            raise Invalid(_("The days under review can be widened, never narrowed."), field=field)
        same_finding = all(getattr(review, name) == getattr(before, name) for name in _FINDING)
        if not same_finding or review.days != before.days:
            review.cases.update(effect="", impact_json="", rank=len(EFFECTS))
            if not same_finding:
                # What the clients were told no longer holds. The notices themselves stay.
                review.cases.update(notified_at=None)
            _clear_dismissals(actor, review)
            continue_review(review)
    return review


def _clear_dismissals(actor: User, review: Review) -> None:
    dismissed = review.cases.filter(outcome=Outcome.NO_ACTION)
    if count := dismissed.update(outcome="", outcome_reason="", settled_by=None, settled_at=None):
        REOPENED.record(actor, review, count=count)


def continue_review(review: Review) -> None:
    """Inside the lock, whenever there is more to list or to calculate."""
    review.revision += 1
    review.is_calculated = False
    review.save()
    recalculate.enqueue(review_id=review.pk)


def notify_clients(
    actor: User, review: Review, clients: Iterable[Client], message: str, *, by_mail: bool = True
) -> None:
    """Each learns of its own certificates only. Without `by_mail`, `message` says how it did."""
    require(actor, Permission.MANAGE_QUALITY)
    if not message.strip():
        raise Invalid(_("Write the message, or say how the clients were told."), field="message")
    with writing():
        review = _ready(review)
        for client in clients:
            cases = review.cases.filter(certificate__job__client=client)
            if not cases.update(notified_at=timezone.now()):
                text = _("%(client)s has no certificate in this review.")
                raise Invalid(text % {"client": client}, field="clients")
            if by_mail:
                _mail(review, client, cases, message)
            Notice.objects.create(
                review=review, client=client, by_mail=by_mail, message=message, user=actor
            )
            NOTIFIED.record(actor, review, name=client.name, by_mail=by_mail, reason=message)


def _mail(review: Review, client: Client, cases: QuerySet[Case], message: str) -> None:
    listed = cases.select_related("certificate__revocation")
    context = {
        "review": review,
        "message": message,
        "cases": listed.order_by("rank", "certificate"),
    }
    if not send_to_client(client, "traceability/mail/notice.txt", context, about=review):
        text = _("%(client)s has no contact who takes e-mail. Add one, or tell them another way.")
        raise Invalid(text % {"client": client}, field="clients")


def record_outcome(actor: User, case: Case, outcome: str, reason: str = "") -> Case:
    """Any outcome but "no action" must already have happened."""
    require(actor, Permission.MANAGE_QUALITY)
    with writing():
        case = current(case)
        _ready(case.review)
        if outcome == Outcome.NO_ACTION:
            require_reason(reason)
        settle(actor, case, Outcome(outcome), reason, _proof_of(case, Outcome(outcome)))
    return case


def _proof_of(case: Case, outcome: Outcome) -> Certificate | None:
    certificate = case.certificate
    if outcome is Outcome.WITHDRAWN and certificate.status is not CertificateStatus.WITHDRAWN:
        raise Refusal(_("Withdraw the certificate first."), field="outcome")
    if outcome is Outcome.AMENDED:
        found = Certificate.objects.filter(replaces=certificate)
        missing = _("No amendment of this certificate has been issued yet.")
    elif outcome is Outcome.RECALIBRATED:
        found = (
            Certificate.objects.valid()
            .filter(job__instrument=certificate.job.instrument_id, pk__gt=certificate.pk)
            .filter(calibrated_on__gte=certificate.calibrated_on)
            .exclude(review_cases__review=case.review_id)
            .exclude(replaces__review_cases__review=case.review_id)
        )
        missing = _("The instrument has no later certificate that is clear of this review.")
    else:
        return None
    proof = found.defer("snapshot_json").order_by("calibrated_on", "pk").first()
    if proof is None:
        raise Refusal(missing, field="outcome")
    return proof


def settle(
    actor: User | None, case: Case, outcome: Outcome, reason: str, proof: Certificate | None = None
) -> None:
    """Inside the lock, once the checks have passed."""
    values = _settlement(actor, outcome, reason)
    Case.objects.filter(pk=case.pk).update(**values, followed_by=proof)
    facts = {"outcome": outcome.value, "followed_by": proof and proof.number, "reason": reason}
    SETTLED.record(actor, case.review, number=case.certificate.number, **facts)


def _settlement(actor: User | None, outcome: Outcome, reason: str) -> dict[str, Any]:
    return {
        "outcome": outcome,
        "outcome_reason": reason,
        "settled_by": actor,
        "settled_at": timezone.now(),
    }


def dismiss_cases(actor: User, review: Review, effects: Collection[str], reason: str) -> int:
    """Record "no action" for all that have one of `effects` and no outcome yet."""
    require(actor, Permission.MANAGE_QUALITY)
    require_reason(reason)
    with writing():
        cases = _ready(review).cases.filter(outcome="", effect__in=effects)
        numbers = list(cases.order_by("pk").values_list("certificate__number", flat=True))
        if not numbers:
            raise Refusal(_("No such certificate is waiting for an outcome."), field="effects")
        cases.update(**_settlement(actor, Outcome.NO_ACTION, reason))
        SETTLED.record(actor, review, numbers=numbers, outcome="no-action", reason=reason)
    return len(numbers)


def close_review(actor: User, review: Review, conclusion: str) -> Review:
    require(actor, Permission.MANAGE_QUALITY)
    if not conclusion.strip():
        raise Invalid(_("Write the conclusion."), field="conclusion")
    with writing():
        review = _ready(review)
        if count := review.cases.filter(outcome="").count():
            raise Refusal(_("Certificates still without an outcome: %(count)s.") % {"count": count})
        review.closed_by, review.closed_at, review.conclusion = actor, timezone.now(), conclusion
        review.save()
        CLOSED.record(actor, review, reason=conclusion)
    return review


def _still_open(review: Review) -> Review:
    review = current(review)
    if not review.is_open:
        raise Refusal(_("This review is closed."))
    return review


def _ready(review: Review) -> Review:
    review = _still_open(review)
    if not review.is_calculated:
        raise Refusal(_("Wait until every certificate has been recalculated."))
    return review
