"""Has anything been altered behind the application's back?

The audit chain vouches for itself, and its entries hold the hashes of signatures, readings and
certificates, so each of those is compared with what the chain says of it.
"""

import json
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import groupby
from operator import attrgetter
from typing import Any

from django.db.models import Max, Model, QuerySet
from django.utils.translation import gettext as _

from calibration.core.paths import value_at
from lims.audit.models import AuditEntry
from lims.core.hashing import canonical_json, sha256
from lims.core.locking import writing
from lims.core.models import StoredFile
from lims.core.triggers import missing_triggers
from lims.issued import consequences, issuing, numbering
from lims.issued.models import Certificate, Revocation
from lims.jobs import readings, services, signing
from lims.jobs.models import Attachment, Job, ReadingChange, Signature, SignedContent, State


@dataclass(frozen=True)
class Moment:
    """The newest row of each table when the check began, so that it can run beside the work."""

    newest: dict[type[Model], int]

    @classmethod
    def now(cls) -> "Moment":
        tables = AuditEntry, Signature, Certificate, Revocation, ReadingChange, Attachment
        with writing():
            return cls(
                {each: each.objects.aggregate(last=Max("pk"))["last"] or 0 for each in tables}
            )

    def rows(self, model: type[Model]) -> QuerySet[Any]:
        return model._base_manager.filter(pk__lte=self.newest[model]).order_by("pk")

    def vouched(
        self,
        actions: list[Any],
        key: Callable[[AuditEntry], Any],
        facts: Callable[[AuditEntry], Any],
    ) -> dict[Any, str]:
        """For the entries of these actions: a digest of each one's facts, by its key."""
        entries = self.rows(AuditEntry).filter(action__in=[each.name for each in actions])
        return {key(entry): _digest(facts(entry)) for entry in entries.iterator()}


def find_problems() -> Iterator[str]:
    moment = Moment.now()
    for name in missing_triggers():
        yield _("The database trigger %(name)s is missing.") % {"name": name}
    for check in (_chain, _signatures, _certificates, _revocations, _readings, _attachments):
        yield from check(moment)
    yield from _signed_contents()
    yield from _numbers()
    yield from _files()


def _digest(facts: Any) -> str:
    return sha256(canonical_json(facts))[:32]


def _details(entry: AuditEntry) -> dict[str, Any]:
    try:
        return defaultdict(str, entry.details)
    except (ValueError, TypeError):
        return defaultdict(str)


def _altered(name: object) -> str:
    return _("%(name)s differs from what the audit log recorded.") % {"name": name}


def _gone(name: object) -> str:
    return _("%(name)s is in the audit log, but missing from the database.") % {"name": name}


def _chain(moment: Moment) -> Iterator[str]:
    sequence, previous = 0, ""
    for entry in moment.rows(AuditEntry).iterator():
        if entry.sequence != sequence + 1:
            gap = {"first": sequence + 1, "last": entry.sequence - 1}
            yield _("Audit entries %(first)d to %(last)d are missing.") % gap
        elif entry.previous_hash != previous:
            yield _("Audit entry %(n)d does not follow from the one before.") % {"n": entry.pk}
        if entry.hash != entry.expected_hash():
            yield _("Audit entry %(n)d has been altered.") % {"n": entry.pk}
        sequence, previous = entry.sequence, entry.hash


def _signatures(moment: Moment) -> Iterator[str]:
    vouched = moment.vouched(
        list(signing.SIGNED.values()),
        lambda entry: (entry.subject_name, _details(entry)["signature"]),
        lambda entry: [entry.actor_id, _details(entry)],
    )
    label = _("Signature %(id)s of job %(job)s")
    for row in moment.rows(Signature).select_related("job").defer("job__record").iterator():
        facts = [row.user_id, signing.signature_facts(row)]
        if vouched.pop((row.job.number, row.pk), None) != _digest(facts):
            yield _altered(label % {"id": row.pk, "job": row.job})
    yield from (_gone(label % {"id": pk, "job": job}) for job, pk in vouched)


def _signed_contents() -> Iterator[str]:
    for row in SignedContent.objects.iterator(chunk_size=50):
        if sha256(row.text) != row.hash:
            jobs = row.signatures.values_list("job__number", flat=True).distinct()
            yield _("The signed content of job %(job)s has been altered.") % {
                "job": ", ".join(jobs)
            }


def _certificates(moment: Moment) -> Iterator[str]:
    vouched = moment.vouched([issuing.ISSUED], attrgetter("subject_name"), _details)
    label = _("Certificate %(number)s")
    rows = moment.rows(Certificate).select_related("pdf", "original_record", "dcc", "job")
    for row in rows.iterator(chunk_size=50):
        if vouched.pop(row.number, None) != _digest(issuing.certificate_facts(row)):
            yield _altered(label % {"number": row})
        elif not _is_what_was_signed(row):
            yield _("Certificate %(number)s is not what its three signers signed.") % {
                "number": row
            }
    yield from (_gone(label % {"number": number}) for number in vouched)
    for job in Job.objects.filter(state=State.ISSUED, certificate=None).defer("record"):
        yield _("Job %(job)s is issued, but has no certificate.") % {"job": job}


def _is_what_was_signed(certificate: Certificate) -> bool:
    content = sha256(canonical_json(json.loads(certificate.snapshot_json)["content"]))
    signed = certificate.job.standing_signatures().values_list("content", flat=True)
    return list(signed) == [content] * 3 and certificate.job.signed_content_id == content


def _revocations(moment: Moment) -> Iterator[str]:
    vouched = moment.vouched(
        list(consequences.REVOKED.values()),
        attrgetter("subject_name"),
        lambda entry: [entry.action, _details(entry)["reason"]],
    )
    label = _("The withdrawal or replacement of %(number)s")
    rows = moment.rows(Revocation).values_list("certificate__number", "status", "reason")
    for number, status, reason in rows.iterator():
        if vouched.pop(number, None) != _digest([f"certificate.{status}", reason]):
            yield _altered(label % {"number": number})
    yield from (_gone(label % {"number": number}) for number in vouched)


def _readings(moment: Moment) -> Iterator[str]:
    actions = [readings.ENTERED.name, readings.CORRECTED.name]
    entries = moment.rows(AuditEntry).filter(subject_type="jobs.job", action__in=actions)
    for job in Job.objects.order_by("pk").iterator(chunk_size=100):
        recorded = map(_details, entries.filter(subject_id=str(job.pk)))
        vouched = {each["revision"]: each["digest"] for each in recorded}
        changes = list(moment.rows(ReadingChange).filter(job=job))
        revisions = groupby(changes, key=attrgetter("revision"))
        found = {revision: readings.digest_of(rows) for revision, rows in revisions}
        latest = {change.path: change.new or None for change in changes}
        # A job that has been typed into since the check began is ahead of `latest`.
        typed_since = job.changes.filter(pk__gt=moment.newest[ReadingChange])
        follows = all(value_at(job.record, path) == value for path, value in latest.items())
        if found != vouched or not (follows or typed_since.exists()):
            yield _altered(_("The record of job %(job)s") % {"job": job})


def _attachments(moment: Moment) -> Iterator[str]:
    vouched = moment.vouched(
        [services.ATTACHED], lambda entry: (entry.subject_name, _details(entry)["sha256"]), bool
    )
    stored = set(moment.rows(Attachment).values_list("job__number", "file__sha256"))
    label = _("An attachment of job %(job)s")
    yield from (_altered(label % {"job": job}) for job, _hash in sorted(stored - set(vouched)))
    yield from (_gone(label % {"job": job}) for job, _hash in sorted(set(vouched) - stored))


def _numbers() -> Iterator[str]:
    numbered = Job.objects.exclude(certificate_number="")
    numbers = set(numbered.values_list("certificate_number", flat=True).iterator())
    for skip in map(_details, AuditEntry.objects.filter(action=numbering.SKIPPED.name)):
        # An entry that cannot be read is reported by the check of the chain.
        with suppress(AttributeError, ValueError):
            numbers.update(numbering.numbers_from(skip["first"], skip["last"]))
    for series, size in Counter(number.rpartition("-")[0] for number in numbers).items():
        for number in (numbering.number_in(series, count) for count in range(1, size + 1)):
            if number not in numbers:
                yield _("Certificate number %(number)s is missing.") % {"number": number}


def _files() -> Iterator[str]:
    for stored in StoredFile.objects.order_by("pk").iterator():
        try:
            stored.read()
        except OSError:
            facts = {"name": stored.name, "path": stored.path}
            yield _("The file %(name)s (%(path)s) is missing or has been altered.") % facts
