"""A job's findings in the order in which a signer needs them, and the rows that they mark."""

from dataclasses import dataclass, field

from django.utils.translation import gettext_lazy as _

from calibration.core.checks import exceeds
from calibration.core.findings import Finding
from calibration.core.outline import Node
from calibration.core.paths import child_path
from calibration.core.record import BEFORE
from calibration.core.report import Table, significant
from calibration.core.statements import Statement, statements
from calibration.core.text import Text
from certificates.snapshot import Content
from lims.core.errors import Message
from lims.core.language import local
from lims.jobs.models import Evaluation

# Each kind of finding with its badge, worst first.
KINDS: dict[str, tuple[Message, str]] = {
    "error": (_("Error"), "danger"),
    "outside": (_("Outside the limit"), "danger"),
    "doubt": (_("Doubt"), "warning"),
    "deviation": (_("Deviation"), "warning"),
    "note": (_("Note"), "secondary"),
}
# How the codes of the engine's notes end where something is beyond its class or its limit.
_BEYOND = ("-above-class", "-above-mpe", "-above-limit", "item-failed", "poor-repeatability")
_OUTSIDE = Text(
    "The error at {label} is {error} {unit}, beyond the limit of ±{limit:.3g} {unit}.",
    "{label} 的误差为 {error} {unit}，超出限值 ±{limit:.3g} {unit}。",
)


@dataclass
class Attention:
    """`lines` holds (where, finding) by kind. `marks` holds badges by the path that a row has."""

    lines: dict[str, list[tuple[Text, Finding]]]
    marks: dict[str, list[tuple[Message, str]]] = field(default_factory=dict)


def attention_for(root: Node, evaluation: Evaluation | None) -> Attention:
    found = evaluation.findings if evaluation else []
    content = evaluation.content if evaluation else None
    attention = Attention({kind: [] for kind in (*KINDS, "unrecorded")})
    for each in found:
        attention.lines[kind_of(each)].append((_place_of(each, root), each))
    if content is None:
        return attention
    # These have the result's paths, which pass over the blank rows of the form.
    own = [Finding(**each) for each in content.result["findings"]]
    own += [doubt.finding for doubt in content.doubts]
    noted = {each.path for each in own if kind_of(each) == "outside"}
    for path, statement in stated(content):
        kinds = _kinds_under(path, own)
        if text := _outside(statement):
            kinds.add("outside")
            if path not in noted:
                finding = Finding.of("note", "error-above-mpe", path, "", text)
                attention.lines["outside"].append((root.locate(path), finding))
        attention.marks[path] = _badges(kinds)
    blocks = (*content.certificate_blocks, *content.original_record_blocks)
    for row in (row for each in blocks if isinstance(each, Table) for row in each.rows):
        if row.readings:
            attention.marks[row.readings] = _badges(_kinds_under(row.readings, own))
    return attention


def _kinds_under(path: str, findings: list[Finding]) -> set[str]:
    return {kind_of(each) for each in findings if path and f"{each.path}.".startswith(f"{path}.")}


def _badges(kinds: set[str]) -> list[tuple[Message, str]]:
    return [KINDS[kind] for kind in KINDS if kind in kinds - {"note"}]


def stated(content: Content) -> list[tuple[str, Statement]]:
    """With the paths that rows link to; those from before an adjustment come first."""
    before = statements(content.result.get(BEFORE) or {"statements": []})
    earlier = [(child_path(BEFORE, path).rstrip("."), each) for path, each in before]
    return [*earlier, *statements(content.result)]


def kind_of(finding: Finding) -> str:
    if finding.confirm:
        return "doubt"
    if finding.severity != "note":
        return finding.severity
    if finding.code == "not-recorded":
        return "unrecorded"
    return "outside" if finding.code.endswith(_BEYOND) else "note"


def _outside(statement: Statement) -> Text | None:
    measurand = statement.measurand
    error, limit = measurand.error_percent, measurand.mpe_percent
    if error is None or limit is None or not exceeds(abs(error), limit):
        return None
    return _OUTSIDE.format(
        label=measurand.label, error=significant(error, 3), limit=limit, unit=statement.unit
    )


def _place_of(finding: Finding, root: Node) -> Text:
    """Without the field's own label where the finding's text gives it."""
    parent, _dot, key = finding.path.rpartition(".")
    named = None if key.isdecimal() else root.find(finding.path)
    is_named = named is not None and local(named.label).lower() in local(finding.text).lower()
    return root.locate(parent if is_named and parent else finding.path)
