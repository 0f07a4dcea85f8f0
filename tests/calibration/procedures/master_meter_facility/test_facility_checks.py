import pytest

from calibration import calculate
from calibration.core.paths import value_at
from calibration.layout import certificate_blocks, original_record_blocks
from calibration.procedures.master_meter_facility import PROCEDURE
from tests.calibration.agreement import findings, load_record
from tests.calibration.editing import edited

DATED = edited(PROCEDURE.example(), {"identity.calibrated_on": "2026-03-05"})
K_FACTORS = "master_meters.0.points.0.k_factors_per_m3"


def verdict(changes):
    return calculate(edited(DATED, changes)).result["verdict"]


def shortened(*paths):
    return {path: value_at(DATED, path)[:-1] for path in paths}


def test_the_dated_example_passes_with_nothing_to_report():
    assert not findings(DATED)
    assert verdict({}) == {
        "passed": True,
        "failed_items": [],
        "valid_until": "2027-03-04",
        "accuracy": {"expanded_percent": "0.10", "k": "2"},
        "range": [10, 200],
        "unit": "m³/h",
    }


@pytest.mark.parametrize(
    ("path", "good", "bad", "clause"),
    [
        ("facility.q_max_m3h", 200, 200.1, "4.1"),
        ("facility.q_min_m3h", 10, 9.9, "4.1"),
        ("timer", DATED["timer"], None, "4.3.1"),
        ("timer.oscillator_output", True, False, "4.3.2"),
        ("timer.resolution_s", 0.001, 0.002, "4.3.3"),
        ("timer.frequencies_hz", [1e6, 1e6 + 150] * 4, [1e6, 1e6 + 151] * 4, "4.3.4"),
        ("inspection.controls", True, False, "4.4.2"),
        ("inspection.fluid", True, False, "5.1"),
        ("inspection.straight_lengths", True, False, "5.2.2"),
        ("inspection.valve_downstream", True, False, "5.2.3"),
        ("inspection.temperature_downstream", True, False, "5.2.4"),
        ("inspection.pressure_upstream", True, False, "5.2.5"),
        ("inspection.pipe_full", True, False, "5.2.6"),
        ("inspection.leak_tight", True, False, "5.3"),
        ("facility.claimed_uncertainty_percent", 0.106, 0.096, "6.2.7"),
        # ±0.1 % by turns: 2·s = 0.2·√(10/9) = 0.2108 %; ±0.09 % gives 0.1897 %.
        ("stability.0.readings", [100.09, 99.91] * 5, [100.1, 99.9] * 5, "6.2.8"),
        ("master_meters.1.valid_until", "2026-03-05", "2026-03-04", "6.4"),
    ],
)
def test_each_item_decides_the_verdict(path, good, bad, clause):
    assert verdict({path: good})["passed"]
    failed = verdict({path: bad})
    assert (failed["passed"], failed["valid_until"]) == (False, None)
    (item,) = failed["failed_items"]
    assert item["en"].endswith(f"(clause {clause})")
    uncarried = {("range-gap", "facility")} if clause == "4.1" else set()
    assert findings(edited(DATED, {path: bad}), "deviation") == uncarried


def test_without_a_claim_the_oscillator_is_held_to_a_tenth_of_the_u_found():
    unclaimed = {"facility.claimed_uncertainty_percent": None}
    assert verdict(unclaimed | {"timer.frequencies_hz": [1e6, 1e6 + 96] * 4})["passed"]
    assert not verdict(unclaimed | {"timer.frequencies_hz": [1e6, 1e6 + 106] * 4})["passed"]


def test_a_facility_that_needs_no_timer_passes_without_one():
    assert not findings(edited(DATED, {"timer": None, "facility.needs_timer": False}))


@pytest.mark.parametrize(
    ("changes", "until"),
    [
        ({"master_meters.1.valid_until": "2026-12-31"}, "2026-12-31"),
        ({"master_meters.0.valid_until": "2030-01-01"}, "2027-03-04"),
        ({"valid_until": "2026-09-01"}, "2026-09-01"),
        ({"valid_until": "2028-01-01"}, "2027-03-04"),
        ({"identity.calibrated_on": "2028-02-29"}, "2029-02-27"),
    ],
)
def test_the_validity_ends_with_the_earliest_date(changes, until):
    assert verdict(changes)["valid_until"] == until


def test_an_unknown_validity_is_noted():
    record = load_record("facility-parallel-meters")
    assert ("no-validity", "valid_until") in findings(record, "note")
    assert calculate(record).result["verdict"]["valid_until"] is None


@pytest.mark.parametrize(
    ("changes", "path"),
    [
        ({"inspection.leak_tight": None}, "inspection.leak_tight"),
        ({"timer.oscillator_output": None}, "timer.oscillator_output"),
        ({"timer": None, "facility.needs_timer": None}, "facility.needs_timer"),
        ({"components_percent.temperature": None}, "components_percent.temperature"),
        ({"stability": None}, "stability"),
        ({"master_meters.0.interval_months": None}, "master_meters.0.valid_until"),
    ],
)
def test_an_unrecorded_item_never_passes_silently(changes, path):
    record = edited(DATED, changes)
    assert findings(record, "deviation") == {("not-recorded", path)}
    assert ("not-recorded", path) in findings(record | {"identity": {}}, "note")
    for blocks in (certificate_blocks, original_record_blocks):
        printed = str(blocks(calculate(record)))
        assert "Those not recorded were not verified" in printed


@pytest.mark.parametrize(
    ("changes", "code", "path"),
    [
        (shortened(K_FACTORS), "too-few-runs", K_FACTORS),
        ({K_FACTORS: [9814]}, "too-few-runs", K_FACTORS),
        (shortened("timer.frequencies_hz"), "too-few-runs", "timer.frequencies_hz"),
        (
            shortened("timer.intervals_s", "timer.reference_intervals_s"),
            "too-few-runs",
            "timer.intervals_s",
        ),
        (shortened("stability.1.readings"), "too-few-runs", "stability.1.readings"),
        (shortened("stability"), "stability-incomplete", "stability"),
    ],
)
def test_one_reading_short_is_a_deviation(changes, code, path):
    assert findings(edited(DATED, changes), "deviation") == {(code, path)}


@pytest.mark.parametrize(
    ("path", "good", "bad", "code"),
    [
        ("master_meters.1.regulation_points", 7, 8, "too-few-points"),
        ("master_meters.1.usual_flow_m3h", 160, 161, "outside-verified-range"),
        ("master_meters.0.claimed_uncertainty_percent", 0.051, 0.05, "standard-too-coarse"),
        ("calibrating_facility.q_max_m3h", 160, 159, "outside-standard-range"),
        ("calibrating_facility.accuracy.range", [10, 160], [11, 160], "outside-standard-range"),
        ("components_percent.calibrating_facility", 0.025, 0.024, "below-certificate"),
        ("timer.reference.expanded", 0.001, 0.005, "standard-too-coarse"),
        ("timer.reference.range", [1, 31], [1, 29], "outside-standard-range"),
        ("timer.shortest_time_s", 28, 27, "wrong-interval"),
        ("stability.0.samples_per_reading", 10, 9, "too-few-samples"),
        (
            "stability.0",
            DATED["stability"][0] | {"method": "within", "readings": [200] * 60},
            DATED["stability"][0] | {"method": "within", "readings": [200] * 59},
            "too-few-runs",
        ),
    ],
)
def test_each_condition_is_checked_on_both_sides(path, good, bad, code):
    assert not findings(edited(DATED, {path: good}), "deviation")
    assert [found for found, _ in findings(edited(DATED, {path: bad}), "deviation")] == [code]


@pytest.mark.parametrize(
    ("path", "value"),
    [
        (f"{K_FACTORS}.2", 9914),
        ("master_meters.1.points.3.corrections_m3h.0", 14.2),
        ("timer.intervals_s.4", 30.5),
        ("stability.0.readings.3", 20.01),
    ],
)
def test_a_mistyped_reading_is_pointed_out(path, value):
    assert ("outlier", path) in findings(edited(DATED, {path: value}), "note")


@pytest.mark.parametrize(
    ("path", "value"),
    [
        (f"{K_FACTORS}.0", 0),
        (f"{K_FACTORS}.0", float("nan")),
        (K_FACTORS, None),
        ("master_meters.0.points.0.flow_m3h", 0),
        ("master_meters.1.points.0.corrections_m3h.0", float("inf")),
        ("master_meters.1.degree", None),
        ("master_meters.1.degree", 7),
        ("master_meters.1.usual_flow_m3h", None),
        ("master_meters.1.serial", "T-5001"),
        ("timer.reference_intervals_s", [30, 30]),
        ("timer.shortest_time_s", 0),
        ("stability.0.readings", [200]),
        ("facility.q_min_m3h", 200),
        ("valid_until", "2026-03-04"),
    ],
)
def test_bad_input_is_an_error_that_names_its_field(path, value):
    assert [where for _, where in findings(edited(DATED, {path: value}), "error")] == [path]


def test_the_calibrating_facility_is_never_taken_as_perfect():
    record = edited(DATED, {"calibrating_facility.accuracy": None})
    assert findings(record) == {("missing", "components_percent.calibrating_facility")}


def test_single_runs_at_every_fixed_point_give_no_result():
    points = [{"flow_m3h": 10, "k_factors_per_m3": [9814]}]
    record = edited(DATED, {"master_meters.0.points": points})
    assert findings(record) == {("no-repeatability", "master_meters.0.points")}


def test_stability_tests_in_mid_range_are_a_doubt_in_any_unit_and_a_deviation_by_their_flows():
    for unit in (1, 37.5):
        middle = {
            "stability.0.readings": [100 * unit] * 10,
            "stability.1.readings": [90 * unit] * 10,
        }
        assert findings(edited(DATED, middle)) == {("stability-flows-unlike-range", "stability")}
    assert not findings(edited(DATED, {"stability.0.flow_m3h": 180, "stability.1.flow_m3h": 11}))
    for highest, lowest in ((179, 11), (180, 11.1)):
        record = edited(DATED, {"stability.0.flow_m3h": highest, "stability.1.flow_m3h": lowest})
        assert findings(record, "deviation") == {("stability-short-of-range", "stability")}


@pytest.mark.parametrize(
    ("path", "value", "code"),
    [
        ("master_meters.1.points.2.flow_m3h", 6, "flow-out-of-order"),
        (K_FACTORS, [981.4, 981.5, 981.6] * 2, "k-factor-apart"),
        ("components_percent.temperature", 0.2, "component-out-of-proportion"),
        ("components_percent.temperature", 0.00002, "component-out-of-proportion"),
    ],
)
def test_figures_that_do_not_fit_together_are_a_doubt(path, value, code):
    assert (code, path) in findings(edited(DATED, {path: value}), "note")


def test_points_in_any_order_raise_no_doubt():
    points = DATED["master_meters"][1]["points"]
    for order in (points[::-1], [*points[1:], points[0]], points[::2] + points[1::2]):
        assert not findings(edited(DATED, {"master_meters.1.points": order}))
