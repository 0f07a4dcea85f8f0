"""Doubts that only an instrument's last calibration can raise."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from math import hypot

from calibration.analysis.drift import is_coefficient, same_points
from calibration.core.checks import exceeds
from calibration.core.findings import Finding
from calibration.core.outline import Node
from calibration.core.paths import child_path, differences
from calibration.core.procedure import Draft
from calibration.core.record import BEFORE
from calibration.core.report import as_entered, significant
from calibration.core.statements import Result, Statement
from calibration.core.text import Text
from calibration.entry.drafts import is_kept

# A sound meter drifts by less than its limit of error in a year; this stands in where it has none.
_USUAL_LIMIT_PERCENT = 1.0
_USUAL_LIMIT_IN_U = 3
_MOST_YEARS_OF_DRIFT = 3
_TIMES_THE_UNCERTAINTY = 2
_U_FACTOR = 3
# Kept for the next job, but they describe the instrument's service, which changes by itself.
_SERVICE = ("fluid", "usual", "actual", "installation", "atmospheric_pressure_mpa")

_MOVED = Text(
    "{quantity} at {label} is {now}, but was {then} on {source}. The two uncertainties and "
    "ordinary drift explain a change of {limit} {unit} at most.",
    "{label} 的{quantity}为 {now}，而{source} 中为 {then}；两次的不确定度和正常漂移至多能解释 "
    "{limit} {unit} 的变化。",
)
_OTHER_U = Text(
    "U at {label} is {now} {unit}, but was {then} {unit} on {source}.",
    "{label} 的 U 为 {now} {unit}，而{source} 中为 {then} {unit}。",
)
_CHANGED = Text(
    "This is {now}, but was {then} on {source}.", "本次为 {now}，而{source} 中为 {then}。"
)


@dataclass(frozen=True)
class LastCalibration:
    """`source` names it in messages. `years` have passed between it and the present one."""

    source: Text
    years: float
    record: Draft
    result: Result

    def doubts(self, root: Node, record: Draft, result: Result) -> list[Finding]:
        return [*self._kept_values(root, record), *self._moves(result), *self._other_u(result)]

    def _moves(self, result: Result) -> Iterator[Finding]:
        """An adjustment moves the result on purpose, so it is compared as it was found."""
        stage = BEFORE if BEFORE in result else ""
        years = min(max(self.years, 1), _MOST_YEARS_OF_DRIFT)
        for path, then, now in same_points(self.result, result.get(BEFORE, result)):
            usual = _USUAL_LIMIT_PERCENT
            if now.measurand.in_own_unit:
                usual = _USUAL_LIMIT_IN_U * now.expanded_uncertainty_percent
            drift = years * (now.measurand.mpe_percent or usual)
            both = hypot(then.expanded_uncertainty_percent, now.expanded_uncertainty_percent)
            limit = _TIMES_THE_UNCERTAINTY * both + drift
            if moved := _moved(then, now, limit):
                text = _MOVED.format(
                    **moved, source=self.source, limit=significant(limit, 2), unit=now.unit
                )
                yield Finding.doubt(
                    "moved-since-last", child_path(stage, path).strip("."), "", text
                )

    def _other_u(self, result: Result) -> Iterator[Finding]:
        for path, then, now in same_points(self.result, result):
            old, new = then.expanded_uncertainty_percent, now.expanded_uncertainty_percent
            if exceeds(max(old, new), _U_FACTOR * min(old, new)):
                text = _OTHER_U.format(
                    label=now.measurand.label,
                    now=significant(new, 2),
                    then=significant(old, 2),
                    unit=now.unit,
                    source=self.source,
                )
                yield Finding.doubt("uncertainty-unlike-last", path, "", text)

    def _kept_values(self, root: Node, record: Draft) -> Iterator[Finding]:
        for path, then, now in differences(self.record, record):
            node = root.find(path)
            if node and then and now and _describes_instrument(root, path, node):
                with suppress(ValueError):
                    if node.kind != "text" and float(then) == float(now):
                        continue
                was, value = (_in_words(node, each) for each in (then, now))
                text = _CHANGED.format(now=value, then=was, source=self.source)
                yield Finding.doubt("changed-since-last", path, "", text)


def _moved(then: Statement, now: Statement, limit: float) -> dict[str, object] | None:
    """What the message says of a result that moved by more than `limit`, in U's unit."""
    old, new = then.measurand, now.measurand
    if is_coefficient(new):
        if old.unit != new.unit or not exceeds(
            abs(new.value - old.value), abs(old.value) * limit / 100
        ):
            return None
        figures = [f"{each.printed.value} {new.unit}".strip() for each in (then, now)]
        quantity = new.quantity
    elif old.error_percent is None or new.error_percent is None:
        return None
    elif exceeds(abs(new.error_percent - old.error_percent), limit):
        figures = [f"{significant(each.error_percent, 3)} {now.unit}" for each in (old, new)]
        quantity = Text("The error", "误差")
    else:
        return None
    return {"quantity": quantity, "label": new.label, "then": figures[0], "now": figures[1]}


def _describes_instrument(root: Node, path: str, node: Node) -> bool:
    """Free text and dates are reworded and renewed, and enter no result."""
    is_exact = node.kind not in ("text", "date") or node.name == "serial"
    return is_exact and is_kept(root, path) and path.partition(".")[0] not in _SERVICE


def _in_words(node: Node, value: str) -> Text | str:
    return as_entered(node, value == "true" if node.kind == "boolean" else value)
