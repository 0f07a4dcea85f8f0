"""Hold a rig's own errors and verdicts against those calculated from its readings."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from typing import Any

from calibration.core.findings import Finding, RecordError
from calibration.core.numbers import digits_of, read_number
from calibration.core.outline import Node
from calibration.core.paths import matching, set_at, value_at
from calibration.core.record import BEFORE
from calibration.core.statements import Result
from calibration.core.text import Text
from calibration.entry.drafts import to_draft
from uncertainty.rounding import exceeds

# Two right formulas for a density can differ by this much, in percent.
_LEAST_DIFFERENCE = 0.005
_RUNS = "points.*.runs.*."
_ERROR_DIFFERS = Text(
    "The rig's file gives an error of {theirs} %, but the readings give {ours:.3f} %, which "
    "rounding does not explain. Check the readings, and the rig's settings and corrections.",
    "装置文件给出的误差为 {theirs} %，由读数算得 {ours:.3f} %，其差不能用修约解释。"
    "请核对读数，以及装置的设定和修正。",
)
_VERDICT_DIFFERS = {
    True: Text(
        "The rig's file says “pass”, but the readings and limits here say “fail”.",
        "装置文件判为合格，而按本记录的读数和限值为不合格。",
    ),
    False: Text(
        "The rig's file says “fail”, but the readings and limits here say “pass”.",
        "装置文件判为不合格，而按本记录的读数和限值为合格。",
    ),
}


@dataclass(frozen=True)
class Claim:
    """Of the run, the point or the meter at `path`: an error in percent, or whether it passed."""

    path: str
    error: str = ""
    decimals: int = 0
    passed: bool | None = None


def compare_claims(
    claims: Sequence[Claim],
    root: Node,
    record: Mapping[str, Any],
    result: Result,
    recalculate: Callable[[Mapping[str, Any]], Result],
) -> list[Finding]:
    """A doubt for each point that differs, at the first place where it does.

    The rig rounded its figures, and worked from more digits of its readings than it wrote. Both
    are allowed for.
    """
    shifted = cache(lambda: list(_shifted_results(root, record, recalculate)))
    doubts: dict[tuple[str, str], Finding] = {}
    for claim in claims:
        if claim.passed is None:
            code, text = "rig-error-differs", _error_differs(claim, result, shifted)
        else:
            ours = _verdicts(result, claim.path)
            differs = ours and claim.passed not in ours
            code, text = "rig-verdict-differs", _VERDICT_DIFFERS[claim.passed] if differs else None
        if text:
            point = claim.path.partition(".runs.")[0]
            doubts.setdefault((code, point), Finding.doubt(code, claim.path, "", text))
    return list(doubts.values())


def _error_differs(
    claim: Claim, result: Result, shifted: Callable[[], list[Result]]
) -> Text | None:
    ours = _errors(result, claim.path)
    if not ours:
        return None
    name = min(ours, key=lambda each: abs(ours[each] - float(claim.error)))
    gap = abs(ours[name] - float(claim.error)) - 0.5 * 10.0**-claim.decimals
    if gap <= _LEAST_DIFFERENCE:
        return None
    moved = (_errors(each, claim.path).get(name, ours[name]) - ours[name] for each in shifted())
    if gap <= _LEAST_DIFFERENCE + sum(map(abs, moved)):
        return None
    return _ERROR_DIFFERS.format(theirs=claim.error, ours=ours[name])


def _errors(result: Result, path: str) -> dict[str, float]:
    """By name, since a rig may take a gas meter's against the reading or against 0.2 q_max."""
    at, _, run = path.partition(".runs.")
    point = value_at(result, at) or {}
    of_runs = {
        k: v for k, v in point.items() if k.startswith("run_error") and k.endswith("percent")
    }
    if run:
        found = {name: value_at(values, run) for name, values in of_runs.items()}
    else:
        found = {name: point.get(name) for name in ("error_percent", "error_of_reading_percent")}
    return {name: value for name, value in found.items() if value is not None}


def _verdicts(result: Result, path: str) -> set[bool]:
    """A row's verdict may be that of its run or of its point. Empty where no limit is known."""
    at = path.partition(".runs.")[0]
    subject = value_at(result, at) or {}
    if at in ("", BEFORE):
        if verdict := subject.get("verdict"):
            return {verdict["passed"]}
        points = [_verdicts(result, each) for each in matching(subject, "points.*", at)]
        return {all(True in each for each in points)} if points and all(points) else set()
    error, limit = (value_at(subject, f"measurand.{name}_percent") for name in ("error", "mpe"))
    if error is None or limit is None:
        return set()
    found = {subject.get("passed", not exceeds(abs(error), limit))}
    of_run = _errors(result, path).get("run_errors_percent")
    return found if of_run is None else found | {not exceeds(abs(of_run), limit)}


def _shifted_results(
    root: Node, record: Mapping[str, Any], recalculate: Callable[[Mapping[str, Any]], Result]
) -> Iterator[Result]:
    """With each column in turn half a digit higher. What the meter showed is exact as it is."""
    nodes = dict(root.walk())
    exact = {pattern for node in nodes.values() for pattern in node.declared.resolves}
    for pattern, node in nodes.items():
        if pattern.startswith(_RUNS) and node.kind == "number" and pattern not in exact:
            paths = [*matching(record, pattern), *matching(record, f"{BEFORE}.{pattern}")]
            values = [Decimal(digits_of(read_number(value_at(record, each)))) for each in paths]
            if values:
                draft = to_draft(root, record)
                for path, value, step in zip(paths, values, _last_digits(values), strict=True):
                    set_at(draft, path, f"{value + step / 2:f}")
                with suppress(RecordError):
                    yield recalculate(draft)


def _last_digits(values: list[Decimal]) -> list[Decimal]:
    """A column is written to so many decimals or so many digits, less its trailing zeros."""
    finest = min(int(each.as_tuple().exponent) for each in values)
    digits = max(len(each.as_tuple().digits) for each in values)
    return [Decimal(10) ** max(finest, each.adjusted() + 1 - digits) for each in values]
