"""Apply a method's checks, and reach the verdict of a verification."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress

from dateutil.relativedelta import relativedelta

from calibration.core.statements import Result, Statement, Verdict
from calibration.core.text import Text, as_typed
from calibration.core.worksheet import Worksheet
from calibration.methods.figures import point_label, shown
from calibration.methods.method import Check, Method
from calibration.methods.places import Absent, Place
from calibration.methods.rules import BRACED
from calibration.methods.terms import Level

_NOT_RECORDED = Text("Not recorded: {label}.", "未记录：{label}。")
_NOT_JUDGED = Text("This could not be checked: {message}", "以下一项无法核查：{message}")
_NO_VALIDITY = Text(
    "No validity date is known, and a pass cannot be signed without one. It follows from the day "
    "of verification and the method's interval.",
    "有效期未知，无法签发检定证书。有效期由检定日期和方法规定的周期确定。",
)
_LONGEST_MONTHS = 600


class Examination:
    def __init__(self, method: Method, whole: Place, sheet: Worksheet) -> None:
        self.method, self.whole, self.sheet = method, whole, sheet
        self.failed: list[Text] = []

    def refuse_impossible(self) -> None:
        """Before anything is calculated, so that the method's own words explain the refusal."""
        for check in self.method.checks:
            if self._comes_first(check):
                self._apply(check)

    def conclude(self, statements: Sequence[Statement]) -> Result:
        for check in self.method.checks:
            if not self._comes_first(check):
                self._apply(check)
        self.sheet.findings[:] = dict.fromkeys(self.sheet.findings)
        if self.method.heading.kind != "verification":
            return {}
        points = [each.measurand.flow for each in statements]
        verdict = Verdict(
            passed=not self.failed,
            failed_items=list(dict.fromkeys(self.failed)),
            valid_until=None if self.failed else self._valid_until(),
            accuracy=_accuracy(statements),
            range=(min(points), max(points)),
            unit=statements[0].measurand.flow_unit,
        )
        return {"verdict": verdict.model_dump(mode="json")}

    def _comes_first(self, check: Check) -> bool:
        used = [*check.requirement.names(), *(check.when.names() if check.when else ())]
        return check.otherwise == "refuse" and all(each.group or each.term for each in used)

    def _apply(self, check: Check) -> None:
        """A point's runs give one finding between them, and a blank field gives one in all."""
        said: set[object] = set()
        for place in self.whole.down_to(check.requirement.level):
            point = place.up_to(Level.POINT)
            try:
                if point not in said and _is_broken(check, place):
                    said.add(point)
                    path = place.path_of(check.field) if check.field else place.path or "points"
                    self._report(
                        check.otherwise, check.code, path, check, place, _words(check, place)
                    )
            except Absent as absent:
                text = _NOT_JUDGED.format(message=_words(check, place))
                if absent.label:
                    text = _NOT_RECORDED.format(label=absent.label)
                # With no label it is a formula that has no value, as the scatter of one run.
                if text not in said and (absent.label or check.if_absent != "note"):
                    said.add(text)
                    self._report(check.if_absent, "not-recorded", absent.path, check, place, text)

    def _report(
        self, outcome: str, code: str, path: str, check: Check, place: Place, text: Text
    ) -> None:
        sheet = self.sheet
        report = {"refuse": sheet.error, "deviation": sheet.deviation, "doubt": sheet.doubt}
        if outcome == "fail":
            code, item = "item-failed", text
            if place.level:
                point = point_label(self.method, place.up_to(Level.POINT))
                item = Text("{at}: {text}", "{at}：{text}").format(at=point, text=text)
            if check.clause:
                cited = Text("{item} (clause {clause})", "{item}（第 {clause} 条）")
                item = cited.format(item=item, clause=check.clause)
            self.failed.append(item)
        report.get(outcome, sheet.note)(code, path, check.clause, text)

    def _valid_until(self) -> str | None:
        day, name = self.whole.part.identity.calibrated_on, Text("Interval", "周期")
        with suppress(Absent, OverflowError):
            months = round(self.whole.calculated(self.method.interval, name, 1))
            if day and 1 <= months <= _LONGEST_MONTHS and day.year < 9000:
                return (day + relativedelta(months=months, days=-1)).isoformat()
        self.sheet.note("no-validity", "identity.calibrated_on", "", _NO_VALIDITY)
        return None


def _is_broken(check: Check, place: Place) -> bool:
    """Raises Absent also where it is unknown whether the check applies."""
    if check.when and not place.calculated(check.when, check.message, check.line):
        return False
    return not place.calculated(check.requirement, check.message, check.line)


def _words(check: Check, place: Place) -> Text:
    """The message is the laboratory's text, and never a template for Python."""

    def filled(side: str, language: str) -> str:
        def figure(match: re.Match[str]) -> str:
            quantity = check.figures.get(match[1])
            if quantity is None:
                return match[0]
            value = place.figure(quantity)
            cell = shown(quantity, value)
            if type(value) is float and quantity.decimals is None:
                cell = f"{value:.4g}"
            words = cell.in_language(language) if isinstance(cell, Text) else cell
            return words if value is None else f"{words} {place.unit(quantity)}".strip()

        return BRACED.sub(figure, side)

    return as_typed(Text(filled(check.message.en, "en"), filled(check.message.zh, "zh")))


def _accuracy(statements: Sequence[Statement]) -> dict[str, str]:
    """What a standard that passes is good to: its widest limit, or else its largest U."""
    first = statements[0].measurand
    alike = [each for each in statements if each.measurand.unit == first.unit]
    suffix, scale = "_percent", 1.0
    if first.sensitivity:
        suffix, scale = "", 1 / min(each.measurand.sensitivity or math.inf for each in alike)
    elif first.in_own_unit and first.unit == first.flow_unit:
        suffix = ""
    elif first.in_own_unit or first.sensitivity == 0:
        return {}
    if limits := [each.measurand.mpe_percent for each in alike if each.measurand.mpe_percent]:
        return {f"mpe{suffix}": f"{max(limits) * scale:.6g}"}
    widest = max(alike, key=lambda each: each.reported_uncertainty_percent)
    expanded = float(widest.printed.expanded_uncertainty_percent) * scale
    return {f"expanded{suffix}": f"{expanded:.6g}", "k": widest.k}
