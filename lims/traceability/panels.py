import datetime
from typing import Any

from django.utils import timezone

from lims.core.access import Request
from lims.core.slots import panel
from lims.instruments.models import Instrument
from lims.issued.models import Certificate
from lims.jobs.models import Job
from lims.standards.models import Standard, Status
from lims.traceability.chain import chain_of
from lims.traceability.history import history_of
from lims.traceability.models import CheckPlan, Review
from lims.traceability.offers import offers_for
from lims.traceability.reach import open_jobs

_SOON = datetime.timedelta(days=7)
_MOST_SHOWN = 10


@panel("certificate", "traceability/chain.html", order=20)
def chain(request: Request, certificate: Certificate) -> dict[str, Any]:
    return {
        "certificate": certificate,
        "links": chain_of(certificate),
        "cases": certificate.review_cases.select_related("review").defer("impact_json"),
    }


@panel("job_side", "traceability/of_job.html", order=5)
def reviews_of_job(request: Request, job: Job) -> dict[str, Any] | None:
    """Whoever is about to sign should know."""
    reviews = (
        Review.objects.filter(closed_at=None).select_related("standard") if job.is_open else []
    )
    found = [each for each in reviews if open_jobs(each).filter(pk=job.pk).exists()]
    return {"reviews": found} if found else None


@panel("standard", "traceability/of_standard.html")
def checks_and_reviews(request: Request, standard: Standard) -> dict[str, Any]:
    plans = standard.check_plans.order_by("-is_active", "pk")
    return {
        "standard": standard,
        "plans": [(plan, plan.standing_results().last()) for plan in plans],
        "reviews": standard.reviews.order_by("-pk"),
    }


@panel("standard_notice", "traceability/offers.html")
def offers_of_standard(request: Request, standard: Standard) -> dict[str, Any]:
    return {"standard": standard, "offers": offers_for(standard)}


@panel("certificate", "traceability/offers.html", order=5)
def offers_of_own_certificate(request: Request, certificate: Certificate) -> dict[str, Any] | None:
    entry = certificate.traceability_entry
    if entry is None or not entry.void_reason:
        return None
    return offers_of_standard(request, entry.standard)


@panel("standard_actions", "traceability/standard_actions.html")
def review_button(request: Request, standard: Standard) -> dict[str, Any]:
    return {"standard": standard}


@panel("instrument", "traceability/history.html", order=20)
def error_history(request: Request, instrument: Instrument) -> dict[str, Any] | None:
    return history_of(instrument)


@panel("dashboard", "traceability/dashboard.html")
def checks_due_and_open_reviews(request: Request, _subject: None) -> dict[str, Any] | None:
    today = timezone.localdate()
    due = (
        CheckPlan.objects.filter(due_on__lte=today + _SOON)
        .select_related("standard")
        .prefetch_related("standard__status_changes")
        .order_by("due_on", "pk")
    )
    plans = [plan for plan in due if plan.standard.status_on(today) is not Status.RETIRED]
    opened = Review.objects.filter(closed_at=None).select_related("standard").order_by("pk")
    reviews = list(opened[: _MOST_SHOWN + 1])
    if not plans and not reviews:
        return None
    return {
        "plans": plans[:_MOST_SHOWN],
        "more_plans": len(plans) > _MOST_SHOWN,
        "reviews": reviews[:_MOST_SHOWN],
        "more_reviews": len(reviews) > _MOST_SHOWN,
    }
