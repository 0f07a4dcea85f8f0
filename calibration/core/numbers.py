"""Numbers that remember the digits typed."""

import re
import unicodedata
from decimal import Decimal
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, ValidatorFunctionWrapHandler, WrapValidator
from pydantic_core import PydanticCustomError

LARGEST = 1e15
_LONGEST = 40
_DECIMAL = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,3})?")


class Reading(float):
    """A float whose `digits` are as typed: 7.30 calculates as 7.3 and prints as 7.30."""

    digits: str

    def __new__(cls, digits: str) -> Self:
        reading = float.__new__(cls, digits)
        reading.digits = digits
        return reading


def digits_of(value: float | None) -> str:
    """A number of a record as it was entered; a dash where it was not."""
    if value is None:
        return "—"
    return value.digits if isinstance(value, Reading) else f"{value:.12g}"


def read_number(value: object) -> Reading | None:
    """`value` as a Reading, or None if it is not a finite decimal number."""
    if type(value) is float:
        # Python writes a finite float as a short decimal, and NaN fails the comparison.
        return Reading(repr(value)) if abs(value) <= LARGEST else None
    if isinstance(value, Reading):
        digits = value.digits
    elif isinstance(value, str):
        # NFKC turns full-width digits into ASCII, but would also turn 10² into 102.
        if any(unicodedata.category(character) == "No" for character in value[: _LONGEST * 2]):
            return None
        digits = unicodedata.normalize("NFKC", value).replace("−", "-").strip()
    elif isinstance(value, float | Decimal) or (type(value) is int and abs(value) <= LARGEST):
        digits = str(value)
    else:
        return None
    if len(digits) > _LONGEST or not _DECIMAL.fullmatch(digits):
        return None
    reading = value if isinstance(value, Reading) else Reading(digits)
    return reading if abs(reading) <= LARGEST else None


def _require_number(value: object) -> Reading:
    reading = read_number(value)
    if reading is None:
        raise PydanticCustomError("not_a_number", "not a number")
    return reading


def _keep_digits(value: Any, check_limits: ValidatorFunctionWrapHandler) -> Reading:
    reading = _require_number(value)
    check_limits(float(reading))
    return reading


_DIGITS = WrapValidator(_keep_digits)
Number = Annotated[float, _DIGITS]
Positive = Annotated[float, Field(gt=0), _DIGITS]
NonNegative = Annotated[float, Field(ge=0), _DIGITS]
Celsius = Annotated[float, Field(gt=-273.15), _DIGITS]
Count = Annotated[int, Field(ge=0), BeforeValidator(_require_number)]
