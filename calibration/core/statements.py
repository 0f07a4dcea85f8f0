"""A stated result: the same shape for every procedure, so that pages and exports need no cases."""

from collections.abc import Iterator, Mapping
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict

from calibration.core.paths import value_at
from calibration.core.text import Text
from uncertainty import Distribution
from uncertainty.decision import Decision, Rule

Result = dict[str, Any]


class Frozen(BaseModel):
    model_config = ConfigDict(frozen=True, defer_build=True)


class Measurand(Frozen):
    """What is stated, and at which flow.

    A `relative` measurand (a coefficient, a flow) has its U in percent of its value. Any other is
    itself in percent, and has its U in percentage points. `error_percent` is what a limit of
    ±`mpe_percent` applies to.
    """

    label: Text
    quantity: Text
    value: float
    unit: str
    relative: bool
    flow: float
    flow_unit: str
    error_percent: float | None = None
    mpe_percent: float | None = None


class BudgetLine(Frozen):
    """`contribution` is in the model's unit; `contribution_percent` is on the scale of U."""

    model_config = ConfigDict(allow_inf_nan=False)

    input: str
    symbol: str
    source: Text
    value: float
    unit: str
    evaluation: Literal["A", "B"]
    distribution: Distribution
    standard_uncertainty: float
    degrees_of_freedom: float | None
    sensitivity: float
    contribution: float
    contribution_percent: float
    share_percent: float


class BudgetTable(Frozen):
    """Degrees of freedom of None are infinite. `to_percent` turns the model's unit into U's."""

    formula: str
    value: float
    to_percent: float
    lines: list[BudgetLine]
    combined_standard_uncertainty_percent: float
    coverage_factor: float


class Printed(Frozen):
    value: str
    expanded_uncertainty_percent: str


class Scope(Frozen):
    inside: bool
    cmc_percent: float | None
    raised_to_cmc: bool


class Conformity(Frozen):
    rule: Rule
    decision: Decision
    probability_outside_percent: float


class Statement(Frozen):
    """`expanded_uncertainty_percent` is as evaluated; `reported_…` is never below the CMC."""

    measurand: Measurand
    expanded_uncertainty_percent: float
    reported_uncertainty_percent: float
    effective_degrees_of_freedom: float | None
    budget: BudgetTable
    printed: Printed
    scope: Scope | None = None
    conformity: Conformity | None = None

    def as_json(self) -> Result:
        """The keys that a procedure merges into its point."""
        absent = {name for name in ("scope", "conformity") if getattr(self, name) is None}
        return self.model_dump(mode="json", exclude=absent)


class Verdict(Frozen):
    """`result["verdict"]` of a verification.

    Where the verified object is one of the laboratory's own standards, `accuracy` (in the form of
    an Accuracy) and `range` become its traceability entry.
    """

    passed: bool
    failed_items: list[Text]
    valid_until: str | None = None
    accuracy: dict[str, str]
    range: tuple[float, float]
    unit: str


def statements(result: Mapping[str, Any]) -> Iterator[tuple[str, Statement]]:
    """Each statement of a result, with its path there ("" is the result itself)."""
    for path in result["statements"]:
        yield path, Statement.model_validate(value_at(result, path))
