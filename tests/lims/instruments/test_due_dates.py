from datetime import date, timedelta

import pytest

from lims.core.errors import Invalid
from lims.instruments.services import save_instrument


@pytest.mark.parametrize(
    ("procedure", "interval", "calibrated", "due"),
    [
        ("averaging-pitot", None, date(2024, 2, 29), date(2025, 2, 28)),
        ("dp-system-whole", None, date(2023, 2, 28), date(2024, 2, 28)),
        ("gas-full-range", None, date(2024, 3, 5), date(2026, 3, 5)),
        ("liquid-online-volumetric", None, date(2022, 12, 31), date(2024, 12, 31)),
        ("averaging-pitot", 6, date(2023, 8, 31), date(2024, 2, 29)),
        ("averaging-pitot", 48, date(2020, 2, 29), date(2024, 2, 29)),
        ("master-meter-facility", None, date(2024, 1, 1), None),
    ],
)
def test_the_due_date_follows_the_interval(lab, procedure, interval, calibrated, due):
    instrument = lab.instrument(
        procedure, interval_months=interval, earlier_calibration_on=calibrated
    )
    assert instrument.due_on == due


def test_due_today_is_not_overdue_and_a_retired_instrument_is_never_due(lab):
    instrument = lab.instrument(earlier_calibration_on=lab.months_ago(20))
    for days_late, overdue in ((0, False), (1, True)):
        instrument.due_on = lab.today - timedelta(days=days_late)
        assert instrument.is_overdue is overdue
    assert save_instrument(lab.users["reception"], instrument, {"is_retired": True}).due_on is None


def test_a_client_cannot_have_the_same_instrument_twice(lab):
    lab.instrument(serial="007")
    with pytest.raises(Invalid, match="already has that instrument"):
        lab.instrument(serial="007")
    assert lab.instrument(serial="007", client=lab.client("Another")).pk
