"""The registry as choices. It is read late, so a new procedure needs no migration."""

from collections.abc import Callable, Iterable
from typing import Any, NoReturn

from calibration.core.findings import RecordError
from calibration.core.outline import Node
from calibration.core.procedure import Procedure, Specification
from calibration.core.record import Record
from calibration.core.report import DASH, Cell, as_entered
from calibration.core.text import Text
from calibration.registry import built_in_procedures, get_procedure
from lims.core.language import local

OWN_CHOICES: list[Callable[[], Iterable[tuple[str, str]]]] = []
_NONE = Text("No procedure of ours", "无本实验室方法")


def _refuse(*_given: Any) -> NoReturn:
    raise RecordError.at("missing", "procedure", _NONE)


# Stands in for the procedure of an instrument or a job that has none. It calculates nothing.
NO_PROCEDURE: Procedure[Any] = Procedure(
    key="",
    name=_NONE,
    specification=Specification("", _NONE, ""),
    record=Record,
    calculate=_refuse,
    certificate=_refuse,
    original_record=_refuse,
    interval_months=None,
    example=_refuse,
)


def procedure_or_none(key: str, edition: str | None = None) -> Procedure[Any]:
    return get_procedure(key, edition) if key else NO_PROCEDURE


def procedure_choices() -> list[tuple[str, str]]:
    """With methods that take no new jobs, since older rows still name them."""
    built_in = [(key, local(each.name)) for key, each in built_in_procedures().items()]
    return built_in + [choice for supply in OWN_CHOICES for choice in supply()]


def procedure_keys() -> list[str]:
    return [key for key, _name in procedure_choices()]


def entered_text(root: Node, path: str, value: str | None) -> Cell:
    """A draft's value as people read it: a choice by its label, a number with its unit."""
    node = root.find(path)
    if not value or node is None:
        return value or DASH
    if node.kind == "boolean" and value in ("true", "false"):
        return as_entered(node, value == "true")
    return node.choices.get(value) or f"{value} {node.declared.unit}".strip()


def entered_value(root: Node, path: str, value: str | None) -> str:
    return local(entered_text(root, path, value))
