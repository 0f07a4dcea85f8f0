"""The worked examples of methods that are written as text."""

from collections.abc import Callable, Iterator
from functools import partial

from calibration.core.text import Text
from calibration.registry import STARTERS, starter_text
from calibration.validation_cases.case import Case, Check

_OWN_EXAMPLES = Text(
    "The worked examples in the method's file, each of which names its source",
    "方法文件中的算例，各算例均注明来源",
)


def method_case(name: str, text: Callable[[], str]) -> Case:
    """`text` is called only when the case runs."""
    return Case(name, _OWN_EXAMPLES, lambda: _checks(text()))


def _checks(text: str) -> Iterator[Check]:
    from calibration.methods import run_examples

    for number, trial in enumerate(run_examples(text), 1):
        for refusal in trial.refusals:
            yield Check(f"{number}: calculation", "a result", refusal.text.en)
        for each in trial.figures:
            margin = each.tolerance * (1 + 1e-9)  # A figure on its limit agrees, as at approval.
            yield Check(f"{number}: {each.name}", each.expected, each.obtained, margin)


CASES = [method_case(f"starter-{key}", partial(starter_text, key)) for key in STARTERS]
