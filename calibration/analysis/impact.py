"""What a standard's newly found error or accuracy does to a result that relied on it."""

from collections.abc import Iterator, Mapping, Sequence
from copy import deepcopy
from enum import StrEnum
from typing import Any

from calibration.analysis.budgets import labelled_statements
from calibration.core.checks import exceeds
from calibration.core.findings import RecordError
from calibration.core.numbers import read_number
from calibration.core.options import Options
from calibration.core.outline import Node
from calibration.core.paths import matching, set_at, value_at
from calibration.core.procedure import Draft
from calibration.core.record import BEFORE
from calibration.core.report import Cell, Facts, Table
from calibration.core.statements import Frozen, Printed, Result, Statement, Verdict
from calibration.core.text import Text, join
from calibration.core.units import UnitError, convert, convert_digits, factor
from calibration.engine import Calculation, calculate
from calibration.entry.drafts import unit_of
from calibration.layout import DECISIONS, certificate_blocks
from uncertainty.decision import Decision

_NOTHING_KNOWN = Text(
    "Neither the standard's error nor its new accuracy is known, so nothing was recalculated.",
    "标准器的误差和新的准确度均未知，因此未重新计算。",
)
_NOT_IN_CALCULATION = Text(
    "The standard is named on the certificate, but is not in its calculation.",
    "证书列出了该标准器，但它未参与计算。",
)
_NO_READINGS = Text(
    "{where}: the record holds no readings of this standard, so its error cannot be carried in.",
    "{where}：记录中没有该标准器的读数，其误差无法代入计算。",
)
_WRONG_UNIT = Text(
    "{where}: a figure in {unit} cannot be converted to this record's unit. Give it in percent.",
    "{where}：以 {unit} 为单位的数值无法换算为该记录的单位，请以百分数给出。",
)
_NOT_IN_BUDGET = Text(
    "{where}: the standard's accuracy does not enter this uncertainty budget.",
    "{where}：标准器的准确度未计入该不确定度评定。",
)
_NO_RESULT = Text("The record cannot be recalculated: {why}", "该记录无法重新计算：{why}")
_OTHER_ENGINE = Text(
    "This release calculates other figures from the record even without the fault.",
    "即使不计入该问题，当前版本由该记录算得的数值也与证书不同。",
)
_WOULD_FAIL = Text(
    "The facility that it relied on would have failed its verification.",
    "其所用标准装置的检定结论将变为不合格。",
)
_DOUBT_ABOVE = Text(
    "The effect on the facility that it relied on could not be calculated in full.",
    "对其所用标准装置的影响未能完整计算。",
)


class Fault(Frozen):
    """What was found about a standard. An error is what it showed minus the true value.

    `error` and the absolute figures of `accuracy` are in `unit`. `doubts` are what is known to be
    wrong with it but has no figure.
    """

    error_percent: float | None = None
    error: float | None = None
    accuracy: dict[str, str] | None = None
    unit: str = ""
    doubts: tuple[Text, ...] = ()

    @property
    def has_error(self) -> bool:
        return bool(self.error_percent or self.error)


class Use(Frozen):
    """A faulty standard in a record: at the accuracy `path`, or with no path beside the record.

    `is_transferred` where the verified object takes its own scale from this standard, as a flow
    facility does from the flow facility above it.
    """

    path: str
    fault: Fault
    is_transferred: bool = False


class Effect(StrEnum):
    """The gravest first. UNKNOWN outranks PRINTED, since the true effect may be any."""

    DECISION = "decision"
    BEYOND_U = "beyond-u"
    UNKNOWN = "unknown"
    PRINTED = "printed"
    NONE = "none"


class Comparison(Frozen):
    """One stated result, as issued and as recalculated. `shift_percent` is on the scale of U."""

    label: Text
    unit: str
    old: Printed
    new: Printed
    old_decision: Decision | None
    new_decision: Decision | None
    shift_percent: float
    is_beyond_u: bool
    uncertainty_unit: str = "%"

    @property
    def decisions(self) -> list[Text]:
        """The old and the new in words; none where no rule applied."""
        return [DECISIONS[each] for each in (self.old_decision, self.new_decision) if each]

    @property
    def effect(self) -> Effect:
        if self.old_decision != self.new_decision:
            return Effect.DECISION
        if self.is_beyond_u:
            return Effect.BEYOND_U
        return Effect.NONE if self.old == self.new else Effect.PRINTED


class Figure(Frozen):
    """Anything on the certificate's inner page that would print differently."""

    where: Text
    old: Cell
    new: Cell


class Impact(Frozen):
    """`gaps` say what could not be carried through.

    `passed_on` is the fault of the verified object, for the results that relied on it in turn.
    """

    comparisons: list[Comparison] = []
    figures: list[Figure] = []
    new_deviations: list[Text] = []
    old_verdict: Verdict | None = None
    new_verdict: Verdict | None = None
    gaps: list[Text] = []
    passed_on: Fault | None = None

    @property
    def verdict_changes(self) -> bool:
        old, new = self.old_verdict, self.new_verdict
        return bool(old and new and old.passed != new.passed)

    @property
    def effect(self) -> Effect:
        found = {each.effect for each in self.comparisons}
        others = {
            Effect.DECISION: self.verdict_changes,
            Effect.UNKNOWN: self.gaps,
            Effect.PRINTED: self.figures or self.new_deviations,
        }
        return next((each for each in Effect if each in found or others.get(each)), Effect.NONE)


def reassess(
    record: Draft, options: Options, issued: Result, uses: Sequence[Use], method: str = ""
) -> Impact:
    """Recalculate `record`, which gave `issued`, with its standards as they were found to be."""
    try:
        impact, own_gaps = _recalculate(record, options, issued, uses, method)
    except RecordError as error:
        why = join([each.text for each in error.findings[:3]], " ", "")
        impact, own_gaps = (
            Impact(old_verdict=_verdict(issued), gaps=[_NO_RESULT.format(why=why)]),
            [],
        )
    if impact.old_verdict is None:
        return impact
    passed_on = _passed_on(impact.old_verdict, impact, uses, own_gaps)
    return impact.model_copy(update={"passed_on": passed_on})


def _recalculate(
    record: Draft, options: Options, issued: Result, uses: Sequence[Use], method: str
) -> tuple[Impact, list[Text]]:
    """Also the gaps that stay with this result, since the error behind them is passed on whole."""
    original = calculate(record, options, method)
    root, corrected = original.procedure.outline, deepcopy(record)
    gaps = [] if _printed(original.result) == _printed(issued) else [_OTHER_ENGINE]
    own_gaps: list[Text] = []
    for use in uses:
        gaps += use.fault.doubts
        if use.fault == Fault(unit=use.fault.unit):
            gaps.append(_NOTHING_KNOWN)
        elif not use.path:
            gaps += [_NOT_IN_CALCULATION] if use.fault.has_error or use.fault.accuracy else []
        else:
            uncorrected = list(_correct_readings(root, corrected, use))
            own_gaps += uncorrected if _transfers_error(use) else []
            gaps += [*uncorrected, *_replace_accuracy(original, record, options, corrected, use)]
    impact = Impact(old_verdict=_verdict(issued), gaps=list(dict.fromkeys(gaps)))
    # Equal columns of old and new would read as "unchanged".
    if corrected == record and gaps:
        return impact, own_gaps
    new = calculate(corrected, options, method)
    known = {(each.code, each.path) for each in original.findings}
    deviations = [each for each in new.findings if each.severity == "deviation"]
    fresh = dict.fromkeys(each.text for each in deviations if (each.code, each.path) not in known)
    changes = {
        "comparisons": list(_compare(issued, new.result)),
        "figures": _changed_figures(original, new),
        "new_verdict": _verdict(new.result),
        "new_deviations": list(fresh),
    }
    return impact.model_copy(update=changes), own_gaps


def _verdict(result: Result) -> Verdict | None:
    return Verdict.model_validate(result["verdict"]) if result.get("verdict") else None


def _printed(result: Result) -> dict[str, Printed]:
    return {path: each.printed for path, _, each in labelled_statements(result)}


def _transfers_error(use: Use) -> bool:
    # An absolute error would count once for each of the meters that run in parallel.
    return use.is_transferred and bool(use.path and use.fault.error_percent)


def _passed_on(old: Verdict, impact: Impact, uses: Sequence[Use], own_gaps: list[Text]) -> Fault:
    new = impact.new_verdict or old
    errors = [use.fault.error_percent for use in uses if _transfers_error(use)]
    doubts = [_WOULD_FAIL] if old.passed and not new.passed else []
    if set(impact.gaps) - set(own_gaps):
        doubts.append(_DOUBT_ABOVE)
    return Fault(
        error_percent=errors[0] if errors else 0.0,
        accuracy=new.accuracy if new.accuracy != old.accuracy else None,
        unit=new.unit,
        doubts=tuple(doubts),
    )


def _node(root: Node, path: str) -> Node:
    node = root.find(path)
    if node is None:
        raise KeyError(path)
    return node


def _reading_paths(root: Node, record: Draft, path: str) -> Iterator[str]:
    """The values read from the standard at `path`, those before an adjustment included."""
    declared = _node(root, path).declared.standard
    indexes = [key for key in path.split(".") if key.isdigit()]
    if path.startswith(f"{BEFORE}."):
        stages = [f"{BEFORE}."]
    elif indexes or value_at(record, f"{BEFORE}.{path}") is not None:
        stages = [""]
    else:
        stages = ["", f"{BEFORE}."]
    for pattern in declared.readings if declared else ():
        own = pattern.replace("*", "{}", len(indexes)).format(*indexes)
        for stage in stages:
            yield from matching(record, stage + own)


def _correct_readings(root: Node, record: Draft, use: Use) -> Iterator[Text]:
    """All of the standard's readings, or else none, and then it yields the reason."""
    if not use.fault.has_error:
        return
    where, true_values = root.locate(use.path), {}
    for path in _reading_paths(root, record, use.path):
        shown = read_number(value_at(record, path))
        if shown is None:
            continue
        try:
            unit = unit_of(root, record, _node(root, path)) or ""
            true_values[path] = _true_value(shown, unit, use.fault)
        except UnitError:
            yield _WRONG_UNIT.format(where=where, unit=use.fault.unit)
            return
    if not true_values:
        yield _NO_READINGS.format(where=where)
    for path, value in true_values.items():
        set_at(record, path, f"{value:.13g}")


def _true_value(shown: float, unit: str, fault: Fault) -> float:
    if fault.error:
        return shown - fault.error * factor(fault.unit, unit)
    try:
        # A percentage is of the standard's own reading, and temperature scales differ in zero.
        zero = convert(0, fault.unit, unit)
    except UnitError:
        zero = 0
    return zero + (shown - zero) / (1 + (fault.error_percent or 0) / 100)


def _replace_accuracy(
    original: Calculation, record: Draft, options: Options, corrected: Draft, use: Use
) -> Iterator[Text]:
    if not use.fault.accuracy:
        return
    root, old = original.procedure.outline, value_at(record, use.path)
    unit, new = unit_of(root, record, _node(root, use.path)) or "", dict(use.fault.accuracy)
    try:
        for name in new.keys() & {"expanded", "mpe", "span"}:
            new[name] = convert_digits(new[name], use.fault.unit, unit, difference=True)
    except UnitError:
        yield _WRONG_UNIT.format(where=root.locate(use.path), unit=use.fault.unit)
        return
    if _figures_of(new) == _figures_of(old):
        return
    alone = deepcopy(record)
    for each in (corrected, alone):
        set_at(each, use.path, {**new, **({"range": old["range"]} if "range" in old else {})})
    if _budgets(calculate(alone, options, original.procedure.method).result) == _budgets(
        original.result
    ):
        yield _NOT_IN_BUDGET.format(where=root.locate(use.path))


def _figures_of(accuracy: Mapping[str, Any]) -> dict[str, float]:
    return {name: float(value) for name, value in accuracy.items() if name != "range"}


def _budgets(result: Result) -> list[object]:
    return [each.budget.lines for _, _, each in labelled_statements(result)]


def _compare(issued: Result, recalculated: Result) -> Iterator[Comparison]:
    now = {path: each for path, _, each in labelled_statements(recalculated)}
    for path, label, old in labelled_statements(issued):
        if path in now:
            yield _comparison(label, old, now[path])


def _comparison(label: Text, old: Statement, new: Statement) -> Comparison:
    shift = new.measurand.value - old.measurand.value
    if old.measurand.relative:
        shift *= 100 / abs(old.measurand.value)
    return Comparison(
        label=label,
        unit=old.measurand.unit,
        uncertainty_unit=old.unit,
        old=old.printed,
        new=new.printed,
        old_decision=old.conformity.decision if old.conformity else None,
        new_decision=new.conformity.decision if new.conformity else None,
        shift_percent=shift,
        is_beyond_u=exceeds(abs(shift), old.reported_uncertainty_percent),
    )


def _changed_figures(original: Calculation, new: Calculation) -> list[Figure]:
    before, after = dict(_cells(original)), dict(_cells(new))
    return [
        Figure(where=key[1], old=before.get(key, "—"), new=after.get(key, "—"))
        for key in before | after
        if before.get(key) != after.get(key)
    ]


def _cells(calculation: Calculation) -> Iterator[tuple[tuple[int, Text], Cell]]:
    """Each fact and cell of the inner page, under its block's number and its place in words."""
    blocks = [each for each in certificate_blocks(calculation) if isinstance(each, Facts | Table)]
    for number, block in enumerate(blocks):
        title = [block.title] if block.title else []
        if isinstance(block, Facts):
            for item in block.items:
                yield (number, join([*title, item.label], " › ", " › ")), item.value
            continue
        for index, row in enumerate(block.rows, start=1):
            place = Text("Row {n}", "第 {n} 行").format(n=index)
            for column, cell in zip(block.columns, row.cells, strict=True):
                unit = f" ({column.unit})" if column.unit else ""
                label = Text(column.label.en + unit, column.label.zh + unit)
                yield (number, join([*title, place, label], " › ", " › ")), cell
