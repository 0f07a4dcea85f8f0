"""A method as its file declares it."""

from dataclasses import dataclass, field
from typing import Any, Literal

from calibration.core.procedure import Draft, Specification
from calibration.core.statements import Statement
from calibration.core.text import Text
from calibration.methods.places import Place
from calibration.methods.terms import Quantity, Term
from uncertainty import Distribution


@dataclass(frozen=True)
class Heading:
    key: str
    name: Text
    instrument: Text | None
    specification: Specification
    kind: Literal["calibration", "verification"]
    runs: int
    least_runs: int
    clause: str


@dataclass(frozen=True)
class Stated:
    """A result that is stated with its U at each point. `coverage` of None is k = 2."""

    quantity: Quantity
    kind: str
    limit: Term | None
    sensitivity: Term | None
    coverage: float | None
    plausible: Term | None
    expanded: Quantity
    factor: Quantity

    def record(self, statement: Statement, point: Place) -> None:
        """Gives U(…) and k(…) their values at this point."""
        size = point.size(self.expanded)
        point.known[self.expanded] = statement.reported_uncertainty_percent * size
        point.places[self.quantity] = len(statement.printed.value.partition(".")[2])
        point.known[self.factor] = statement.budget.coverage_factor


@dataclass(frozen=True)
class Cause:
    """A component of the uncertainty of `quantity`. `form` says what its `amount` is.

    An accuracy that is taken `at` another quantity, such as the flow, is relative to that.
    """

    line: int
    quantity: Quantity
    label: Text
    form: str
    amount: Term
    at: Quantity | None
    is_relative: bool
    k: float
    distribution: Distribution
    freedom: Term | None
    times: int
    when: Term | None


@dataclass(frozen=True)
class Check:
    """`figures` are the quantities that the message shows, by the names in its braces."""

    line: int
    code: str
    message: Text
    figures: dict[str, Quantity]
    requirement: Term
    clause: str
    otherwise: str
    if_absent: str
    field: Quantity | None
    when: Term | None


@dataclass(frozen=True)
class Display:
    """A table, facts, a plot or a note of the certificate."""

    kind: str
    title: Text
    quantities: list[Quantity] = field(default_factory=list)
    note: Text | None = None
    is_logarithmic: bool = False
    when: Term | None = None


@dataclass(frozen=True)
class Proposal:
    line: int
    values: dict[Quantity, Term]
    when: Term | None


@dataclass(frozen=True)
class Expectation:
    """With no `quantity` it is the verdict. `point` and `run` count from 0."""

    line: int
    quantity: Quantity | None
    value: float | bool | str
    tolerance: float = 0.0
    point: int | None = None
    run: int | None = None


@dataclass(frozen=True)
class Example:
    """`lines` leads from the paths of its record to the lines that gave them."""

    line: int
    source: Text
    record: Draft
    lines: dict[str, int]
    expected: list[Expectation]


@dataclass(frozen=True)
class Method:
    """`at` is the field that names a point. `reads` has the fields read from each standard."""

    heading: Heading
    record: Any
    fields: list[Quantity]
    at: Quantity
    reads: dict[Quantity, list[Quantity]]
    formulas: list[Quantity]
    interval: Term
    stated: list[Stated]
    causes: list[Cause]
    checks: list[Check]
    displays: list[Display]
    proposals: list[Proposal]
    examples: list[Example]

    def path_of(self, stated: Stated, point: str) -> str:
        """The first result is merged into its point, and each further one stands beside it."""
        return point if stated is self.stated[0] else f"{point}.{stated.quantity.key}_statement"
