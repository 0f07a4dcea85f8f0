"""Reviews and intermediate checks as rows, for workbooks and for the assessor's evidence."""

from collections.abc import Iterator
from typing import Any

from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from calibration.core.numbers import read_number
from lims.core.language import local
from lims.traceability.models import EFFECTS, Case, CheckResult, Review
from lims.traceability.reach import open_jobs

Rows = Iterator[list[Any]]


def cases_for_lists(cases: QuerySet[Case]) -> QuerySet[Case]:
    certificates = ("certificate", "via", "followed_by")
    related = ("certificate__client", "certificate__instrument", "certificate__revocation")
    return cases.select_related("review", "settled_by", *certificates, *related).defer(
        *(f"{each}__snapshot_json" for each in certificates)
    )


def review_sheets(review: Review) -> dict[str, Rows]:
    cases = review.cases.order_by("rank", "pk")
    return {
        _("Impact review"): _summary(review),
        _("Certificates"): case_rows(cases),
        _("Old and new results"): _comparison_rows(cases),
        _("Jobs not yet issued"): _job_rows(review),
        _("Clients notified"): _notice_rows(review),
    }


def _time(moment: Any) -> str:
    return f"{timezone.localtime(moment):%Y-%m-%d %H:%M}" if moment else ""


def _text(value: object) -> str:
    return "" if value is None else local(value)


def _summary(review: Review) -> Rows:
    yield [_("Impact review"), review.number]
    yield [_("Standard"), str(review.standard)]
    yield [_("What was found"), review.reason]
    yield [_("Last known good on"), review.last_good_on]
    yield [_("Faulty until"), review.faulty_until]
    yield [_("Error found"), review.error_text]
    yield [_("New accuracy"), local(review.accuracy_text)]
    yield [_("State"), review.condition[0]]
    yield [pgettext("review", "Opened"), f"{_time(review.opened_at)} {review.opened_by}"]
    yield [pgettext("review", "Closed"), f"{_time(review.closed_at)} {_text(review.closed_by)}"]
    yield [pgettext("review", "Conclusion"), review.conclusion]


def case_rows(cases: QuerySet[Case]) -> Rows:
    yield [
        *(_("Impact review"), _("Certificate number"), _("Status"), _("Client"), _("Instrument")),
        *(_("Date of calibration"), _("Reached through"), _("Effect"), _("Not carried through")),
        *(_("Client notified"), pgettext("review", "Outcome"), _("Reason")),
        *(_("Later certificate"), _("Recorded by")),
    ]
    for case in cases_for_lists(cases).iterator(chunk_size=200):
        issued, gaps = case.certificate, case.impact.gaps if case.impact else []
        yield [
            *(case.review.number, issued.number, str(issued.status.label), str(issued.client)),
            *(str(issued.instrument), issued.calibrated_on, _text(case.via), case.effect_label),
            *(" ".join(map(local, gaps)), _time(case.notified_at), case.get_outcome_display()),
            *(case.outcome_reason, _text(case.followed_by)),
            f"{_time(case.settled_at)} {_text(case.settled_by)}".strip(),
        ]


def _comparison_rows(cases: QuerySet[Case]) -> Rows:
    yield [
        *(_("Certificate number"), _("Stated result"), _("Unit"), _("As issued")),
        *(
            pgettext("review", "Recalculated"),
            _("U as issued"),
            _("U recalculated"),
        ),
        _("Unit of U"),
        *(_("Decision as issued"), _("Decision recalculated"), _("Effect")),
    ]
    for case in cases_for_lists(cases).iterator(chunk_size=200):
        for line in case.impact.comparisons if case.impact else []:
            pair = (line.old, line.new)
            yield [
                *(case.certificate.number, local(line.label), line.unit),
                *(read_number(each.value) for each in pair),
                *(read_number(each.expanded_uncertainty_percent) for each in pair),
                line.uncertainty_unit,
                *(map(local, line.decisions) if line.decisions else ("", "")),
                line_effect(case, line.effect),
            ]


def line_effect(case: Case, effect: str) -> str:
    """A result that did not move is not called unchanged while part of the fault is left out."""
    partial = effect == "none" and case.impact and case.impact.gaps
    return str(EFFECTS["unknown" if partial else effect])


def _job_rows(review: Review) -> Rows:
    yield [_("Job"), _("State"), _("Client"), _("Instrument"), _("Date of calibration")]
    for job in open_jobs(review).iterator(chunk_size=500):
        names = (job.number, job.get_state_display(), job.client, job.instrument)
        yield [*map(str, names), job.calibrated_on]


def _notice_rows(review: Review) -> Rows:
    yield [_("Client"), _("Date"), _("Told by"), _("Message to the clients"), _("Recorded by")]
    for notice in review.notices.select_related("client", "user").order_by("pk").iterator():
        way = _("E-mail") if notice.by_mail else _("Another way")
        yield [str(notice.client), _time(notice.given_at), way, notice.message, str(notice.user)]


def check_rows(results: QuerySet[CheckResult]) -> Rows:
    yield [
        *(_("Standard"), _("Check standard"), pgettext("check", "Reference value")),
        *(_("Permitted difference (±)"), _("Unit"), _("Date of the check"), _("Values read")),
        *(pgettext("check", "Mean"), pgettext("check", "Difference"), pgettext("check", "Result")),
        *(_("Notes"), _("Recorded by"), _("Struck out")),
    ]
    ordered = results.order_by("plan", "checked_on", "pk")
    for result in ordered.select_related("plan__standard", "user", "strike").iterator():
        plan = result.plan
        yield [
            *(str(plan.standard), plan.check_object),
            *map(read_number, (plan.reference_value, plan.limit)),
            *(plan.unit, result.checked_on, " ".join(result.readings)),
            *map(read_number, (result.mean_text, result.difference_text)),
            *(result.get_zone_display(), result.note),
            f"{_time(result.recorded_at)} {result.user}",
            _text(getattr(result, "strike", None)),
        ]
