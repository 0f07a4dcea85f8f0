"""Each procedure's record as a JSON Schema, from its declaration.

A schema checks shape, types and limits. What relates one field to another, such as a range that
must hold a reading, is left to the calculation's findings.
"""

from typing import Any

from calibration.core.fields import LONGEST_TEXT, MOST_ITEMS
from calibration.core.numbers import LARGEST
from calibration.core.outline import Node
from calibration.core.procedure import Procedure
from calibration.entry.drafts import STANDARD

Schema = dict[str, Any]

_DIALECT = "https://json-schema.org/draft/2020-12/schema"
# A number may be sent as text, for senders whose JSON library would turn 7.30 into 7.3.
_NUMBER_AS_TEXT = r"^[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,3})?$"
_BOUNDS = {"gt": "exclusiveMinimum", "ge": "minimum", "lt": "exclusiveMaximum", "le": "maximum"}
_ACCURACY_FORMS = (
    ("expanded", "k"),
    ("expanded_percent", "k"),
    ("mpe",),
    ("mpe_percent",),
    ("class", "span"),
)


def record_schema(procedure: Procedure[Any]) -> Schema:
    """A complete record, as `calculate` takes it."""
    return _root(procedure, draft=False)


def draft_schema(procedure: Procedure[Any]) -> Schema:
    """A job's record: anything may still be blank, and standards stand for their accuracies."""
    return _root(procedure, draft=True)


def _root(procedure: Procedure[Any], draft: bool) -> Schema:
    body = _group(procedure.outline, draft)
    body["properties"]["procedure"]["const"] = procedure.key
    body["properties"]["edition"]["enum"] = [procedure.specification.edition, None]
    if draft:
        del body["properties"]["identity"]
    names = {"title": procedure.name.en, "x-title-zh": procedure.name.zh}
    return {"$schema": _DIALECT, **names, **body}


def _schema(node: Node, draft: bool) -> Schema:
    schema = _annotations(node) | _constraints(node, draft)
    if draft or (not node.required and node.default is None):
        kinds = schema["type"]
        schema["type"] = [*(kinds if isinstance(kinds, list) else [kinds]), "null"]
        if "enum" in schema:
            schema["enum"].append(None)
    return schema


def _annotations(node: Node) -> Schema:
    declared = node.declared
    notes = {
        "title": node.label.en,
        "x-title-zh": node.label.zh,
        "description": declared.help and declared.help.en,
        "x-description-zh": declared.help and declared.help.zh,
        "x-unit": declared.unit,
        "x-unit-from": declared.unit_from,
        "x-choices": {value: label.as_json() for value, label in node.choices.items()},
        "x-when": declared.when and {"path": declared.when[0], "values": list(declared.when[1])},
        "x-measures": declared.standard and [each.value for each in declared.standard.measures],
    }
    default = {"default": node.default} if isinstance(node.default, str | int | float) else {}
    return {name: note for name, note in notes.items() if note} | default


def _constraints(node: Node, draft: bool) -> Schema:
    if node.item is not None:
        least = 0 if draft else node.limits.get("min_length", 0)
        most = node.limits.get("max_length", MOST_ITEMS)
        items = _schema(node.item, draft)
        return {"type": "array", "items": items, "minItems": least, "maxItems": most}
    if node.kind == "accuracy" and draft and node.declared.standard:
        chosen = {"title": "Standard", "x-title-zh": "标准器", "type": ["integer", "null"]}
        return {"type": "object", "properties": {STANDARD: chosen}, "additionalProperties": False}
    if node.kind == "accuracy" and not draft:
        return _group(node, draft) | {"oneOf": _accuracy_forms()}
    return _scalar(node) if node.is_scalar else _group(node, draft)


def _group(node: Node, draft: bool) -> Schema:
    children = node.children
    required = [name for name, child in children.items() if child.required and not draft]
    return {
        "type": "object",
        "properties": {name: _schema(child, draft) for name, child in children.items()},
        **({"required": required} if required else {}),
        "additionalProperties": False,
    }


def _accuracy_forms() -> list[Schema]:
    names = sorted({name for form in _ACCURACY_FORMS for name in form})
    given, blank = {"not": {"type": "null"}}, {"type": "null"}
    forms: list[Schema] = [
        {
            "type": "object",
            "required": list(form),
            "properties": {name: given if name in form else blank for name in names},
        }
        for form in _ACCURACY_FORMS
    ]
    return [*forms, blank]


def _scalar(node: Node) -> Schema:
    match node.kind:
        case "number" | "integer":
            bounds = {_BOUNDS[name]: limit for name, limit in node.limits.items()}
            widest = {"minimum": -LARGEST, "maximum": LARGEST}
            if "exclusiveMinimum" in bounds:
                del widest["minimum"]
            return {"type": [node.kind, "string"], "pattern": _NUMBER_AS_TEXT} | widest | bounds
        case "choice":
            return {"type": "string", "enum": list(node.choices)}
        case "boolean":
            return {"type": "boolean"}
        case "date":
            return {"type": "string", "format": "date"}
    return {
        "type": "string",
        "minLength": node.limits.get("min_length", 0),
        "maxLength": node.limits.get("max_length", LONGEST_TEXT),
    }
