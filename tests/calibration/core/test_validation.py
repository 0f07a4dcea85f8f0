import datetime

import pytest

from calibration import RecordError
from calibration.core.validation import parse
from tests.calibration.core.sample import Sample
from tests.calibration.editing import edited

GOOD = {"rows": [{"flow": "7.30"}]}


def refusals(changes):
    with pytest.raises(RecordError) as error:
        parse(Sample, edited(GOOD, changes))
    return error.value.findings


def test_every_leaf_may_arrive_as_text():
    sample = parse(Sample, GOOD | {"pulses": "1200", "sealed": "false", "day": "2026-03-05"})
    assert (sample.pulses, sample.sealed, sample.day) == (1200, False, datetime.date(2026, 3, 5))
    assert sample.rows[0].flow.digits == "7.30"


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        ("rows.0.flow", None, "This is required, and is missing."),
        ("rows.0.flow", "7,3", "'7,3' is not a finite number of at most 1e15."),
        ("rows.0.flow", "{gt}", "'{gt}' is not a finite number of at most 1e15."),
        ("rows.0.flow", 0, "must be greater than 0."),
        ("rows.0.flow", "100.1", "must be at most 100."),
        ("rows.0", 5, "This must be an object with named fields."),
        ("rows", [], "Give at least 1 entries."),
        ("rows", GOOD["rows"] * 4, "Give at most 3 entries."),
        ("rows", "7", "This must be a list."),
        ("pulses", "1.5", "is not a whole number."),
        ("pulses", -1, "must be at least 0."),
        ("serial", 12, "12 must be text, in quotes."),
        ("serial", "x" * 2001, "Use at most 2000 characters."),
        ("sealed", "maybe", "'maybe' is neither true nor false."),
        ("day", "2026-02-30", "'2026-02-30' is not a date such as 2026-03-05."),
        ("basis", "normal", "'normal' is not one of 'actual' or 'standard'."),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_bad_value_is_named_with_its_cause_in_both_languages(path, value, message):
    (finding,) = refusals({path: value})
    assert (finding.path, finding.severity) == (path, "error")
    assert finding.message.endswith(message)
    assert not finding.message_zh.isascii()


def test_a_misspelt_field_comes_first_and_suggests_the_nearest():
    first, second = refusals({"rows.0": {"Flwo": 1}})
    assert (first.code, first.path, second.code) == ("unknown-field", "rows.0.Flwo", "missing")
    assert "Did you mean 'flow'?" in first.message


def test_all_faults_are_reported_together_but_briefly():
    assert len(refusals({"pulses": "x", "sealed": "x"})) == 2
    assert len(refusals({f"unknown{n}": 1 for n in range(300)})) == 200
    assert len(refusals({"pulses": "x\n" * 5000})[0].message) < 120
