"""What was changed in a job and in those that it amends, and by whom."""

import datetime
from collections.abc import Collection

from django.db.models import Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from calibration.entry.drafts import STANDARD
from certificates.snapshot import Correction
from lims.accounts.hands import hands_of
from lims.accounts.models import User
from lims.audit.log import Action
from lims.audit.models import AuditEntry
from lims.audit.services import CHANGED, CREATED
from lims.jobs.models import Job, ReadingChange
from lims.standards.models import Standard

CONFIRMED = Action("job.doubt_confirmed", _("Doubt confirmed"))
# Its `authors` are the ids of those who entered the values elsewhere.
COPIED = Action("job.values_copied", _("Given the values of its batch"))
CIRCUMSTANCES_CORRECTED = Action("job.circumstances_corrected", _("Date or place corrected"))
# Fields of the job that count as readings, by their paths in a record.
CIRCUMSTANCES = {"identity.calibrated_on": "calibrated_on", "identity.place": "place"}
_BARRING = {*CIRCUMSTANCES.values(), "standards"}


def entries_of(job: Job, action: Action) -> QuerySet[AuditEntry]:
    """Oldest first."""
    about = _about([each.pk for each in job.lineage()])
    return about.filter(action=action.name).select_related("actor").order_by("sequence")


def to_the_second(moment: datetime.datetime) -> datetime.datetime:
    return timezone.localtime(moment).replace(microsecond=0)


def corrections_of(job: Job) -> list[Correction]:
    readings = (
        ReadingChange.objects.filter(job__in=job.lineage()).exclude(old="").exclude(reason="")
    )
    made = [
        (each.received_at, each.entered_at, each.user, each.reason, each.path, each.old, each.new)
        for each in readings.select_related("user").order_by("pk")
    ]
    for entry in entries_of(job, CIRCUMSTANCES_CORRECTED):
        details = entry.details
        made += [
            (entry.at, entry.at, entry.actor, details["reason"], path, *values)  # type: ignore[misc]
            for path, values in details["corrected"].items()
        ]
    return [
        Correction(
            where=job.declaration.outline.locate(path),
            old=readable(path, old),
            new=readable(path, new),
            by=str(user),
            at=to_the_second(at),
            reason=reason,
        )
        for _received, at, user, reason, path, old, new in sorted(made, key=lambda each: each[0])
    ]


def readable(path: str, value: str) -> str:
    """A stored value, but a standard by its serial number and not by its id."""
    if path.endswith(f".{STANDARD}") and value.isdecimal() and len(value) < 19:
        return Standard.objects.filter(pk=value).values_list("serial", flat=True).first() or value
    return value


def worked_on_by(user: User, jobs: QuerySet[Job]) -> set[int]:
    """The ids of those jobs that this person can never verify or approve.

    They entered or changed a reading, the date, the place or the standards, or confirmed a doubt:
    in the job, one that it amends or one that it copied from, in person or through a token that
    they made or hold.
    """
    originals = dict(jobs.values_list("pk", "amends"))
    asked = set(originals)
    while earlier := {pk for pk in originals.values() if pk and pk not in originals}:
        originals |= dict(Job.objects.filter(pk__in=earlier).values_list("pk", "amends"))
    hands = hands_of(user)
    readings = ReadingChange.objects.filter(job__in=list(originals), user__in=hands)
    barred = set(readings.values_list("job", flat=True).distinct())
    actions = [CREATED.name, CHANGED.name, CONFIRMED.name]
    relevant = Q(actor__in=hands, action__in=actions) | Q(action=COPIED.name)
    for entry in _about(list(originals)).filter(relevant):
        if entry.action == COPIED.name:
            bars = not set(hands).isdisjoint(entry.details["authors"])
        else:
            bars = entry.action == CONFIRMED.name or bool(_BARRING & set(entry.details["changes"]))
        if bars:
            barred.add(int(entry.subject_id))
    for pk in sorted(originals):
        if originals[pk] in barred:
            barred.add(pk)
    return barred & asked


def authors_of(jobs: QuerySet[Job], paths: Collection[str]) -> list[int]:
    """The ids of all who have entered a value at one of these paths in one of these jobs."""
    ids, names = list(jobs.values_list("pk", flat=True)), {CIRCUMSTANCES.get(p) for p in paths}
    readings = ReadingChange.objects.filter(job__in=ids, path__in=paths)
    authors = set(readings.values_list("user", flat=True).distinct())
    for entry in _about(ids).filter(action__in=[CREATED.name, CHANGED.name, COPIED.name]):
        authors.update(entry.details.get("authors", ()))
        if entry.actor_id and names & set(entry.details.get("changes", ())):
            authors.add(entry.actor_id)
    return sorted(authors)


def _about(job_ids: list[int]) -> QuerySet[AuditEntry]:
    subject = Job._meta.label_lower
    return AuditEntry.objects.filter(subject_type=subject, subject_id__in=list(map(str, job_ids)))
