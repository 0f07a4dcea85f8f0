"""A stated result: the same shape for every procedure, so that pages and exports need no cases."""

from collections.abc import Iterator, Mapping
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, model_validator

from calibration.core.paths import value_at
from calibration.core.text import Text
from uncertainty import Distribution
from uncertainty.decision import Decision, Rule

Result = dict[str, Any]
# A result's key ends in _percent only where it holds percent, and says flow only of a flow.
_IN_OWN_UNIT = {
    "expanded_uncertainty_percent": "expanded_uncertainty",
    "reported_uncertainty_percent": "reported_uncertainty",
    "combined_standard_uncertainty_percent": "combined_standard_uncertainty",
    "contribution_percent": "stated_contribution",
    "to_percent": "to_stated",
    "error_percent": "error",
    "mpe_percent": "mpe",
    "cmc_percent": "cmc",
}
_NOT_AT_A_FLOW = {"flow": "at", "flow_unit": "at_unit"}


class Frozen(BaseModel):
    model_config = ConfigDict(frozen=True, defer_build=True)


class Measurand(Frozen):
    """What is stated, and at which flow.

    A `relative` measurand (a coefficient, a flow) has its U in percent of its value. Any other is
    itself in percent, and has its U in percentage points. `error_percent` is what a limit of
    ±`mpe_percent` applies to.

    With `in_own_unit`, U and all else that is named percent here and in its Statement is in `unit`
    instead: print `uncertainty_unit` beside them. With a `point_quantity`, `flow` is a value of
    that quantity, such as a pressure. A `sensitivity` is what one of the point's unit comes to in
    U's unit, where the error is not in percent of the point. It is 0 where that is unknown.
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
    in_own_unit: bool = False
    point_quantity: Text | None = None
    sensitivity: float | None = None

    @property
    def uncertainty_unit(self) -> str:
        return self.unit if self.in_own_unit else "%"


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

    @property
    def unit(self) -> str:
        """Of U, of the error and of its limit."""
        return self.measurand.uncertainty_unit

    @property
    def k(self) -> str:
        """The coverage factor as it prints."""
        return f"{self.budget.coverage_factor:g}"

    def as_json(self) -> Result:
        """The keys that a procedure merges into its point."""
        absent = {name for name in ("scope", "conformity") if getattr(self, name) is None}
        data = self.model_dump(mode="json", exclude=absent)
        for name in ("in_own_unit", "point_quantity"):
            if not data["measurand"][name]:
                del data["measurand"][name]
        if self.measurand.sensitivity is None:
            del data["measurand"]["sensitivity"]
        return as_keyed_for(data["measurand"], data)

    @model_validator(mode="before")
    @classmethod
    def _from_json(cls, data: Any) -> Any:
        measurand = data.get("measurand") if isinstance(data, Mapping) else None
        names = _other_keys(measurand) if isinstance(measurand, Mapping) else {}
        return _renamed(data, {new: old for old, new in names.items()}) if names else data


def as_keyed_for(measurand: Mapping[str, Any], figures: Result) -> Result:
    """`figures` under the keys that are true of this measurand."""
    names = _other_keys(measurand)
    return _renamed(figures, names) if names else figures


def _other_keys(measurand: Mapping[str, Any]) -> dict[str, str]:
    return (_IN_OWN_UNIT if measurand.get("in_own_unit") else {}) | (
        _NOT_AT_A_FLOW if measurand.get("point_quantity") else {}
    )


def _renamed(data: Any, names: Mapping[str, str]) -> Any:
    if isinstance(data, Mapping):
        return {names.get(key, key): _renamed(value, names) for key, value in data.items()}
    return [_renamed(each, names) for each in data] if isinstance(data, list) else data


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


def stated_with_k_of_2(result: Mapping[str, Any]) -> bool:
    """Whether one sentence can say k = 2 of a whole certificate, before adjustment included."""
    stages = filter(None, (result, result.get("before_adjustment")))
    return all(each.k == "2" for stage in stages for _, each in statements(stage))


def statements(result: Mapping[str, Any]) -> Iterator[tuple[str, Statement]]:
    """Each statement of a result, with its path there ("" is the result itself)."""
    for path in result["statements"]:
        yield path, Statement.model_validate(value_at(result, path))
