"""Turn a calculation into the content of its documents."""

from collections.abc import Mapping
from typing import Any

from calibration import Calculation, Options
from calibration.core.report import DASH, field_facts
from calibration.core.statements import Verdict, statements
from calibration.core.text import DocumentLanguage, Text
from calibration.entry.drafts import to_draft
from calibration.layout import certificate_blocks, original_record_blocks
from certificates.snapshot import (
    Client,
    Content,
    Deviation,
    DocumentKind,
    Instrument,
    Laboratory,
    Snapshot,
)


def build_content(
    calculation: Calculation,
    record: dict[str, Any],
    options: Options,
    by_kind: Mapping[str, dict[str, Any]] | None = None,
    **particulars: Any,
) -> Content:
    """`particulars` are the fields of Content that no calculation knows: the parties, say.

    `by_kind` has those that depend on the kind of document, which only the result decides.
    """
    procedure, result = calculation.procedure, calculation.result
    verdict = Verdict.model_validate(result["verdict"]) if "verdict" in result else None
    kind: DocumentKind = "failure-notice" if verdict and not verdict.passed else procedure.kind
    stated = [
        statement
        for each in filter(None, (calculation, calculation.before_adjustment))
        for _, statement in statements(each.result)
    ]
    calculated = {
        "kind": kind,
        "engine_version": result["engine_version"],
        "procedure": procedure.key,
        "procedure_name": procedure.name,
        "method": procedure.method,
        "specification": procedure.specification,
        "environment": field_facts(calculation.record.environment),
        "record": to_draft(procedure.outline, record),
        "options": options,
        "result": result,
        "certificate_blocks": certificate_blocks(calculation),
        "original_record_blocks": original_record_blocks(calculation),
        "deviations": [
            Deviation(where=procedure.outline.locate(finding.path), finding=finding)
            for finding in calculation.findings
            if finding.severity == "deviation"
        ],
        "verdict": verdict,
        "valid_until": verdict.valid_until if verdict and verdict.passed else None,
        "accredited": bool(stated) and all(each.scope and each.scope.inside for each in stated),
    }
    return Content.model_validate(calculated | particulars | (by_kind or {}).get(kind, {}))


def draft_snapshot(
    calculation: Calculation, record: dict[str, Any], language: DocumentLanguage = "both"
) -> Snapshot:
    """For a record that stands alone: the parties are those of its `identity`."""
    procedure, identity = calculation.procedure, calculation.record.identity
    name = (
        _both(identity.instrument)
        if identity.instrument
        else procedure.instrument or procedure.name
    )
    content = build_content(
        calculation,
        record,
        Options(),
        laboratory=Laboratory(name=_both(identity.laboratory or DASH)),
        client=Client(name=_both(identity.client or DASH), address=_both(identity.client_address)),
        instrument=Instrument(
            name=name,
            manufacturer=identity.manufacturer or "",
            model=identity.model or "",
            serial=identity.serial or "",
        ),
        place=identity.place or "",
        calibrated_on=identity.calibrated_on,
        language=language,
    )
    return Snapshot(content=content)


def _both(text: str | None) -> Text:
    return Text(text or "", text or "")
