import pytest

from calibration.entry.sharing import Sharing
from calibration.registry import KEYS, STARTERS, get_procedure

OWN = {
    "averaging-pitot": "pipe_diameters_mm.* dp_kpa",
    "gas-full-range": "meter.k_factor_per_m3 meter_volume_m3 pulses meter_flow_m3h "
    "meter_temperature_c meter_pressure_kpa",
    "liquid-online-volumetric": "meter_factor zero_flow meter_start meter_end meter_total",
    "water-meter": "checks.appearance checks.tightness meter_start_l meter_end_l meter_volume_l",
}


@pytest.mark.parametrize("key", OWN)
def test_what_each_meter_has_of_its_own(key):
    sharing = Sharing(get_procedure(key).outline)
    assert [each.removeprefix("points.*.runs.*.") for each in sharing.own] == OWN[key].split()


@pytest.mark.parametrize("key", [*KEYS, *STARTERS])
def test_the_room_is_shared_and_nothing_is_both(key):
    sharing = Sharing(get_procedure(key).outline)
    assert sharing.is_shared("environment.temperature_c")
    assert not sharing.is_shared("remarks")
    assert sharing.shared.isdisjoint(sharing.own)
