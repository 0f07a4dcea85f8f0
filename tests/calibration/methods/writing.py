"""The manual's thermometer method, and changes to it."""

import re
from pathlib import Path

from calibration import calculate
from calibration.methods import procedure_of
from tests.calibration.editing import edited

MANUAL = (Path(__file__).parents[3] / "docs/metrology/writing-methods.md").read_text("utf-8")
THERMOMETER = re.findall(r"```text\n(.*?)```", MANUAL, re.DOTALL)[0]


def changed(old, new, text=THERMOMETER):
    assert old in text
    return text.replace(old, new, 1)


def with_formulas(*lines):
    return changed("\n[results]", "\n".join([*lines, "[results]"]))


def worked(text=THERMOMETER, changes=None, options=None):
    return calculate(edited(procedure_of(text).example(), changes or {}), options, text)
