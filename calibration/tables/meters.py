"""A record with one meter's readings from a file, calculated and held against the rig's results."""

from dataclasses import replace
from functools import partial
from typing import Any

from calibration.core.findings import RecordError
from calibration.core.paths import value_at
from calibration.engine import Calculation, calculate
from calibration.tables.circumstances import offer_circumstances
from calibration.tables.claims import find_claims
from calibration.tables.readings import Readings, ReadingsFile
from calibration.tables.rig_figures import compare_claims


def calculate_meter(
    file: ReadingsFile, readings: Readings, method: str | None = None
) -> tuple[dict[str, Any], Calculation]:
    """`readings` were read from `file`, and gain notes. Raises RecordError."""
    readings.raise_errors()
    offer_circumstances(file.root, file.record, readings)
    claims = find_claims(readings, file.sheets)
    if readings.serial and not value_at(file.record, "identity.serial"):
        readings.values["identity.serial"] = file.serial or readings.serial
    record, by_method = readings.apply_to(file.record), partial(calculate, method=method)
    try:
        calculation = by_method(record)
    except RecordError as error:
        raise RecordError([readings.locate(each) for each in error.findings]) from None
    result = calculation.result
    doubts = compare_claims(claims, file.root, record, result, lambda r: by_method(r).result)
    findings = [*result["findings"], *(each.as_json() for each in doubts)]
    return record, replace(calculation, result=result | {"findings": findings})
