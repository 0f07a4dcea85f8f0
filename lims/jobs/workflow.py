"""The steps of a job, and what stands in the way of each. Buttons and services both ask here."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence

from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from calibration.core.paths import value_at
from certificates.errors import DocumentError
from certificates.glyphs import check_glyphs, check_text
from certificates.snapshot import Content
from lims.accounts.models import User
from lims.core.access import Permission, Role, may
from lims.core.errors import Message, Refusal
from lims.core.language import local
from lims.jobs.equipment import equip, uses_of
from lims.jobs.history import worked_on_by
from lims.jobs.models import OPEN_STATES, Evaluation, Job, Signature, State
from lims.laboratory.documents import assets_for
from lims.laboratory.models import the_laboratory
from lims.standards.models import Standard


class Step(models.TextChoices):
    EDIT = "edit", _("Edit")
    CALIBRATE = "calibrate", _("Sign as calibrator")
    VERIFY = "verify", _("Sign as verifier")
    APPROVE = "approve", _("Sign as approver")
    ISSUE = "issue", _("Issue")
    RETURN = "return", _("Return for correction")
    CANCEL = "cancel", _("Cancel the job")
    SUBCONTRACT = "subcontract", _("Record a subcontractor’s certificate")
    REOPEN = "reopen", _("Void the entry")


TRANSITIONS: dict[tuple[str, Step], State] = {
    (State.IN_PROGRESS, Step.EDIT): State.IN_PROGRESS,
    (State.IN_PROGRESS, Step.CALIBRATE): State.CALIBRATED,
    (State.CALIBRATED, Step.VERIFY): State.VERIFIED,
    (State.VERIFIED, Step.APPROVE): State.APPROVED,
    (State.APPROVED, Step.ISSUE): State.ISSUED,
    (State.CALIBRATED, Step.RETURN): State.IN_PROGRESS,
    (State.VERIFIED, Step.RETURN): State.IN_PROGRESS,
    (State.APPROVED, Step.RETURN): State.IN_PROGRESS,
    (State.IN_PROGRESS, Step.CANCEL): State.CANCELLED,
    (State.IN_PROGRESS, Step.SUBCONTRACT): State.EXTERNAL,
    (State.EXTERNAL, Step.REOPEN): State.IN_PROGRESS,
}
SIGNER_OF = {
    Step.CALIBRATE: Role.CALIBRATOR,
    Step.VERIFY: Role.VERIFIER,
    Step.APPROVE: Role.APPROVER,
}
_CLERICAL = (Step.EDIT, Step.CANCEL, Step.SUBCONTRACT)
# No calculation needs these, but every certificate states them.
AMBIENT = ("environment.temperature_c", "environment.humidity_percent")

Guard = Callable[[Job], Iterable[Message]]
_GUARDS: list[Guard] = []


def guards_signed_jobs(guard: Guard) -> Guard:
    """Register a function, in an app's `receivers`, that says why a signed job cannot go on."""
    _GUARDS.append(guard)
    return guard


def next_signature(job: Job) -> Step | None:
    return next((step for step in SIGNER_OF if (job.state, step) in TRANSITIONS), None)


def refuse_if_any(reasons: list[str]) -> None:
    if reasons:
        raise Refusal(*reasons)


def obstacles(user: User, job: Job, step: Step) -> list[str]:
    """Why this person cannot take this step now. See also `content_obstacles`."""
    if (job.state, step) not in TRANSITIONS:
        return [wrong_state(job, step)]
    if step in SIGNER_OF:
        return signer_obstacles(user, [job])[job.pk]
    if step is Step.RETURN:
        return list(map(str, _return_obstacles(user, job)))
    if step in _CLERICAL and may(user, Permission.EDIT):
        return []
    return [str(_("Your role does not allow this."))]


def wrong_state(job: Job, step: Step) -> str:
    if job.state in OPEN_STATES and step in _CLERICAL:
        return str(_("This job is signed. It must be returned before anything changes."))
    facts = {"step": step.label, "state": job.get_state_display()}
    return str(_("“%(step)s” is not possible while the job is “%(state)s”.") % facts)


def signer_obstacles(user: User, jobs: Sequence[Job]) -> dict[int, list[str]]:
    """Why this person cannot give each job its next signature, in the same few queries for all."""
    roles = {job.pk: SIGNER_OF[step] for job in jobs if (step := next_signature(job))}
    held = user.authorisations.on(timezone.localdate()).filter(role__in=user.role_set)
    authorised = set(held.values_list("procedure", "role")) if user.is_active else set()
    unprintable = list(_unprintable_name(user))
    barred = _barred_from_checking(user, [pk for pk in roles if roles[pk] is not Role.CALIBRATOR])
    unauthorised = _("You are not authorised today as %(role)s for this procedure.")
    found = {}
    for job in jobs:
        if role := roles.get(job.pk):
            is_allowed = (job.procedure, role) in authorised
            first = [] if is_allowed else [unauthorised % {"role": role.label}]
            found[job.pk] = list(map(str, [*first, *unprintable, *barred[job.pk]]))
    return found


def _unprintable_name(user: User) -> Iterator[Message]:
    try:
        check_text([str(user), user.title], assets_for())
    except DocumentError as error:
        yield _("Your name and position are printed beside your signature. %(why)s") % {
            "why": local(error.text)
        }


def _barred_from_checking(user: User, job_ids: list[int]) -> dict[int, list[Message]]:
    reasons: dict[int, list[Message]] = defaultdict(list)
    if not job_ids:
        return reasons
    for pk in worked_on_by(user, Job.objects.filter(pk__in=job_ids)):
        reasons[pk].append(
            _(
                "You entered or changed readings of this job, or its date, place or standards, in "
                "person or through an API token of yours. So you cannot verify or approve it."
            )
        )
    own = Signature.objects.filter(job__in=job_ids, round=models.F("job__round"))
    own_roles = own.values_list("job", "user", "role")
    excused = Role.VERIFIER if the_laboratory().verifier_may_approve else None
    for pk in {pk for pk, signer, role in own_roles if signer == user.pk and role != excused}:
        reasons[pk].append(
            _("You have already signed this job. The next signature is another person's.")
        )
    return reasons


def _return_obstacles(user: User, job: Job) -> Iterator[Message]:
    if job.certificate_number:
        yield _(
            "The certificate has its number. Void the number first, or amend it once it is issued."
        )
    today = timezone.localdate()
    checks = any(
        user.is_authorised(job.procedure, r, today) for r in (Role.VERIFIER, Role.APPROVER)
    )
    signed = may(user, Permission.SIGN) and job.standing_signatures().filter(user=user).exists()
    if not (checks or signed):
        yield _("Only its signers, or a verifier or approver of this procedure, can return a job.")


def content_obstacles(job: Job, evaluation: Evaluation | None) -> list[str]:
    """Why nobody can sign or issue this job as it stands."""
    unprintable = _unprintable(evaluation.content) if evaluation and evaluation.content else []
    if job.state != State.IN_PROGRESS:
        others = (str(reason) for guard in _GUARDS for reason in guard(job))
        return [*standards_since_signing(job), *others, *unprintable]
    if evaluation is None:
        return [str(_("The calculation is not finished."))]
    return [*map(str, unfinished(job, evaluation)), *unprintable]


def unfinished(job: Job, evaluation: Evaluation) -> Iterator[Message]:
    if not job.calibrated_on or not job.place:
        yield _("Enter the date and the place of calibration.")
    errors = [each for each in evaluation.findings if each.severity == "error"]
    yield from dict.fromkeys(local(e.text) for e in errors if e.code.startswith("standard-"))
    content = evaluation.content
    if content is None:
        yield _("The record is not complete, so there is no result yet.")
        return
    if any(value_at(content.record, path) is None for path in AMBIENT):
        yield _("Record the ambient temperature and humidity.")
    if not content.standards:
        yield _("Name the standards that were used.")
    if any(doubt.confirmation is None for doubt in content.doubts):
        yield _("Mend each doubtful value, or confirm it in writing.")
    if content.deviations and not content.justification:
        yield _("Justify the deviations in writing.")
    if content.verdict and content.verdict.passed and not content.valid_until:
        yield _("A passed verification needs a date of validity in its record.")


def _unprintable(content: Content) -> Iterator[str]:
    try:
        check_glyphs(content, assets_for())
    except DocumentError as error:
        yield local(error.text)


def standards_since_signing(job: Job, standards: Mapping[int, Standard] | None = None) -> list[str]:
    """A standard can be suspended, or its certificate voided, with effect from an earlier day."""
    reasons = [local(problem.text) for problem in equip(job, standards=standards).problems]
    voided = [use.entry.number for use in uses_of(job) if use.entry and use.entry.void_reason]
    message = _("The traceability certificate %(number)s has been voided. Return the job.")
    return list(dict.fromkeys([*reasons, *(message % {"number": number} for number in voided)]))
