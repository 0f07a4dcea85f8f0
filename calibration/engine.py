"""Calculate a record by its procedure."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from calibration.core.doubts import find_doubts
from calibration.core.findings import Finding, RecordError
from calibration.core.options import Options
from calibration.core.paths import child_path, leaves, overlay
from calibration.core.procedure import Procedure
from calibration.core.record import BEFORE, Record
from calibration.core.statements import Result
from calibration.core.text import Text
from calibration.core.validation import parse
from calibration.core.worksheet import Worksheet
from calibration.registry import get_procedure
from calibration.version import VERSION
from uncertainty import Budget

_NOT_FINITE = Text(
    "These values give no finite result. Check their units and orders of magnitude.",
    "这些数值无法得到有限的结果，请检查单位和数量级。",
)


@dataclass(frozen=True)
class Calculation:
    """`result` is plain JSON. `budgets` holds the live model behind each of its statements."""

    procedure: Procedure[Any]
    record: Record
    result: Result
    budgets: Mapping[str, Budget]
    before_adjustment: "Calculation | None" = None

    @property
    def findings(self) -> list[Finding]:
        return [Finding(**each) for each in self.result["findings"]]


def calculate(
    data: Any, options: Options | None = None, method: Procedure[Any] | str | None = None
) -> Calculation:
    """Raises RecordError, with findings that name each field and cause, if no result exists.

    `method`, or the text of its file, serves in place of what the registry has for the record.
    """
    if not isinstance(data, Mapping):
        text = Text("A record must be a JSON object.", "记录应为 JSON 对象。")
        raise RecordError.at("invalid", "", text)
    procedure = get_procedure(data.get("procedure"), data.get("edition"), method)
    options = options or Options()
    final = _calculate_once(procedure, data, options)
    if not any(leaves(data.get(BEFORE))):
        return final
    as_found = overlay({key: data[key] for key in data if key != BEFORE}, data[BEFORE])
    try:
        before = _calculate_once(procedure, as_found, options)
    except RecordError as error:
        raise RecordError([_moved_before(each) for each in error.findings]) from None
    # What is found about the parts that both share is said once.
    own = [
        _moved_before(each).as_json()
        for each in before.findings
        if each not in final.findings or each.path.partition(".")[0] in data[BEFORE]
    ]
    result = {**final.result, "findings": final.result["findings"] + own, BEFORE: before.result}
    return replace(final, result=result, before_adjustment=before)


def _calculate_once(procedure: Procedure[Any], data: Any, options: Options) -> Calculation:
    record = parse(procedure.record, data)
    sheet = Worksheet(options)
    try:
        with np.errstate(divide="raise", over="raise", invalid="raise"):
            figures = procedure.calculate(record, sheet)
    except RecordError:
        raise
    except (ArithmeticError, ValueError) as error:
        raise RecordError.at("not-finite", "", _NOT_FINITE) from error
    if not _all_finite(figures):
        raise RecordError.at("not-finite", "", _NOT_FINITE)
    challenged = {each.path for each in sheet.findings if each.confirm}
    sheet.findings += [each for each in find_doubts(record) if each.path not in challenged]
    result = {
        "procedure": procedure.key,
        "edition": procedure.specification.edition,
        "engine_version": VERSION,
        **figures,
        "statements": list(sheet.budgets),
        "shown": sheet.shown,
        "findings": [each.as_json() for each in sheet.findings],
    }
    return Calculation(procedure, record, result, sheet.budgets)


def _all_finite(figures: Result) -> bool:
    values: list[Any] = [figures]
    for value in values:
        if type(value) is str:  # As half of them are.
            continue
        if isinstance(value, float):
            if not math.isfinite(value):
                return False
        elif isinstance(value, list):
            values += value
        elif isinstance(value, dict):
            values += value.values()
    return True


def _moved_before(finding: Finding) -> Finding:
    return replace(finding, path=child_path(BEFORE, finding.path).rstrip("."))
