"""The five ways to state an accuracy, and the standard uncertainty that each gives."""

from typing import Self

from pydantic import model_validator

from calibration.core.fields import Part, declare
from calibration.core.numbers import NonNegative, Number, Positive, digits_of
from calibration.core.text import Text
from calibration.core.validation import refuse
from uncertainty import Component

_FORMS = (
    {"expanded", "k"},
    {"expanded_percent", "k"},
    {"mpe"},
    {"mpe_percent"},
    {"accuracy_class", "span"},
)


class Accuracy(Part):
    """Absolute figures and `range` are in the unit of the field that holds the accuracy."""

    expanded: NonNegative | None = declare("Expanded uncertainty", "扩展不确定度", default=None)
    expanded_percent: NonNegative | None = declare(
        "Relative expanded uncertainty", "相对扩展不确定度", "%", default=None
    )
    k: Positive | None = declare(
        "Coverage factor k", "包含因子 k", default=None, plausible=(1.6, 3.5)
    )
    mpe: NonNegative | None = declare("Maximum permissible error", "最大允许误差", default=None)
    mpe_percent: NonNegative | None = declare(
        "Relative maximum permissible error", "相对最大允许误差", "%", default=None
    )
    accuracy_class: NonNegative | None = declare(
        "Accuracy class", "准确度等级", name="class", default=None, plausible=(0.01, 5)
    )
    span: Positive | None = declare("Span", "量程", default=None)
    range: list[Number] | None = declare(
        "Measuring range",
        "测量范围",
        default=None,
        limits={"min_length": 2, "max_length": 2},
        hidden=True,
    )

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        given = {name for name, value in self if value is not None} - {"range"}
        if given not in _FORMS:
            refuse(
                "Give exactly one of: expanded with k; expanded_percent with k; mpe; "
                "mpe_percent; class with span.",
                "只能给出以下一种：扩展不确定度和 k；相对扩展不确定度和 k；最大允许误差；"
                "相对最大允许误差；准确度等级和量程。",
            )
        if self.range and self.range[0] > self.range[1]:
            refuse("The range must run from low to high.", "测量范围下限应小于上限。", "range")
        return self

    def limit(self, value: float) -> float:
        """The stated U or half-width at `value`, in the quantity's unit."""
        for percent in (self.expanded_percent, self.mpe_percent):
            if percent is not None:
                return percent / 100 * abs(value)
        if self.accuracy_class is not None and self.span is not None:
            return self.accuracy_class / 100 * self.span
        return self.expanded or self.mpe or 0.0

    def limit_percent(self, value: float) -> float:
        return 100 * self.limit(value) / abs(value)

    def component(self, value: float, label: Text) -> Component:
        if self.k is not None:
            return Component.of_expanded(self.limit(value), self.k, label)
        return Component.of_half_width(self.limit(value), label)

    def describe(self, unit: str = "") -> Text:
        """As a certificate's table of standards prints it."""
        if self.accuracy_class is not None:
            return Text("Class {grade}, span {span}", "{grade} 级，量程 {span}").format(
                grade=digits_of(self.accuracy_class), span=f"{digits_of(self.span)} {unit}".strip()
            )
        if self.expanded is not None:
            statement = f"U = {digits_of(self.expanded)} {unit} (k = {digits_of(self.k)})"
        elif self.expanded_percent is not None:
            statement = f"Urel = {digits_of(self.expanded_percent)} % (k = {digits_of(self.k)})"
        elif self.mpe is not None:
            statement = f"MPE ±{digits_of(self.mpe)} {unit}"
        else:
            statement = f"MPE ±{digits_of(self.mpe_percent)} %"
        statement = " ".join(statement.split())
        return Text(statement, statement)
