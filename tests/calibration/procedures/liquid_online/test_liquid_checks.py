import math

import pytest

from tests.calibration.agreement import findings
from tests.calibration.procedures.liquid_online.liquid_examples import (
    CUMULATIVE,
    INSTANTANEOUS,
    RUN,
    VOLUMETRIC,
    example,
)

# (path, a value that meets the limit, one that does not, the deviation)
LIMITS = {
    CUMULATIVE: [
        ("environment.temperature_c", 5, 4.9, "environment-out-of-range"),
        ("environment.temperature_c", 35, 35.1, "environment-out-of-range"),
        ("environment.humidity_percent", 15, 14, "environment-out-of-range"),
        ("environment.humidity_percent", 85, 86, "environment-out-of-range"),
        ("environment.pressure_kpa", 86, 85.9, "environment-out-of-range"),
        ("environment.pressure_kpa", 106, 106.1, "environment-out-of-range"),
        ("zero_flow", 0, None, "zero-not-checked"),
        ("checks.full_pipe", True, False, "check-failed"),
        ("checks.signal", True, False, "check-failed"),
        ("checks.timer_resolution_s", 0.1, 0.2, "instrument-too-coarse"),
        ("installation.upstream_dn", 10, 9.9, "straight-length-short"),
        ("installation.downstream_dn", 5, 4.9, "straight-length-short"),
        ("installation.required_upstream_dn", 15, 16, "straight-length-short"),
        (
            "installation",
            {"upstream_dn": 0, "required_upstream_dn": 0},
            {"upstream_dn": 0},
            "straight-length-short",
        ),
        ("transducers.upstream_d", 10, 9.9, "straight-length-short"),
        ("transducers.downstream_d", 5, 4.9, "straight-length-short"),
        ("meter.bore_mm", 201.2, 201, "bore-mismatch"),
        ("meter.q_max", 280, 279, "outside-meter-range"),
        ("meter.q_min", 120, 121, "outside-meter-range"),
        ("meter.usual_flow", 310, 312, "usual-flow-missing"),
        ("pipe.outer_diameters_mm", [219] * 3, [219] * 2, "too-few-measurements"),
        ("pipe.wall_thicknesses_mm", [6] * 3, [6] * 2, "too-few-measurements"),
        ("equipment.diameter.expanded", 0.1, 0.11, "instrument-too-coarse"),
        ("equipment.diameter.range", [50, 300], [50, 200], "outside-standard-range"),
        ("equipment.thickness.expanded", 0.1, 0.11, "instrument-too-coarse"),
        ("equipment.reference_meter.expanded_percent", 0.5, 0.51, "standard-too-coarse"),
        ("equipment.reference_meter.range", [0.3, 2.4], [0.3, 2.2], "outside-standard-range"),
        ("equipment.synchronisation.mpe", 0.4, 0.39, "synchronisation-too-fine"),
        ("points.0.settling_min", 10, 9.9, "settling-too-short"),
        (f"{RUN}.duration_s", 600, 599.9, "run-too-short"),
        (f"{RUN}.excluded", None, "Misread", "too-few-runs"),
    ],
    INSTANTANEOUS: [
        ("transducers.upstream_d", 13, 12.9, "straight-length-short"),
        ("points.0.interval_s", 10, 9.9, "readings-too-close"),
        (f"{RUN}.reference_flow", 18.3, 18.4, "flow-fluctuates"),
        ("meter.total_resolution", 0.61, 0.59, "cumulative-preferred"),
        (f"{RUN}.excluded", None, "Misread", "too-few-runs"),
    ],
    VOLUMETRIC: [
        ("checks.drip_min", 2, 1.9, "drip-too-short"),
        ("checks.wetted", True, False, "check-failed"),
        ("checks.thermometer_resolution_c", 0.2, 0.5, "instrument-too-coarse"),
        ("equipment.tank.mpe_percent", 0.025, 0.026, "instrument-too-coarse"),
        ("equipment.thermometer.range", [-25, 55], [-24, 55], "thermometer-range-narrow"),
        ("equipment.thermometer.range", [-25, 55], [-25, 54], "thermometer-range-narrow"),
        ("meter.resolution", 2.49, 2.5, "tank-too-small"),
        ("meter.nominal_diameter_mm", 64, 66, "velocity-too-low"),
        ("points.2.nominal_flow", 499, 500, "tank-fills-too-fast"),
        (f"{RUN}.level_mm", 300, 300.1, "level-off-scale"),
        (f"{RUN}.level_mm", 0, -0.1, "level-off-scale"),
    ],
}
ERRORS = {
    CUMULATIVE: [
        (f"{RUN}.meter_end", 5, "end-below-start"),
        (f"{RUN}.reference_end", -1, "end-below-start"),
        (f"{RUN}.reference_end", 0, "zero-reference"),
        (f"{RUN}.meter_start", math.nan, "invalid"),
        (f"{RUN}.duration_s", 0, "invalid"),
        ("pipe.wall_thicknesses_mm", [110] * 3, "no-bore"),
        ("pipe.outer_diameters_mm", None, "invalid"),
        ("points.0.highest_flow", 100, "invalid"),
        ("meter.flow_unit", "gal/min", "invalid"),
        ("meter.q_min", 400, "invalid"),
    ],
    INSTANTANEOUS: [
        (f"{RUN}.reference_flow", 0, "zero-reference"),
        (f"{RUN}.meter_flow", math.inf, "invalid"),
        ("meter.total_unit", None, "invalid"),
    ],
    VOLUMETRIC: [
        (f"{RUN}.meter_end", 5, "end-below-start"),
        (f"{RUN}.level_mm", -20000, "zero-reference"),
        (f"{RUN}.temperature_c", math.nan, "invalid"),
        ("tank.expansion_per_c", 50, "invalid"),
        ("tank.neck_scale_mm", [300, 0], "invalid"),
    ],
}


def cases(table):
    return [(method, *row) for method, rows in table.items() for row in rows]


def deviations(method, changes):
    return {code for code, _ in findings(example(method, changes), "deviation")}


@pytest.mark.parametrize(("method", "path", "inside", "outside", "code"), cases(LIMITS))
def test_each_limit_parts_a_clean_record_from_a_deviation(method, path, inside, outside, code):
    record = example(method, {path: inside})
    assert findings(record) == findings(record, "note")
    assert deviations(method, {path: outside}) == {code}


@pytest.mark.parametrize(("method", "path", "value", "code"), cases(ERRORS))
def test_input_with_no_honest_result_is_an_error_at_its_field(method, path, value, code):
    assert findings(example(method, {path: value}), "error") == {(code, path)}


@pytest.mark.parametrize(
    ("changes", "path"),
    [
        ({"meter.total_unit": "t"}, "density_kg_m3"),
        ({"meter.total_unit": "t", "density_kg_m3": 998}, "equipment.density"),
        ({"pipe.lining_material": "PTFE"}, "pipe.lining_thickness_mm"),
        ({"pipe.lining_thickness_mm": 3}, "equipment.lining"),
        ({"pipe.circumferences_mm": [688] * 3}, "pipe.outer_diameters_mm"),
    ],
)
def test_what_one_field_makes_necessary_is_asked_for_by_name(changes, path):
    assert [place for _, place in findings(example(CUMULATIVE, changes), "error")] == [path]


@pytest.mark.parametrize(("lowest", "found"), [(97.6, set()), (97.5, {"flow-unsteady"})])
def test_a_steady_flow_varies_by_less_than_five_percent(lowest, found):
    changes = {"points.0.lowest_flow": lowest, "points.0.highest_flow": 102.5}
    assert deviations(CUMULATIVE, changes) == found


@pytest.mark.parametrize(("end", "found"), [("20.01", set()), ("20.00", {"total-too-small"})])
def test_a_total_must_exceed_a_thousand_times_the_resolution(end, found):
    changes = {"meter.resolution": 0.02, f"{RUN}.meter_start": 0, f"{RUN}.meter_end": end}
    assert deviations(CUMULATIVE, changes) == found


@pytest.mark.parametrize(("velocity", "found"), [(0.501, set()), (0.499, {"velocity-too-low"})])
def test_the_liquid_must_move_faster_than_half_a_metre_a_second(velocity, found):
    flow = velocity * math.pi * 0.05**2 * 3600
    changes = {
        "pipe": {"outer_diameters_mm": [108] * 3, "wall_thicknesses_mm": [4] * 3},
        "points.0.runs": [{"meter_flow": flow, "reference_flow": flow}] * 10,
    }
    assert deviations(INSTANTANEOUS, changes) == found


@pytest.mark.parametrize(("mpe", "found"), [(0.5, set()), (0.51, {"instrument-too-coarse"})])
def test_a_steel_tape_must_be_of_class_two(mpe, found):
    changes = {
        "pipe.outer_diameters_mm": None,
        "pipe.circumferences_mm": [688.5] * 3,
        "equipment.diameter": {"mpe": mpe},
    }
    assert deviations(CUMULATIVE, changes) == found


@pytest.mark.parametrize(("flow", "too_high"), [(1000, False), (1001, True)])
def test_a_tank_serves_up_to_sixty_cubic_metres_an_hour(flow, too_high):
    assert ("flow-too-high" in deviations(VOLUMETRIC, {"points.2.nominal_flow": flow})) == too_high


def test_a_wrong_unit_of_the_reference_is_not_a_silent_number():
    assert "implausible-error" in deviations(CUMULATIVE, {"reference_unit": "L"})


@pytest.mark.parametrize(
    ("method", "changes", "code"),
    [
        (CUMULATIVE, {"zero_flow": -6.1}, "zero-drift-above-mpe"),
        (CUMULATIVE, {"meter.accuracy_class": 0.3}, "error-above-mpe"),
        (CUMULATIVE, {"meter.accuracy_class": 3}, "unlisted-class"),
        (CUMULATIVE, {"transducers.exposed_length_mm": 199}, "bare-pipe-short"),
        (CUMULATIVE, {"points.0.nominal_flow": 100}, "flow-off-nominal"),
        (VOLUMETRIC, {f"{RUN}.temperature_c": 90}, "poor-repeatability"),
        (VOLUMETRIC, {f"{RUN}.duration_s": None}, "not-recorded"),
    ],
)
def test_limits_for_reference_give_only_notes(method, changes, code):
    record = example(method, changes)
    assert findings(record) == findings(record, "note")
    assert code in {found for found, _ in findings(record)}
