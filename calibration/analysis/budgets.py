"""Every budget of a calculation by its path in the result, those before adjustment included."""

from calibration.core.paths import child_path, value_at
from calibration.core.statements import Result, Statement, statements
from calibration.core.text import Text
from calibration.engine import BEFORE, Calculation
from uncertainty import Budget


def budgets_by_path(calculation: Calculation) -> dict[str, Budget]:
    before = calculation.before_adjustment.budgets if calculation.before_adjustment else {}
    moved = {child_path(BEFORE, path).rstrip("."): budget for path, budget in before.items()}
    return {**calculation.budgets, **moved}


def labelled_statements(result: Result) -> list[tuple[str, Text, Statement]]:
    """(path, a label that tells it from the others, statement)."""
    found = []
    for prefix in ("", BEFORE) if BEFORE in result else ("",):
        stage = Text(" (before adjustment)", "（调整前）") if prefix else ""
        for path, each in statements(value_at(result, prefix)):
            label = Text("{quantity}, {point}{stage}", "{quantity}，{point}{stage}").format(
                quantity=each.measurand.quantity, point=each.measurand.label, stage=stage
            )
            found.append((f"{prefix}.{path}".strip("."), label, each))
    return found
