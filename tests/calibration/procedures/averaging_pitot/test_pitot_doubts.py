import pytest

from calibration import calculate
from calibration.physics.water import is_plain_water
from tests.calibration.agreement import findings, load_record
from tests.calibration.editing import edited

RECORD = load_record("pitot-five-points")


@pytest.mark.parametrize(
    "name", ["水", "纯净水", "清水（常温）", "自来水 Tap water", "Water at 20 °C"]
)
def test_plain_water_takes_the_properties_of_water(name):
    assert calculate({**RECORD, "medium": name}).result == calculate(RECORD).result


@pytest.mark.parametrize(
    "name",
    ["海水", "盐水", "污水", "30% 乙二醇水溶液", "Sea water", "water/glycol", "清洁", "水银"],
)
def test_a_name_that_merely_holds_the_word_needs_a_density(name):
    assert not is_plain_water(name)
    assert findings({**RECORD, "medium": name}) == {("missing", "points.0.runs.0.density_kg_m3")}


@pytest.mark.parametrize(
    ("nominal", "diameter", "doubted"),
    [(None, 159.1, True), (150, 168.3, True), (150, 154.1, False), (160, 159.1, False)],
)
def test_the_outer_diameter_of_a_standard_pipe_is_doubted(nominal, diameter, doubted):
    changes = {"meter.nominal_diameter_mm": nominal, "pipe_diameters_mm": [diameter] * 6}
    assert (("outer-diameter", "pipe_diameters_mm") in findings(edited(RECORD, changes))) is doubted


@pytest.mark.parametrize(("mpe", "too_coarse"), [(0.5, False), (0.6, True)])
def test_from_dn200_the_gauge_must_match_a_class_two_tape(mpe, too_coarse):
    record = edited(load_record("pitot-worked-example"), {"equipment.diameter.mpe": mpe})
    found = findings(record, "deviation")
    assert (("instrument-too-coarse", "equipment.diameter") in found) is too_coarse


@pytest.mark.parametrize(("density", "doubted"), [(998.5, False), (1040, True)])
def test_an_entered_density_of_water_is_held_against_its_temperature(density, doubted):
    path = "points.0.runs.0.density_kg_m3"
    assert (("not-water", path) in findings(edited(RECORD, {path: density}))) is doubted
