"""Check data against a declaration, and say what is wrong in both languages."""

import difflib
from collections.abc import Mapping
from typing import Any, NoReturn, TypeVar

from pydantic import ValidationError
from pydantic_core import ErrorDetails, PydanticCustomError

from calibration.core.fields import Part
from calibration.core.findings import Finding, RecordError
from calibration.core.numbers import Reading
from calibration.core.outline import Node, outline
from calibration.core.text import Text

P = TypeVar("P", bound=Part)

_MOST_REPORTED = 200
_WHOLE_NUMBER = Text("{value} is not a whole number.", "{value} 不是整数。")
_YES_OR_NO = Text("{value} is neither true nor false.", "{value} 不是“是”或“否”。")
_CHOICE = Text("{value} is not one of {expected}.", "{value} 不是可选值（{expected}）。")
_DATE = Text("{value} is not a date such as 2026-03-05.", "{value} 不是日期（如 2026-03-05）。")
_OBJECT = Text("This must be an object with named fields.", "此处应为含字段的对象。")
_MESSAGES = {
    "missing": Text("This is required, and is missing.", "此项必填，但未填写。"),
    "not_a_number": Text(
        "{value} is not a finite number of at most 1e15.",
        "{value} 不是有效数字（绝对值至多 1e15）。",
    ),
    "greater_than": Text("{value} must be greater than {gt:g}.", "{value} 应大于 {gt:g}。"),
    "greater_than_equal": Text("{value} must be at least {ge:g}.", "{value} 应不小于 {ge:g}。"),
    "less_than": Text("{value} must be less than {lt:g}.", "{value} 应小于 {lt:g}。"),
    "less_than_equal": Text("{value} must be at most {le:g}.", "{value} 应不大于 {le:g}。"),
    "too_short": Text("Give at least {min_length} entries.", "至少应有 {min_length} 项。"),
    "too_long": Text("Give at most {max_length} entries.", "至多可有 {max_length} 项。"),
    "string_too_short": Text("This must not be empty.", "此项不能为空。"),
    "string_too_long": Text("Use at most {max_length} characters.", "至多 {max_length} 个字符。"),
    "string_type": Text("{value} must be text, in quotes.", "{value} 应为文本（加引号）。"),
    "list_type": Text("This must be a list.", "此处应为列表。"),
    "model_type": _OBJECT,
    "int_from_float": _WHOLE_NUMBER,
    "literal_error": _CHOICE,
    "enum": _CHOICE,
    "bool_type": _YES_OR_NO,
    "bool_parsing": _YES_OR_NO,
}


def refuse(en: str, zh: str, field: str = "") -> NoReturn:
    """For a Part's validator: reject the data, naming a `field` below it where one is to blame."""
    raise PydanticCustomError("refused", "refused", {"text": Text(en, zh), "field": field})


def parse(model: type[P], data: Any) -> P:
    try:
        return model.model_validate(data)
    except ValidationError as error:
        root = outline(model)
        details = error.errors(include_url=False)
        # A misspelt name also shows as a missing field; the misspelling is the news.
        details.sort(key=lambda detail: detail["type"] != "extra_forbidden")
        raise RecordError([_finding(root, each) for each in details[:_MOST_REPORTED]]) from None


def unknown_name(name: str, known: Mapping[str, object]) -> Text:
    nearest = difflib.get_close_matches(name[:80].lower(), list(known), n=1, cutoff=0.3)
    if nearest:
        return Text(
            "{name} is unknown. Did you mean '{nearest}'?", "{name} 无法识别，是否应为“{nearest}”？"
        ).format(name=quote(name), nearest=nearest[0])
    return Text(
        "{name} is unknown. The known names are: {known}.", "{name} 无法识别，可用名称：{known}。"
    ).format(name=quote(name), known=", ".join(known))


def quote(value: object) -> str:
    """A value as a message shows it: short, and on one line."""
    if isinstance(value, Reading):
        return value.digits
    if isinstance(value, int) and value.bit_length() > 64:
        return "…"
    shown = "null" if value is None else repr(value)
    return shown if len(shown) <= 60 else f"{shown[:57]}…"


def _finding(root: Node, detail: ErrorDetails) -> Finding:
    keys = [str(key) for key in detail["loc"]]
    kind, context = detail["type"], detail.get("ctx", {})
    if kind == "refused":
        path = ".".join(filter(None, [*keys, context["field"]]))
        return Finding.of("error", "invalid", path, "", context["text"])
    path = ".".join(keys)
    if kind == "extra_forbidden":
        parent = root.find(".".join(keys[:-1]))
        text = unknown_name(keys[-1], parent.children if parent else {})
        return Finding.of("error", "unknown-field", path, "", text)
    if detail["input"] is None:
        kind = "missing"
    fallback = _DATE if kind.startswith("date_") else Text("{value} is invalid.", "{value} 无效。")
    text = _MESSAGES.get(kind, fallback).format(**context, value=quote(detail["input"]))
    return Finding.of("error", "missing" if kind == "missing" else "invalid", path, "", text)
