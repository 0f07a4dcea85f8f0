"""A stated result's measurement model and inputs at one point, taken from its own formulas."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from calibration.core.findings import RecordError
from calibration.core.text import Text
from calibration.core.worksheet import Worksheet
from calibration.methods.consistency import carries_uncertainty
from calibration.methods.equations import equation
from calibration.methods.functions import OPERATORS, SCATTERS, Function
from calibration.methods.method import Cause
from calibration.methods.places import Absent, Place, Standard
from calibration.methods.terms import NUMBER, Level, Quantity, Term
from uncertainty import Component, Input
from uncertainty.series import mean

_RUNS_DIFFER = Text(
    "The runs of this point are not all calculated in the same way, so they share no budget. "
    "Give each the same readings, or make two points.",
    "该点各次测量的计算方式不一致，无法共用一个不确定度评定。请填写相同的读数项，或分为两个点。",
)
_ONE_RUN = Text(
    "One run gives no repeatability, and U holds no component for it.",
    "单次测量无法给出重复性，U 中未包含重复性分量。",
)
_NEEDED = Text(
    "The uncertainty from “{label}” needs this.", "评定“{label}”引入的不确定度需要此项。"
)
_NEGATIVE = Text(
    "The component “{label}” (line {line} of the method) comes out negative, or with no degrees "
    "of freedom.",
    "不确定度分量“{label}”（方法第 {line} 行）为负值，或其自由度不大于零。",
)


class PointModel:
    """The formulas at the means of a point's runs, as a function of its uncertain quantities.

    Each if(), table, abs(), min() and max() keeps to the branch that the readings took, and what
    is not uncertain is a constant. So the model is smooth, and holds only the inputs in use.
    """

    def __init__(
        self, result: Quantity, causes: list[Cause], point: Place, sheet: Worksheet
    ) -> None:
        self._point, self._sheet = point, sheet
        self._causes = causes
        self._reduced: dict[Quantity, Term | None] = {}
        self._inputs: dict[Quantity, Input] = {}
        self._written: list[str] = []
        self._size = point.size(result)
        self._term = self._or_constant(result.as_term)

    @property
    def inputs(self) -> list[Input]:
        order = dict.fromkeys(each.quantity for each in self._causes)
        return [self._inputs[each] for each in order if each in self._inputs]

    @property
    def formula(self) -> str:
        return "; ".join(reversed(self._written))

    def __call__(self, /, **inputs: Any) -> Any:
        known: dict[Term, Any] = {}

        def value(term: Term) -> Any:
            if term.operation == "apply" and term not in known:
                known[term] = term.value.compute(*map(value, term.arguments))
            if term.operation == "name":
                return inputs[term.value]
            return known.get(term, term.value)

        return value(self._term) / self._size

    def _values(self, term: Term) -> list[Any]:
        return [each.evaluate(term) for each in self._point.down_to(term.level)]

    def _typical(self, term: Term) -> Any:
        values = self._values(term)
        return mean(values) if term.sort.kind == "number" else self._same(values)

    def _same(self, values: list[Any]) -> Any:
        if any(each != values[0] for each in values):
            raise RecordError.at("runs-differ", f"{self._point.path}.runs", _RUNS_DIFFER)
        return values[0]

    def _or_constant(self, term: Term) -> Term:
        return self._reduce(term) or _constant(self._typical(term))

    def _reduce(self, term: Term) -> Term | None:
        """None where nothing in it is uncertain."""
        if term.sort.kind != "number" or term.operation == "constant":
            return None
        if term.operation == "name":
            if term.value not in self._reduced:
                self._reduced[term.value] = self._of_name(term.value)
            return self._reduced[term.value]
        if term.operation == "apply":
            return self._of_function(term)
        if term.operation == "gather":
            inner = self._reduce(term.arguments[0]) if carries_uncertainty(term) else None
            count = len(self._point.children) if term.value.name == "sum" else 1
            return inner and _scaled(inner, count)
        taken = self._taken(term)
        reduced = [self._reduce(each) for each in taken]
        return self._reduce(self._same(taken)) if any(reduced) else None

    def _taken(self, choice: Term) -> list[Term]:
        return list(dict.fromkeys(x.branch(choice) for x in self._point.down_to(choice.level)))

    def _of_function(self, term: Term) -> Term | None:
        name, parts = term.value.name, term.arguments
        if name == "limit":
            return None
        if name == "round":
            return self._reduce(parts[0])
        if name in ("min", "max"):
            return self._reduce(term.value.compute(parts, key=self._typical))
        reduced = [self._reduce(each) for each in parts]
        if not any(reduced):
            return None
        arguments = [r or _constant(self._typical(p)) for r, p in zip(reduced, parts, strict=True)]
        if name == "abs":
            return _scaled(arguments[0], math.copysign(1, self._typical(parts[0])))
        return _applied(term.value, *arguments)

    def _of_name(self, quantity: Quantity) -> Term | None:
        inner = self._reduce(quantity.term) if quantity.term else None
        components = [
            component
            for cause in self._causes
            if cause.quantity is quantity
            for component in self._components(cause)
        ]
        if quantity.term and (inner or (components and quantity.level == Level.POINT)):
            written, term = quantity.written, quantity.term
            if term.operation == "table":
                term = next(self._point.down_to(quantity.level)).branch(term)
                written = quantity.term.value.written[term]
            self._written.append(f"{quantity.name} = {equation(written, term, self._taken)}")
        if not components:
            return inner
        # What is itself calculated from inputs takes its own components as a correction of zero.
        size, unit = self._point.size(quantity), self._point.unit(quantity)
        estimate = 0.0 if inner else self._typical(quantity.as_term) / size
        symbol = f"δ{quantity.name}" if inner else quantity.name
        self._inputs[quantity] = Input(quantity.name, estimate, components, symbol, unit)
        own = _scaled(Term("name", NUMBER, value=quantity.name), size)
        return _applied(OPERATORS["+"], inner, own) if inner else own

    def _components(self, cause: Cause) -> Iterator[Component]:
        """In the unit of the cause's quantity."""
        try:
            if cause.when and not self._point.calculated(cause.when, cause.label, cause.line):
                return
            component = self._component(cause)
        except Absent as absent:
            raise RecordError.at(
                "missing", absent.path, _NEEDED.format(label=cause.label)
            ) from None
        if component is None:
            self._sheet.note("no-repeatability", f"{self._point.path}.runs", "", _ONE_RUN)
            return
        scale = abs(self._typical(cause.quantity.as_term)) if cause.is_relative else 1.0
        standard = component.standard_uncertainty * scale / self._point.size(cause.quantity)
        for number in range(1, cause.times + 1):
            numbered = Text("{label} ({n})", "{label}（{n}）").format(label=cause.label, n=number)
            words = numbered if cause.times > 1 else cause.label
            yield replace(component, standard_uncertainty=standard, label=words)

    def _component(self, cause: Cause) -> Component | None:
        point = self._point
        if cause.form == "repeatability":
            runs = [each.evaluate(cause.amount.arguments[0]) for each in point.children]
            scatter = SCATTERS[cause.amount.value.name](runs)
            if scatter is None:
                return None
            deviation = point.evaluate(cause.amount)
            return Component.type_a(deviation / math.sqrt(len(runs)), scatter.degrees_of_freedom)
        if cause.form == "accuracy":
            standard: Standard = self._typical(cause.amount)
            estimate = self._typical((cause.at or cause.quantity).as_term) / standard.size
            found = standard.accuracy.component(estimate, cause.label)
            scale = 1 / abs(estimate) if cause.at else standard.size
            return replace(found, standard_uncertainty=found.standard_uncertainty * scale)
        places = point.down_to(cause.amount.level)
        amount = mean([each.calculated(cause.amount, cause.label, cause.line) for each in places])
        freedom = math.inf
        if cause.freedom and point.has(cause.freedom):
            freedom = point.evaluate(cause.freedom)
        if amount < 0 or freedom <= 0:
            text = _NEGATIVE.format(label=cause.label, line=cause.line)
            raise RecordError.at("undefined", point.path, text)
        if cause.form == "resolution":
            return Component.of_resolution(amount)
        if cause.form == "half-width":
            limits = Component.of_half_width(amount, None, cause.distribution)
            return replace(limits, degrees_of_freedom=freedom)
        return Component(amount / cause.k, degrees_of_freedom=freedom)


def _constant(value: Any) -> Term:
    return Term("constant", NUMBER, value=value)


def _applied(function: Function, *arguments: Term) -> Term:
    return Term("apply", NUMBER, arguments=arguments, value=function)


def _scaled(term: Term, factor: float) -> Term:
    return term if factor == 1 else _applied(OPERATORS["*"], term, _constant(factor))
