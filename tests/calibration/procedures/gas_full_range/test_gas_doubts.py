import pytest

from calibration import calculate
from calibration.layout import certificate_blocks
from tests.calibration.agreement import findings, load_fault, load_record
from tests.calibration.editing import edited


@pytest.mark.parametrize(
    ("name", "finding"),
    [
        (
            "gas-study-hides-scatter",
            ("study-hides-scatter", "points.5.repeatability_study_percent"),
        ),
        ("gas-low-point-far-out", ("large-error", "points.0")),
        ("gas-facility-range", ("range-not-covered", "meter.q_min_m3h")),
    ],
)
def test_a_fault_is_found_where_it_is(name, finding):
    assert finding in findings(load_fault(name))


def test_a_point_far_out_does_not_drag_the_k_factor_and_the_certificate_says_so():
    calculation = calculate(load_fault("gas-low-point-far-out"))
    assert calculation.result["k_factor_per_m3"] == pytest.approx(4510, abs=0.5)
    facts = [x for block in certificate_blocks(calculation) for x in getattr(block, "items", [])]
    assert [x.value for x in facts if "too far out" in x.label.en] == ["4 m³/h"]


def test_two_facilities_may_cover_the_range_between_them():
    record = edited(
        load_fault("gas-facility-range"), {"points.0.reference_accuracy.range": [0.5, 30]}
    )
    assert findings(record, "deviation") == set()


@pytest.mark.parametrize(
    ("basis", "expected"),
    [("standard", 100.2), ("actual", 100.2 * (293.15 / 303.15) * (110 / 101.325))],
)
def test_a_reference_in_standard_volume_needs_no_conditions_at_the_facility(basis, expected):
    run = {
        "meter_flow_m3h": 100.2,
        "reference_flow_m3h": 100,
        "meter_temperature_c": 30,
        "meter_pressure_kpa": 110,
    }
    point = {"nominal_flow_m3h": 100, "reference_accuracy": {"mpe_percent": 0.2}, "runs": [run]}
    changes = {"meter.basis": basis, "points": [point], "equipment.reference_pressure": None}
    record = edited(load_record("gas-reference-in-nm3"), changes)
    (result,) = calculate(record).result["points"]
    assert result["error_percent"] == pytest.approx(expected - 100)
    assert not {"T_s", "P_s"} & {line["symbol"] for line in result["budget"]["lines"]}
    assert findings({**record, "reference_basis": None}) == {
        ("missing", "equipment.reference_pressure")
    }
