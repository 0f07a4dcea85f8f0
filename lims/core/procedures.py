"""The registry as choices. It is read late, so a new procedure needs no migration."""

from calibration.core.outline import Node
from calibration.core.report import DASH, Cell, as_entered
from calibration.registry import current_procedures
from lims.core.language import local


def procedure_choices() -> list[tuple[str, str]]:
    return [(key, local(procedure.name)) for key, procedure in current_procedures().items()]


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
