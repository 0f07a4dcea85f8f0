"""Compare a result with an expected file, which a separate implementation produced."""

from pathlib import Path

import calibration
from calibration.core.record_json import read_record
from calibration.validation_cases.procedures import record_checks

RECORDS = Path(calibration.__file__).parent / "validation_cases" / "records"
FAULTS = Path(__file__).parents[1] / "data" / "faults" / "records"


def load_record(name):
    return read_record((RECORDS / f"{name}.json").read_bytes())


def load_fault(name):
    return read_record((FAULTS / f"{name}.json").read_bytes())


def assert_agrees(name, result=None):
    assert [each for each in record_checks(name, result) if not each.passed] == []


def findings(record, severity=None):
    """The (code, path) pairs of a record's findings, whether or not it has a result."""
    try:
        found = calibration.calculate(record).findings
    except calibration.RecordError as error:
        found = error.findings
    return {(each.code, each.path) for each in found if severity in (None, each.severity)}
