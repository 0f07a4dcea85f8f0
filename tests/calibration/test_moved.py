"""The names that release 1.0.0's manual shows."""

from importlib import import_module

import pytest


@pytest.mark.parametrize(
    ("former", "present", "name"),
    [
        ("budget_workbook", "analysis.budget_workbook", "budget_workbook"),
        ("drift", "analysis.drift", "tracks_of"),
        ("impact", "analysis.impact", "reassess"),
        ("monte_carlo", "analysis.monte_carlo", "with_monte_carlo"),
        ("dp_flow", "physics.dp_flow", "flow_from_dp"),
        ("media", "physics.media", "SuperheatedSteam"),
        ("media.steam", "physics.media.steam", "SuperheatedSteam"),
        ("signals", "physics.signals", "SignalError"),
        ("averaging_pitot", "procedures.averaging_pitot", "PROCEDURE"),
    ],
)
def test_a_former_name_gives_the_same_module(former, present, name):
    module = import_module(f"calibration.{former}")
    assert module is import_module(f"calibration.{present}")
    assert hasattr(module, name)
    assert module.__spec__.name == f"calibration.{present}"


def test_a_name_that_never_was_is_still_missing():
    with pytest.raises(ModuleNotFoundError):
        import_module("calibration.media.plasma")
