"""Every kind of row that stands for an event, with the entries that vouch for it."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from django.db.models import Q
from django.utils.translation import gettext as _

from lims.accounts import services as accounts
from lims.accounts.models import Authorisation, User
from lims.assessor.problems import details_of, entries_of
from lims.assessor.tally import Tally, has, says
from lims.audit.models import AuditEntry
from lims.budgets import services as budgets
from lims.budgets.models import ComponentVersion, VersionDecision
from lims.clients.models import Client
from lims.issued import consequences, issuing, numbering
from lims.issued.models import Certificate, Revocation, Status, VoidNumber
from lims.jobs import services as jobs
from lims.jobs import signing
from lims.jobs.models import Attachment, Job, Signature, State
from lims.methods import services as methods
from lims.methods.models import Edition, Ending
from lims.orders.corrections import CORRECTED
from lims.orders.models import ClientCorrection
from lims.scope import services as scope
from lims.scope.models import ScopeLine
from lims.standards import services as standards
from lims.standards.models import Answer, Proposal, Standard, StatusChange, Traceability
from lims.standards.models import Status as StandardStatus
from lims.stationery import services as stationery
from lims.stationery.models import Decision, Design, Form
from lims.subcontracts import services as subcontracts
from lims.subcontracts.models import ExternalCertificate
from lims.traceability import checks
from lims.traceability import services as reviews
from lims.traceability.models import Case, CheckPlan, CheckResult, Notice, Outcome, Review, Strike

# A certificate that no longer held when a review listed it has that outcome with no entry.
_SETTLED_WHEN_LISTED = Q(settled_by=None, outcome_reason="") & (
    Q(outcome=Outcome.WITHDRAWN, certificate__revocation__status=Status.WITHDRAWN)
    | Q(outcome=Outcome.AMENDED, certificate__revocation__status=Status.SUPERSEDED)
)


def tallies() -> Iterator[Tally]:
    for each in (
        _of_jobs,
        _of_standards,
        _of_checks,
        _of_reviews,
        _of_competence,
        _of_forms,
        _of_methods,
    ):
        yield from each()


def _of_jobs() -> Iterator[Tally]:
    yield Tally(
        _("A signature of job %(name)s"),
        Job,
        signing.SIGNED.values(),
        lambda entry: [[entry.actor_id, entry.details]],
        Signature.objects.all(),
        "job_id",
        lambda row: [row.user_id, signing.signature_facts(row)],
    )
    yield Tally(
        _("An attachment of job %(name)s"),
        Job,
        [jobs.ATTACHED],
        says("actor_id", "name", "sha256"),
        Attachment.objects.select_related("file"),
        "job_id",
        has("user_id", "file.name", "file.sha256"),
    )
    yield Tally(
        _("The cancellation of job %(name)s"),
        Job,
        [jobs.CANCELLED],
        says(),
        Job.objects.filter(state=State.CANCELLED).defer("record"),
        "pk",
        has(),
    )
    yield Tally(
        _("A subcontractor's certificate on job %(name)s"),
        Job,
        [subcontracts.RECORDED],
        lambda entry: [entry.details],
        ExternalCertificate.objects.select_related("pdf"),
        "job_id",
        subcontracts.facts_of,
    )
    yield Tally(
        _("A subcontractor's certificate on job %(name)s"),
        Job,
        [subcontracts.VOIDED],
        says("id", "reason"),
        ExternalCertificate.objects.exclude(void_reason=""),
        "job_id",
        has("pk", "void_reason"),
    )
    yield Tally(
        _("A void number of job %(name)s"),
        Job,
        [numbering.VOIDED],
        lambda entry: [[entry.actor_id, entry.details]],
        VoidNumber.objects.all(),
        "job_id",
        lambda row: [row.user_id, numbering.void_facts(row)],
    )
    awaited = _awaited_clients()
    yield Tally(
        _("The corrected client of job %(name)s"),
        Job,
        [CORRECTED],
        lambda entry: filter(None, [awaited.pop(entry.subject_id, None)]),
        ClientCorrection.objects.select_related("client"),
        "job_id",
        lambda row: row.client.merged_into_id or row.client_id,
    )
    yield Tally(
        _("Certificate %(name)s"),
        Certificate,
        [issuing.ISSUED],
        lambda entry: [entry.details],
        Certificate.objects.select_related("pdf", "original_record", "dcc"),
        "pk",
        issuing.certificate_facts,
    )
    yield Tally(
        _("The withdrawal or replacement of %(name)s"),
        Certificate,
        consequences.REVOKED.values(),
        says("action", "actor_id", "reason"),
        Revocation.objects.all(),
        "certificate_id",
        lambda row: [consequences.REVOKED[row.status].name, row.user_id, row.reason],
    )


def _awaited_clients() -> dict[str, int | None]:
    """By job, as its last correction has it. A merged client counts as its survivor."""
    survivors = dict(Client.objects.exclude(merged_into=None).values_list("pk", "merged_into"))
    entries = (each for each in entries_of([CORRECTED]) if each.subject_type == "jobs.job")
    last = {each.subject_id: details_of(each)["awaited"] for each in entries}
    return {job: survivors.get(client, client) for job, client in last.items()}


def _of_standards() -> Iterator[Tally]:
    yield Tally(
        _("A change of status of %(name)s"),
        Standard,
        standards.STATUS_SET.values(),
        _status_said,
        StatusChange.objects.all(),
        "standard_id",
        _status_found,
        ordered=True,
    )
    yield Tally(
        _("A request for a second person about %(name)s"),
        Standard,
        [standards.PROPOSED],
        lambda entry: [entry.details],
        Proposal.objects.select_related("scan"),
        "standard_id",
        standards.proposal_facts,
    )
    yield Tally(
        _("A second person's answer about %(name)s"),
        Standard,
        standards.ANSWERED.values(),
        lambda entry: [[entry.action, entry.details]],
        Answer.objects.select_related("proposal"),
        "proposal.standard_id",
        lambda row: [standards.ANSWERED[row.is_confirmed].name, standards.answer_facts(row)],
    )
    yield Tally(
        _("A traceability certificate of %(name)s"),
        Standard,
        [standards.ENTRY_ADDED],
        says("number"),
        Traceability.objects.all(),
        "standard_id",
        has("number"),
    )
    yield Tally(
        _("The voiding of a certificate of %(name)s"),
        Standard,
        [standards.ENTRY_VOIDED],
        says("number", "reason"),
        Traceability.objects.exclude(void_reason=""),
        "standard_id",
        has("number", "void_reason"),
    )


def _status_said(entry: AuditEntry) -> list[Any]:
    """Release 1.0.0 logged only the day and the reason, from which the cause follows."""
    causes = StatusChange.Cause
    automatic = (
        causes.CHECK if entry.details["reason"].startswith("期间核查") else causes.VERIFICATION
    )
    unsaid = dict.fromkeys(("id", "user", "confirmed_by", "recorded_at"))
    unsaid["cause"] = causes.DECISION if entry.actor_id else automatic
    return [[entry.action, unsaid | entry.details]]


def _status_found(row: StatusChange) -> list[Any]:
    facts = standards.status_facts(row) | ({} if row.recorded_at else {"id": None})
    return [standards.STATUS_SET[StandardStatus(row.status)].name, facts]


def _of_checks() -> Iterator[Tally]:
    yield Tally(
        _("An intermediate check with %(name)s"),
        CheckPlan,
        [checks.RECORDED],
        says("actor_id", "name", "readings", "zone", "reason"),
        CheckResult.objects.select_related("plan"),
        "plan_id",
        lambda row: [row.user_id, str(row), row.readings, row.zone, row.note],
        ordered=True,
    )
    yield Tally(
        _("The striking out of a check with %(name)s"),
        CheckPlan,
        [checks.STRUCK],
        says("actor_id", "name", "reason"),
        Strike.objects.select_related("result__plan"),
        "result.plan_id",
        lambda row: [row.user_id, str(row.result), row.reason],
    )


def _of_reviews() -> Iterator[Tally]:
    yield Tally(
        _("An impact review of %(name)s"),
        Standard,
        [reviews.OPENED],
        says("actor_id", "number"),
        Review.objects.all(),
        "standard_id",
        has("opened_by_id", "number"),
    )
    yield Tally(
        _("A notice to a client in review %(name)s"),
        Review,
        [reviews.NOTIFIED],
        says("actor_id", "by_mail", "reason"),
        Notice.objects.all(),
        "review_id",
        has("user_id", "by_mail", "message"),
    )
    outcomes = _standing_outcomes()
    yield Tally(
        _("An outcome in review %(name)s"),
        Review,
        [reviews.SETTLED],
        lambda entry: outcomes.pop(entry.subject_id, {}).items(),
        Case.objects.exclude(outcome="")
        .exclude(_SETTLED_WHEN_LISTED)
        .select_related("certificate")
        .defer("certificate__snapshot_json", "impact_json"),
        "review_id",
        lambda row: [row.certificate.number, [row.outcome, row.outcome_reason]],
    )
    yield Tally(
        _("The closing of review %(name)s"),
        Review,
        [reviews.CLOSED],
        says("actor_id", "reason"),
        Review.objects.exclude(closed_at=None),
        "pk",
        has("closed_by_id", "conclusion"),
    )


def _standing_outcomes() -> dict[str, dict[str, list[str]]]:
    """By review and certificate. A later outcome replaces an earlier one."""
    outcomes: dict[str, dict[str, list[str]]] = defaultdict(dict)
    for entry in entries_of([reviews.SETTLED, reviews.REOPENED]):
        details, own = details_of(entry), outcomes[entry.subject_id]
        if entry.action == reviews.REOPENED.name:
            outcomes[entry.subject_id] = {
                number: said for number, said in own.items() if said[0] != Outcome.NO_ACTION
            }
        else:
            for number in details["numbers"] or [details["number"]]:
                own[number] = [details["outcome"], details["reason"]]
    return outcomes


def _of_competence() -> Iterator[Tally]:
    yield Tally(
        _("An authorisation of %(name)s"),
        User,
        [accounts.AUTHORISED],
        lambda entry: filter(None, entry.details["authorisation"].split("; ")),
        Authorisation.objects.all(),
        "user_id",
        str,
    )
    yield Tally(
        _("The revocation of an authorisation of %(name)s"),
        User,
        [accounts.AUTHORISATION_REVOKED],
        lambda entry: [entry.details["authorisation"]],
        Authorisation.objects.exclude(revoked_at=None),
        "user_id",
        str,
    )
    yield Tally(
        _("The voiding of the scope's line %(name)s"),
        ScopeLine,
        [scope.VOIDED],
        says("reason"),
        ScopeLine.objects.exclude(void_reason=""),
        "pk",
        has("void_reason"),
    )
    yield Tally(
        _("The version of own components %(name)s"),
        ComponentVersion,
        [budgets.PROPOSED],
        lambda entry: [[entry.actor_id, entry.subject_name, entry.details["components"]]],
        ComponentVersion.objects.all(),
        "pk",
        lambda row: [row.proposed_by_id, str(row), row.components_json],
    )
    yield Tally(
        _("The decision on own components %(name)s"),
        ComponentVersion,
        [budgets.APPROVED, budgets.REJECTED],
        lambda entry: [[entry.actor_id, entry.action == budgets.APPROVED.name]],
        VersionDecision.objects.all(),
        "version_id",
        has("user_id", "approved"),
    )


def _of_methods() -> Iterator[Tally]:
    yield Tally(
        _("The approved method %(name)s"),
        Edition,
        [methods.APPROVED],
        lambda entry: [entry.details],
        Edition.objects.all(),
        "pk",
        methods.edition_facts,
    )
    yield Tally(
        _("The retirement or withdrawal of the method %(name)s"),
        Edition,
        methods.ENDED.values(),
        says("action", "actor_id", "reason"),
        Ending.objects.all(),
        "edition_id",
        lambda row: [methods.ENDED[row.kind].name, row.user_id, row.reason],
    )


def _of_forms() -> Iterator[Tally]:
    yield Tally(
        _("The certificate form %(name)s"),
        Form,
        [stationery.DESIGNED],
        lambda entry: [[entry.actor_id, entry.details]],
        Design.objects.select_related("form__cover", "form__inner"),
        "form_id",
        lambda row: [row.user_id, stationery.design_facts(row)],
        ordered=True,
    )
    yield Tally(
        _("The approval of the certificate form %(name)s"),
        Form,
        [stationery.APPROVED, stationery.WITHDRAWN],
        says("action", "actor_id", "hash"),
        Decision.objects.select_related("design"),
        "design.form_id",
        lambda row: [
            (stationery.APPROVED if row.approves else stationery.WITHDRAWN).name,
            row.user_id,
            row.design.hash,
        ],
        ordered=True,
    )
