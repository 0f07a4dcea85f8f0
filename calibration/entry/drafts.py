"""A record while it is being entered: incomplete, with blanks, and with numbers as typed."""

from collections.abc import Collection, Mapping
from copy import deepcopy
from dataclasses import dataclass, field, replace
from typing import Any

from calibration.core.fields import LONGEST_TEXT, MOST_ITEMS
from calibration.core.findings import Finding, RecordError
from calibration.core.numbers import Reading
from calibration.core.outline import Node
from calibration.core.paths import child_path, leaves, set_at, value_at
from calibration.core.procedure import Draft, Procedure
from calibration.core.record import BEFORE
from calibration.core.text import Text
from calibration.core.units import canonical
from calibration.core.validation import unknown_name

# In the application an accuracy that a standard supplies is entered as {"standard": its id}.
STANDARD = "standard"


def new_draft(procedure: Procedure[Any], setup: Mapping[str, Any] | None = None) -> Draft:
    """The declared starting values, then the instrument's kept fields that this procedure has."""
    root = procedure.outline
    draft: Draft = {}
    for path, node in root.walk():
        if node.declared.start is not None and "*" not in path:
            set_at(draft, path, deepcopy(node.declared.start))
    for path, value in leaves(setup or {}):
        if is_kept(root, path):
            set_at(draft, path, value)
    return draft


def is_kept(root: Node, path: str) -> bool:
    keys = path.split(".")
    if keys[0] == BEFORE:
        return False
    nodes = [root.find(".".join(keys[: end + 1])) for end in range(len(keys))]
    return nodes[-1] is not None and any(node and node.declared.kept for node in nodes)


def kept_fields(procedure: Procedure[Any], draft: Draft) -> Draft:
    """The part of a draft that describes the instrument."""
    kept: Draft = {}
    for path, value in leaves(draft):
        if is_kept(procedure.outline, path):
            set_at(kept, path, value)
    return kept


def unit_of(root: Node, draft: Mapping[str, Any], node: Node) -> str | None:
    """The unit of a field in this draft; None where the draft has still to choose it."""
    declared = node.declared
    if declared.unit_if and value_at(draft, declared.unit_if[0]) == declared.unit_if[1]:
        return declared.unit_if[2]
    source = root.find(declared.unit_from) if declared.unit_from else None
    if source is None:
        return declared.unit
    chosen = value_at(draft, declared.unit_from) or source.default or declared.unit
    if not chosen and source.declared.unit_from:
        return unit_of(root, draft, source)
    return canonical(str(chosen)) if chosen else None


def to_draft(node: Node, value: Any, path: str = "") -> Any:
    """`value` in the stored form: every leaf is text, and a blank is None.

    Only the shape is checked. A mistyped number is kept, to be shown and corrected.
    """
    if value is None:
        return None
    if node.item is not None:
        if not isinstance(value, list) or len(value) > MOST_ITEMS:
            raise _misshapen(
                path, f"a list of at most {MOST_ITEMS} entries", f"至多 {MOST_ITEMS} 项的列表"
            )
        return [to_draft(node.item, each, child_path(path, i)) for i, each in enumerate(value)]
    if node.is_scalar:
        return _as_text(value, path)
    if not isinstance(value, Mapping):
        raise _misshapen(path, "an object with named fields", "含字段的对象")
    return {key: _field_to_draft(node, key, each, path) for key, each in value.items()}


def _field_to_draft(parent: Node, key: str, value: Any, parent_path: str) -> Any:
    path = child_path(parent_path, key)
    if key == STANDARD and parent.declared.standard:
        return None if value is None else _as_text(value, path)
    if key not in parent.children:
        raise RecordError.at("unknown-field", path, unknown_name(key, parent.children))
    return to_draft(parent.children[key], value, path)


def _as_text(value: Any, path: str) -> str | None:
    if isinstance(value, Mapping | list):
        raise _misshapen(path, "a single value", "单个值")
    if isinstance(value, bool):
        return "true" if value else "false"
    text = value.digits if isinstance(value, Reading) else str(value).strip()
    if len(text) > LONGEST_TEXT or any(c == "\0" or "\ud800" <= c <= "\udfff" for c in text):
        raise _misshapen(
            path, f"text of at most {LONGEST_TEXT} characters", f"至多 {LONGEST_TEXT} 个字符的文本"
        )
    return text or None


def _misshapen(path: str, en: str, zh: str) -> RecordError:
    return RecordError.at("invalid", path, Text(f"This must be {en}.", f"此处应为{zh}。"))


@dataclass
class Compacted:
    """A draft without its blanks. Rows move up, so `origins` leads back to the form's paths."""

    data: Draft = field(default_factory=dict)
    origins: dict[str, str] = field(default_factory=dict)

    def draft_path(self, path: str) -> str:
        known, rest = path, ""
        while known and known not in self.origins:
            known, dot, key = known.rpartition(".")
            rest = f"{dot}{key}{rest}"
        return self.origins.get(known, "") + rest

    def relocate(self, finding: Finding) -> Finding:
        return replace(finding, path=self.draft_path(finding.path))


def compact(root: Node, draft: Draft, leave_out: Collection[str] = ()) -> Compacted:
    """Drop blank fields and rows, and the paths in `leave_out`. A blank never becomes zero."""
    compacted = Compacted()

    def visit(node: Node | None, value: Any, old: str, new: str) -> Any:
        if old in leave_out:
            return None
        if isinstance(value, Mapping):
            fields = {
                key: visit(
                    node and node.step(key), each, child_path(old, key), child_path(new, key)
                )
                for key, each in value.items()
            }
            value = {key: each for key, each in fields.items() if each is not None} or None
        elif isinstance(value, list):
            entries: list[Any] = []
            # In a pair such as a range, the position is the meaning, so a gap stays a gap.
            positional = node is not None and node.limits.get("max_length") == 2
            for index, each in enumerate(value):
                place = child_path(new, len(entries))
                entry = visit(node and node.item, each, child_path(old, index), place)
                if entry is not None or positional:
                    entries.append(entry)
            value = entries if any(entry is not None for entry in entries) else None
        if value is not None:
            compacted.origins[new] = old
        return value

    compacted.data = visit(root, draft, "", "") or {}
    return compacted
