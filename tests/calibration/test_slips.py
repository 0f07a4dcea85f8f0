"""Slips must be challenged, and good records left in peace."""

import pytest

from calibration import RecordError, calculate
from calibration.core.record_json import read_record
from tests.calibration.agreement import FAULTS
from tests.calibration.slips import good_records, sweep

GOOD = good_records()


@pytest.mark.parametrize("name", GOOD)
def test_a_good_record_raises_no_doubt(name):
    assert [each for each in calculate(GOOD[name]).findings if each.confirm] == []


def test_at_most_one_slip_in_twenty_goes_unchallenged():
    swept = {name: sweep(record) for name, record in GOOD.items()}
    missed = {name: unchallenged for name, (_, unchallenged) in swept.items() if unchallenged}
    assert all(counted >= 20 for counted, _ in swept.values())
    assert sum(map(len, missed.values())) <= 0.05 * sum(n for n, _ in swept.values()), missed


@pytest.mark.parametrize(
    "path",
    [each for each in sorted(FAULTS.glob("*.json")) if "tie" not in each.stem],
    ids=lambda path: path.stem,
)
def test_a_faulty_record_is_challenged(path):
    try:
        found = calculate(read_record(path.read_bytes())).findings
    except RecordError as error:
        found = error.findings
    assert any(each.confirm or each.severity != "note" for each in found)
