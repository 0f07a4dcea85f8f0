"""Compare a result with an expected file, which a separate implementation produced."""

import json
from pathlib import Path

import pytest

import calibration
from calibration.core.paths import leaves, value_at
from calibration.core.record_json import read_record

RECORDS = Path(calibration.__file__).parent / "validation_cases" / "records"
FAULTS = Path(__file__).parents[1] / "data" / "faults" / "records"


def load_record(name):
    return read_record((RECORDS / f"{name}.json").read_bytes())


def load_fault(name):
    return read_record((FAULTS / f"{name}.json").read_bytes())


def assert_agrees(name, result=None):
    result = result or calibration.calculate(load_record(name)).result
    expected = json.loads((RECORDS / f"{name}.expected.json").read_text())
    for path, value in leaves(expected):
        if "uncertainty" in path:
            tolerance = {"rel": 0.005}
        elif "error" in path and "percent" in path:
            tolerance = {"abs": 0.001}
        else:
            tolerance = {"rel": 2e-5}
        assert value_at(result, path) == pytest.approx(value, **tolerance), path


def findings(record, severity=None):
    """The (code, path) pairs of a record's findings, whether or not it has a result."""
    try:
        found = calibration.calculate(record).findings
    except calibration.RecordError as error:
        found = error.findings
    return {(each.code, each.path) for each in found if severity in (None, each.severity)}
