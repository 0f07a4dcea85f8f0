"""Run a method's worked examples."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from calibration.core.checks import exceeds
from calibration.core.findings import RecordError
from calibration.core.procedure import Procedure
from calibration.core.statements import statements
from calibration.core.text import Text, join
from calibration.engine import Calculation, calculate
from calibration.methods.method import Example, Expectation, Method
from calibration.methods.mistakes import Mistake
from calibration.methods.places import Place

_DIFFERS = Text(
    "{name} is expected to be {expected}, and comes out as {obtained}.",
    "{name} 的预期值为 {expected}，计算值为 {obtained}。",
)
_UNTRIED = Text(
    "No example expects a value of {name}. Add one that was worked out elsewhere.",
    "没有算例给出 {name} 的预期值，请补充一个独立算得的值。",
)


@dataclass(frozen=True)
class Figure:
    """One expected figure. `obtained` is None where the method gave none."""

    line: int
    name: str
    expected: float | bool | str
    obtained: float | bool | str | None
    tolerance: float

    @property
    def agrees(self) -> bool:
        if isinstance(self.expected, float) and isinstance(self.obtained, float):
            return not exceeds(abs(self.obtained - self.expected), self.tolerance)
        return self.expected == self.obtained


@dataclass(frozen=True)
class Trial:
    """One example, run. `refusals` say why its record gave no result."""

    line: int
    source: Text
    figures: list[Figure]
    refusals: list[Mistake]

    @property
    def mistakes(self) -> list[Mistake]:
        return self.refusals + [
            Mistake(
                each.line,
                _DIFFERS.format(
                    name=each.name,
                    expected=_written(each.expected),
                    obtained=_written(each.obtained),
                ),
            )
            for each in self.figures
            if not each.agrees
        ]


def untried(method: Method) -> Iterator[Mistake]:
    """Each result, its U and the verdict must be expected somewhere, or passing proves nothing."""
    expected = {each.quantity for example in method.examples for each in example.expected}
    for stated in method.stated:
        for quantity in (stated.quantity, stated.expanded):
            if quantity not in expected:
                yield Mistake(stated.factor.line, _UNTRIED.format(name=quantity.name))
    if method.heading.kind == "verification" and None not in expected:
        yield Mistake(1, _UNTRIED.format(name=Text("the verdict", "结论")))


def run(method: Method, procedure: Procedure[Any], example: Example) -> Trial:
    try:
        calculation = calculate({"procedure": procedure.key, **example.record}, method=procedure)
        whole = _places(method, calculation)
        figures = [_figure(each, whole, calculation) for each in example.expected]
    except RecordError as error:
        refusals = [
            Mistake(
                _line_of(example, each.path),
                join([procedure.outline.locate(each.path), each.text], ": ", "："),
            )
            for each in error.findings
        ]
        return Trial(example.line, example.source, [], refusals)
    return Trial(example.line, example.source, figures, [])


def _places(method: Method, calculation: Calculation) -> Place:
    whole, found = Place.of_record(calculation.record), dict(statements(calculation.result))
    for point in whole.children:
        for stated in method.stated:
            if statement := found.get(method.path_of(stated, point.path)):
                stated.record(statement, point)
    return whole


def _figure(expectation: Expectation, whole: Place, calculation: Calculation) -> Figure:
    quantity, indexes = expectation.quantity, [expectation.point, expectation.run]
    if quantity is None:
        name, obtained = "verdict", calculation.result.get("verdict", {}).get("passed")
    else:
        places, name = [whole], quantity.name
        for index in (each for each in indexes if each is not None):
            places, name = places and places[0].children[index : index + 1], f"{name}[{index + 1}]"
        obtained = places[0].figure(quantity) if places else None
    return Figure(expectation.line, name, expectation.value, obtained, expectation.tolerance)


def _line_of(example: Example, path: str) -> int:
    while path and path not in example.lines:
        path = path.rpartition(".")[0]
    return example.lines.get(path, example.line)


def _written(value: object) -> object:
    if isinstance(value, bool):
        return Text("yes (pass)", "是（合格）") if value else Text("no (fail)", "否（不合格）")
    return "—" if value is None else f"{value:.8g}" if isinstance(value, float) else value
