"""A laboratory's own methods: a text file in, an ordinary Procedure out.

Importing this loads Lark and Pint, so the registry does so only when a method is asked for.
"""

from collections.abc import Callable
from copy import deepcopy
from functools import lru_cache, partial
from typing import Any

from calibration.core.findings import RecordError
from calibration.core.procedure import Draft, Procedure
from calibration.core.record_json import decode_text
from calibration.methods import calculation, pages, proposing, trials
from calibration.methods.document import LONGEST_METHOD
from calibration.methods.editing import PROPOSED_POINTS, Grid, tables_of, with_table
from calibration.methods.method import Method
from calibration.methods.mistakes import MethodError, Mistake
from calibration.methods.reading import read_method
from calibration.methods.trials import Figure, Trial

__all__ = [
    "LARGEST_METHOD_BYTES",
    "PROPOSED_POINTS",
    "Figure",
    "Grid",
    "MethodError",
    "Mistake",
    "Trial",
    "decode_method",
    "obstacles_to_approval",
    "procedure_of",
    "run_examples",
    "tables_of",
    "with_table",
]
LARGEST_METHOD_BYTES = 4 * LONGEST_METHOD + 4


def decode_method(content: bytes) -> str:
    """The text of a file in UTF-8, UTF-16 or GB18030. Raises MethodError."""
    if len(content) > LARGEST_METHOD_BYTES:
        read_method(content.decode("latin-1"))  # Refused for its length.
    try:
        return decode_text(content)
    except RecordError as error:
        raise MethodError([Mistake(1, error.findings[0].text)]) from None


def procedure_of(text: str) -> Procedure[Any]:
    """Raises MethodError, whose `mistakes` each have a line and a cause."""
    return _read(text)[1]


def run_examples(text: str) -> list[Trial]:
    """Raises MethodError only where the text is no method."""
    method, procedure = _read(text)
    return [trials.run(method, procedure, each) for each in method.examples]


def obstacles_to_approval(text: str) -> list[Mistake]:
    """None where the text is a method whose examples pass, and try each result and its U."""
    try:
        failures = [mistake for trial in run_examples(text) for mistake in trial.mistakes]
    except MethodError as error:
        return error.mistakes
    return [*trials.untried(_read(text)[0]), *failures]


@lru_cache(maxsize=128)
def _read(text: str) -> tuple[Method, Procedure[Any]]:
    method = read_method(text)
    heading, interval = method.heading, method.interval
    is_fixed = interval.operation == "constant" and heading.kind == "calibration"
    return method, Procedure(
        key=heading.key,
        name=heading.name,
        specification=heading.specification,
        record=method.record,
        calculate=partial(calculation.calculate, method),
        certificate=partial(pages.certificate, method),
        original_record=partial(pages.original_record, method),
        interval_months=round(interval.value) if is_fixed else None,
        example=_first_example(method),
        kind=heading.kind,
        propose=partial(proposing.propose, method) if method.proposals else None,
        method=text,
        instrument=heading.instrument,
    )


def _first_example(method: Method) -> Callable[[], Draft]:
    record = method.examples[0].record if method.examples else {}
    return lambda: {"procedure": method.heading.key, **deepcopy(record)}
