"""What signers must be told, and then judge for themselves. What forbids is in `workflow`."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping

from django.db.models import F
from django.utils import timezone
from django.utils.translation import gettext as _

from calibration import RecordError, calculate
from calibration.version import VERSION
from certificates.snapshot import Content
from lims.core.access import Role
from lims.core.language import local
from lims.jobs.inputs import parties
from lims.jobs.models import Job, Signature, State
from lims.laboratory.models import Laboratory, the_laboratory

CautionSource = Callable[[Collection[Job]], Iterable[tuple[Job, str]]]
_SOURCES: list[CautionSource] = []


def supplies_cautions(source: CautionSource) -> CautionSource:
    """Register a function, in an app's `receivers`, that makes as few queries for many jobs."""
    _SOURCES.append(source)
    return source


def cautions(job: Job, content: Content | None) -> list[str]:
    return cautions_of({job: content})[job.pk] if job.is_open else []


def cautions_of(contents: Mapping[Job, Content | None]) -> dict[int, list[str]]:
    """Of open jobs, by their ids."""
    laboratory = the_laboratory()
    standing = Signature.objects.filter(job__in=list(contents), round=F("job__round"))
    signatures = defaultdict(list)
    for each in standing.prefetch_related("user__authorisations").order_by("pk"):
        signatures[each.job_id].append(each)
    others = defaultdict(list)
    for job, text in (pair for source in _SOURCES for pair in source(contents)):
        others[job.pk].append(text)
    return {
        job.pk: [
            *others[job.pk],
            *filter(None, (_lapse(each, job.procedure) for each in signatures[job.pk])),
            *_original_withdrawn(job),
            *_parties_changed(job, content, laboratory),
            *(_newer_doubts(job, content) if content and content.engine_version != VERSION else ()),
        ]
        for job, content in contents.items()
    }


def _lapse(signature: Signature, procedure: str) -> str:
    """The signature was good on its day, and most people lose theirs only because they move on."""
    user, role = signature.user, Role(signature.role)
    facts = {"name": signature.name, "role": role.label}
    day = timezone.localdate(signature.signed_at)
    is_held = any(
        (each.procedure, each.role, each.revoked_at) == (procedure, role, None)
        and each.valid_from <= day <= each.valid_until
        for each in user.authorisations.all()
    )
    if not user.is_active:
        lapse = _("%(name)s signed as %(role)s, and that account has since been disabled.")
    elif role not in user.role_set or not is_held:
        lapse = _("%(name)s signed as %(role)s, and that authorisation has since been revoked.")
    else:
        return ""
    return f"{lapse % facts} {_('If that puts the work in doubt, return the job.')}"


def _original_withdrawn(job: Job) -> Iterator[str]:
    """Withdrawing at once, and amending at leisure, is how a wrong certificate is put right."""
    certificate = getattr(job.amends, "certificate", None)
    if revocation := getattr(certificate, "revocation", None):
        yield _(
            "%(number)s, which this job amends, has been withdrawn: “%(reason)s” "
            "Sign only if this amendment puts that right."
        ) % {"number": certificate, "reason": revocation.reason}


def _newer_doubts(job: Job, content: Content) -> Iterator[str]:
    """The calibrator signed under an earlier release, and was never asked about these."""
    try:
        found = calculate(content.record, content.options, content.method).findings
    except RecordError:
        return  # That is an obstacle, and is reported as one.
    asked = {(each.finding.code, each.finding.path) for each in content.doubts}
    for each in found:
        if each.confirm and (each.code, each.path) not in asked:
            facts = {"where": local(job.declaration.outline.locate(each.path))}
            yield _("A doubt that the calibrator was not shown: %(where)s · %(text)s") % (
                facts | {"text": local(each.text)}
            )


def _parties_changed(job: Job, content: Content | None, laboratory: Laboratory) -> Iterator[str]:
    is_signed = job.state != State.IN_PROGRESS
    if job.client_id != job.instrument.client_id:
        # The instrument may have been sold since the work was ordered.
        differs = _(
            "The certificate goes to %(client)s, but the instrument now belongs to %(owner)s."
        ) % {"client": job.client, "owner": job.instrument.client}
        remedy = (
            _("If that is wrong, return the job and change its client.")
            if is_signed
            else _("If that is wrong, change the client in the job's particulars.")
        )
        yield f"{differs} {remedy}"
    if (
        is_signed
        and content
        and any(getattr(content, n) != v for n, v in parties(job, laboratory).items())
    ):
        yield _(
            "The client, the instrument or the laboratory has been edited since the calibrator "
            "signed. The certificate prints what is shown here; return the job to take the new "
            "details."
        )
