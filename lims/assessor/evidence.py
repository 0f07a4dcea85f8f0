"""Everything behind one certificate, in one ZIP."""

import json
import zipfile
from collections.abc import Iterable, Iterator
from typing import IO, Any

from django.db.models import Model
from django.forms.models import model_to_dict
from django.template.loader import render_to_string
from django.utils import timezone

from calibration.analysis.budgets import budgets_by_path
from calibration.tables.export import write_csv
from lims.audit.log import history_of
from lims.budgets.tasks import calculated_again, latest_run
from lims.core.files import plain_name
from lims.core.hashing import sha256
from lims.issued.models import Certificate
from lims.jobs.models import Attachment, ReadingChange
from lims.traceability import exports
from lims.traceability.chain import entries_behind
from lims.traceability.models import CheckResult

Files = Iterable[tuple[str, bytes]]


def write_evidence(certificate: Certificate, file: IO[bytes]) -> None:
    sums = []
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for source in _SOURCES:
            for name, content in source(certificate):
                archive.writestr(name, content)
                sums.append(f"{sha256(content)}  {name}\n")
        guide = render_to_string("assessor/evidence_readme.txt", {"certificate": certificate})
        archive.writestr("README.txt", guide)
        archive.writestr("SHA256SUMS", "".join(sums))


def as_json(data: Any) -> bytes:
    return json.dumps(data, ensure_ascii=False, indent=2, default=str).encode()


def _documents(certificate: Certificate) -> Files:
    for stored in (certificate.pdf, certificate.original_record, certificate.dcc):
        yield stored.name, stored.read()
    yield "snapshot.json", certificate.snapshot_json.encode()
    yield "record.json", as_json(certificate.snapshot.content.record)
    revocation = getattr(certificate, "revocation", None)
    if revocation:
        yield (
            "revocation.json",
            as_json(model_to_dict(revocation, ["status", "reason", "revoked_at"])),
        )


def _signatures(certificate: Certificate) -> Files:
    job, listed, contents = certificate.job, [], {}
    for signature in job.signatures.select_related("user", "content").order_by("pk"):
        day = timezone.localdate(signature.signed_at)
        held = signature.user.authorisations.filter(
            procedure=job.procedure, role=signature.role, valid_from__lte=day, valid_until__gte=day
        )
        contents[signature.content_id] = signature.content.text
        listed.append(
            {
                **model_to_dict(signature, ["role", "name", "title", "signed_at"]),
                "username": signature.user.username,
                "void": signature.round != job.round,
                "content_sha256": signature.content_id,
                "authorisations": list(held.values("valid_from", "valid_until", "revoked_at")),
            }
        )
    yield "signatures.json", as_json(listed)
    yield from ((f"signed/{digest}.json", text.encode()) for digest, text in contents.items())


def _readings(certificate: Certificate) -> Files:
    jobs = certificate.job.lineage()
    columns = [
        "job__number",
        "entered_at",
        "received_at",
        "user__username",
        "source",
        "path",
        "old",
        "new",
        "reason",
    ]
    rows = ReadingChange.objects.filter(job__in=jobs).order_by("pk").values_list(*columns)
    header = [name.partition("__")[0] for name in columns]
    yield "readings.csv", b"".join(write_csv([header, *([str(v) for v in row] for row in rows)]))
    for each in Attachment.objects.filter(job__in=jobs).select_related("file").order_by("pk"):
        yield f"attachments/{each.pk}-{each.file.name}", each.file.read()


def _standards(certificate: Certificate) -> Files:
    listed = []
    for entry in entries_behind(certificate):
        standard, scan = entry.standard, None
        if entry.scan:
            scan = f"standards/{entry.pk}-{plain_name(entry.number)}-{entry.scan.name}"
            yield scan, entry.scan.read()
        listed.append(
            {
                **model_to_dict(standard, ["name", "name_en", "model", "serial"]),
                "certificate": model_to_dict(entry, exclude=["id", "standard", "scan"]),
                "scan": scan,
                "status_changes": list(
                    standard.status_changes.order_by("pk").values(
                        "status",
                        "effective_on",
                        "reason",
                        "user__username",
                        "confirmed_by__username",
                    )
                ),
            }
        )
    yield "standards.json", as_json(listed)


def _audit(certificate: Certificate) -> Files:
    def entries(subjects: list[Model]) -> Iterator[dict[str, Any]]:
        for subject in subjects:
            for entry in history_of(subject):
                yield {**model_to_dict(entry), "at": entry.at.isoformat(timespec="microseconds")}

    listed = entries([certificate, *certificate.job.lineage()])
    yield "audit.json", as_json(sorted(listed, key=lambda entry: entry["sequence"]))


def _checks_and_reviews(certificate: Certificate) -> Files:
    """Every check of every standard in its chain: the later ones vouch for it too."""
    standards = {entry.standard_id for entry in entries_behind(certificate)}
    results = CheckResult.objects.filter(plan__standard__in=standards)
    if results.exists():
        yield "intermediate-checks.csv", b"".join(write_csv(exports.check_rows(results)))
    cases = certificate.review_cases.order_by("pk")
    if cases.exists():
        yield "impact-reviews.csv", b"".join(write_csv(exports.case_rows(cases)))


def _budgets(certificate: Certificate) -> Files:
    from calibration.analysis.budget_workbook import budget_workbook  # openpyxl is slow to import.

    content = certificate.snapshot.content
    calculation = calculated_again(content)
    models = budgets_by_path(calculation) if calculation else None
    yield "budgets.xlsx", budget_workbook(content.result, models, certificate.number)
    run = latest_run(certificate.job, content)
    if run and run.outcome:
        yield "monte-carlo.json", as_json(run.outcome)


_SOURCES = (_documents, _signatures, _readings, _standards, _audit, _checks_and_reviews, _budgets)
