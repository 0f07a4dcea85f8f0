"""The environment (6.1), the general checks (5) and the standards (6.5)."""

from collections.abc import Callable
from typing import NamedTuple

from calibration.core import checks
from calibration.core.accuracy import Accuracy
from calibration.core.fields import Part
from calibration.core.outline import Node, outline
from calibration.core.paths import matching, value_at
from calibration.core.text import Text
from calibration.core.worksheet import Worksheet
from calibration.procedures.dp_system.checks.installation import UNCONFIRMED
from calibration.procedures.dp_system.record import DpRecord, ItemizedRecord


class Limit(NamedTuple):
    wording: Text
    holds: Callable[[float, float], bool]


_BELOW = Limit(Text("below", "小于"), lambda value, limit: value < limit)
_ABOVE = Limit(Text("above", "大于"), lambda value, limit: value > limit)
_AT_MOST = Limit(Text("at most", "不大于"), lambda value, limit: not checks.exceeds(value, limit))
_AT_LEAST = Limit(Text("at least", "不小于"), lambda value, limit: value >= limit)
_CONTROL = {"stability_percent": (_BELOW, 0.005), "hold_min": (_ABOVE, 5.0)}


class Requirement(NamedTuple):
    """`accuracy` is (a share of the reading, a constant); `reach` is how far the range must go."""

    clause: str
    figures: dict[str, tuple[Limit, float]]
    accuracy: tuple[float, float] | None = None
    reach: float | None = None


_REQUIREMENTS = {
    "pressure": Requirement("6.5.1", _CONTROL),
    "temperature": Requirement(
        "6.5.2",
        {
            "resolution_c": (_AT_MOST, 0.01),
            "fluctuation_c": (_AT_MOST, 0.03),
            "horizontal_c": (_AT_MOST, 0.05),
            "vertical_c": (_AT_MOST, 0.5),
        },
        (0, 0.5),
    ),
    "dp": Requirement("6.5.3", {**_CONTROL, "response_s": (_BELOW, 30)}),
    "resistance": Requirement("6.5.4", {"resolution_ohm": (_AT_MOST, 0.001)}, (2e-4, 0.02), 400),
    "current": Requirement(
        "6.5.5",
        {
            "outputs": (_AT_LEAST, 3),
            "resolution_ma": (_AT_MOST, 0.001),
            "stability_percent": (_AT_MOST, 0.05),
        },
        (2e-4, 0.001),
        22,
    ),
    "ammeter": Requirement("8.2.1", {}),
}


def check_conditions(record: DpRecord, sheet: Worksheet) -> None:
    checks.check_environment(
        sheet,
        record.environment,
        "6.1",
        temperature_c=(5, 40),
        humidity_percent=(15, 95),
        pressure_kpa=(86, 106),
    )
    clauses = {"documents": "5.1", "markings": "5.2", "appearance": "5.3"}
    checks.check_confirmations(sheet, "checks", record.checks, clauses)
    clause = "8.2.1.4" if isinstance(record, ItemizedRecord) else "8.2.2"
    required = record.checks.required_warm_up_min
    least = 10 if required is None else required
    checks.check_bounds(
        sheet, "checks", record.checks, "warm_up_min", clause, "warm-up-too-short", at_least=least
    )
    _check_standards(record, sheet)


def _check_standards(record: DpRecord, sheet: Worksheet) -> None:
    if not any(vars(record.standards).values()):
        text = Text("No standard is recorded, so none is checked.", "未记录校准设备，未作核查。")
        sheet.note("not-recorded", "standards", "6.5", text)
        return
    data = record.model_dump(include={"temperature", "pressure", "dp", "dp_low", "points"})
    for name, standard in record.standards:
        node, requirement = outline(type(record.standards)).children[name], _REQUIREMENTS[name]
        use = node.children["accuracy"].declared.standard
        patterns = use.readings if use else ()
        readings = [value_at(data, path) for each in patterns for path in matching(data, each)]
        if standard is not None:
            _check_figures(sheet, node, standard, requirement)
        if standard is not None and standard.accuracy is not None:
            _check_accuracy(sheet, node, standard.accuracy, requirement, readings)
            _check_against_classes(record, sheet, name, standard.accuracy)
        elif readings:
            text = Text("Not recorded: {label}.", "未记录：{label}。").format(label=node.label)
            sheet.note("not-recorded", f"standards.{name}.accuracy", requirement.clause, text)


def _check_figures(sheet: Worksheet, node: Node, standard: Part, requirement: Requirement) -> None:
    parent = f"standards.{node.name}"
    for name, (limit, bound) in requirement.figures.items():
        value, field = (
            checks.recorded(sheet, parent, standard, name, requirement.clause),
            node.children[name],
        )
        if value is not None and not limit.holds(value, bound):
            found, needed = (f"{each:g} {field.declared.unit}".strip() for each in (value, bound))
            text = Text(
                "{standard}: “{label}” is {value}, and must be {wording} {needed}.",
                "{standard}：{label}为 {value}，应{wording} {needed}。",
            ).format(
                standard=node.label,
                label=field.label,
                value=found,
                wording=limit.wording,
                needed=needed,
            )
            sheet.deviation("standard-unsuitable", f"{parent}.{name}", requirement.clause, text)


def _check_accuracy(
    sheet: Worksheet,
    node: Node,
    accuracy: Accuracy,
    requirement: Requirement,
    readings: list[float],
) -> None:
    path, clause = f"standards.{node.name}.accuracy", requirement.clause
    unit = node.children["accuracy"].declared.unit
    checks.check_within_standard(sheet, path, clause, accuracy, readings, unit)
    if accuracy.span and not accuracy.range and readings:
        # Class and span do not say where the range starts, only how wide it is.
        width = max(readings) - min(readings)
        if checks.exceeds(width, accuracy.span):
            text = Text(
                "{standard}: its span of {span:g} {unit} does not cover the {width:g} {unit} "
                "over which it is used.",
                "{standard}：量程 {span:g} {unit} 不能覆盖所用的 {width:g} {unit}。",
            ).format(standard=node.label, span=accuracy.span, width=width, unit=unit)
            sheet.deviation("outside-standard-range", path, clause, text)
    if (
        requirement.reach
        and accuracy.range
        and checks.exceeds(requirement.reach, accuracy.range[1])
    ):
        text = Text(
            "{standard}: the range must reach {reach:g} {unit}.",
            "{standard}：量程应达到 {reach:g} {unit}。",
        )
        sheet.deviation(
            "standard-unsuitable",
            path,
            clause,
            text.format(standard=node.label, reach=requirement.reach, unit=unit),
        )
    if requirement.accuracy is None:
        return
    share, constant = requirement.accuracy
    for reading in readings or [requirement.reach or 0.0]:
        limit, permitted = accuracy.limit(reading), share * abs(reading) + constant
        if checks.exceeds(limit, permitted):
            text = Text(
                "{standard}: at {reading:g} {unit} it is good to {limit:.3g} {unit}; "
                "{permitted:.3g} "
                "{unit} is required.",
                "{standard}：在 {reading:g} {unit} 处的准确度为 {limit:.3g} {unit}，"
                "应不低于 {permitted:.3g} {unit}。",
            ).format(
                standard=node.label, reading=reading, limit=limit, permitted=permitted, unit=unit
            )
            sheet.deviation("standard-too-coarse", path, clause, text)
            return


def _check_against_classes(
    record: DpRecord, sheet: Worksheet, name: str, accuracy: Accuracy
) -> None:
    """JJG 882 asks a pressure standard to be four times as good as what it calibrates."""
    for each in {"pressure": ["pressure"], "dp": ["dp", "dp_low"]}.get(name, []):
        if (channel := getattr(record, each)) is None:
            continue
        calibrated = channel.transmitter if isinstance(record, ItemizedRecord) else channel
        grade = calibrated and calibrated.accuracy_class
        if grade and checks.exceeds(accuracy.limit(channel.range[1]), grade * channel.span / 400):
            text = Text(
                "The standard is not four times as good as the class {grade:g} that it calibrates.",
                "标准器的误差大于被校 {grade:g} 级允许误差的 1/4。",
            ).format(grade=grade)
            sheet.note("standard-near-class", each, "JJG 882", UNCONFIRMED.format(finding=text))
