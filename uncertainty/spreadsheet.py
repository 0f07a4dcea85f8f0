"""Write a model as a spreadsheet formula, by running it on cell references in place of numbers."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from uncertainty.budget import Model

# Excel takes 8192 characters, and a sensitivity holds the model twice.
_LONGEST = 3000
_SUM, _PRODUCT, _POWER, _ATOM = range(4)
# The template, how tightly it binds, and how tightly each operand must bind to need no brackets.
_OPERATIONS: dict[np.ufunc, tuple[str, int, tuple[int, ...]]] = {
    np.add: ("{}+{}", _SUM, (_SUM, _PRODUCT)),
    np.subtract: ("{}-{}", _SUM, (_SUM, _PRODUCT)),
    np.multiply: ("{}*{}", _PRODUCT, (_PRODUCT, _POWER)),
    np.divide: ("{}/{}", _PRODUCT, (_PRODUCT, _POWER)),
    np.power: ("{}^{}", _POWER, (_ATOM, _ATOM)),
    np.square: ("{}^2", _POWER, (_ATOM,)),
    # A spreadsheet reads -A1^2 as (-A1)^2.
    np.negative: ("-{}", _SUM, (_ATOM,)),
    np.sqrt: ("SQRT({})", _ATOM, (_SUM,)),
    np.exp: ("EXP({})", _ATOM, (_SUM,)),
    np.log: ("LN({})", _ATOM, (_SUM,)),
    np.absolute: ("ABS({})", _ATOM, (_SUM,)),
    np.maximum: ("MAX({},{})", _ATOM, (_SUM, _SUM)),
    np.minimum: ("MIN({},{})", _ATOM, (_SUM, _SUM)),
}


def formula_of(model: Model, cells: Mapping[str, str]) -> str | None:
    """`cells` maps each input to the reference of its cell.

    None for a model that one formula cannot hold: one that iterates or looks values up, say.

    >>> formula_of(lambda a, b: (a - 1) / b**2, {"a": "B2", "b": "B3"})
    '(B2-1)/B3^2'
    """
    try:
        return _term(model(**{name: _Term(cell) for name, cell in cells.items()})).text
    except (TypeError, AttributeError):
        return None


class _Term(NDArrayOperatorsMixin):
    def __init__(self, text: str, binding: int = _ATOM) -> None:
        if len(text) > _LONGEST:
            raise TypeError("too long for one cell")
        self.text, self.binding = text, binding

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *operands: Any, **options: Any) -> Any:
        if ufunc not in _OPERATIONS or method != "__call__" or options:
            return NotImplemented
        template, binding, needed = _OPERATIONS[ufunc]
        texts = [
            term.text if term.binding >= least else f"({term.text})"
            for term, least in zip(map(_term, operands), needed, strict=True)
        ]
        return _Term(template.format(*texts), binding)

    def __array__(self, *_: Any, **__: Any) -> Any:
        raise TypeError("a cell reference is not an array")

    def __bool__(self) -> bool:
        raise TypeError("a formula cannot follow a branch")


def _term(value: object) -> _Term:
    if isinstance(value, _Term):
        return value
    if not isinstance(value, Real):
        raise TypeError(f"a formula cannot hold {type(value).__name__}")
    text = repr(float(value)).removesuffix(".0").upper()
    return _Term(text, _SUM if text.startswith("-") else _ATOM)
