import pytest

from tests.calibration.agreement import findings
from tests.calibration.editing import edited
from tests.calibration.procedures.dp_system.cases import (
    GAS,
    ITEMIZED_EXAMPLE,
    SATURATED,
    STEAM,
    WATER,
    WHOLE_EXAMPLE,
    added,
    result_of,
)

ITEMIZED, WHOLE = ITEMIZED_EXAMPLE, WHOLE_EXAMPLE
COMPOSITION = "fluid.composition_mol_percent"
DATED = edited(ITEMIZED, {"identity.calibrated_on": "2026-05-01"})
WITH_BOX = edited(
    STEAM, {"standards.resistance": {"accuracy": {"mpe": 0.01}, "resolution_ohm": 0.001}}
)


def _sides(severity, *cases):
    return [(severity, *case) for case in cases]


DEVIATIONS = _sides(
    "deviation",
    (ITEMIZED, "environment.temperature_c", 40, 40.1, "environment-out-of-range", None),
    (ITEMIZED, "environment.humidity_percent", 15, 14, "environment-out-of-range", None),
    (ITEMIZED, "environment.pressure_kpa", 86, 85.9, "environment-out-of-range", None),
    (ITEMIZED, "checks.warm_up_min", 10, 9, "warm-up-too-short", None),
    (ITEMIZED, "checks.required_warm_up_min", 15, 30, "warm-up-too-short", "checks.warm_up_min"),
    (ITEMIZED, "checks.markings", True, False, "check-failed", None),
    (ITEMIZED, "installation.valves", True, False, "check-failed", None),
    (ITEMIZED, "documents.dp_range", True, False, "check-failed", None),
    (ITEMIZED, "standards.pressure.stability_percent", 0.0049, 0.005, "standard-unsuitable", None),
    (ITEMIZED, "standards.dp.hold_min", 5.1, 5, "standard-unsuitable", None),
    (ITEMIZED, "standards.dp.response_s", 29, 30, "standard-unsuitable", None),
    (
        ITEMIZED,
        "standards.dp.accuracy.range",
        [0, 40],
        [0, 39],
        "outside-standard-range",
        "standards.dp.accuracy",
    ),
    (
        WHOLE,
        "standards.pressure.accuracy.range",
        [0, 2.5],
        [0, 2],
        "outside-standard-range",
        "standards.pressure.accuracy",
    ),
    (
        WHOLE,
        "standards.temperature.accuracy",
        {"mpe": 0.5},
        {"mpe": 0.51},
        "standard-too-coarse",
        None,
    ),
    (WHOLE, "standards.temperature.resolution_c", 0.01, 0.1, "standard-unsuitable", None),
    (WHOLE, "standards.temperature.fluctuation_c", 0.03, 0.04, "standard-unsuitable", None),
    (WHOLE, "standards.temperature.horizontal_c", 0.05, 0.06, "standard-unsuitable", None),
    (WHOLE, "standards.temperature.vertical_c", 0.5, 0.6, "standard-unsuitable", None),
    (
        WITH_BOX,
        "standards.resistance.accuracy",
        {"mpe": 0.058},
        {"mpe": 0.059},
        "standard-too-coarse",
        None,
    ),
    (
        WITH_BOX,
        "standards.resistance.accuracy.range",
        [0, 400],
        [0, 399],
        "standard-unsuitable",
        "standards.resistance.accuracy",
    ),
    (WITH_BOX, "standards.resistance.resolution_ohm", 0.001, 0.01, "standard-unsuitable", None),
    (
        ITEMIZED,
        "standards.current.accuracy",
        {"mpe": 0.0019},
        {"mpe": 0.002},
        "standard-too-coarse",
        None,
    ),
    (
        ITEMIZED,
        "standards.current.accuracy.range",
        [0, 22],
        [0, 20],
        "standard-unsuitable",
        "standards.current.accuracy",
    ),
    (ITEMIZED, "standards.current.outputs", 3, 2, "standard-unsuitable", None),
    (ITEMIZED, "standards.current.stability_percent", 0.05, 0.06, "standard-unsuitable", None),
    (
        DATED,
        "primary.certificate.valid_until",
        "2026-05-01",
        "2026-04-30",
        "certificate-not-valid",
        None,
    ),
    (
        DATED,
        "primary.certificate.issued_on",
        "2026-05-01",
        "2026-05-02",
        "certificate-not-valid",
        None,
    ),
    (
        ITEMIZED,
        "primary.certificate.type",
        "orifice-corner",
        "orifice-flange",
        "certificate-mismatch",
        None,
    ),
    (ITEMIZED, "primary.certificate.bore_mm", "84.624", "84.63", "certificate-mismatch", None),
    (
        ITEMIZED,
        "primary.certificate.discharge_coefficient",
        0.607,
        0.609,
        "certificate-mismatch",
        None,
    ),
    (ITEMIZED, "actual.min_flow", 1.7, 1.6, "flow-outside-design", None),
    (STEAM, "usual.flow", 15.8, 15.9, "flow-outside-design", None),
    (ITEMIZED, "actual.max_flow", 5.9, 5.8, "dp-range-unsuitable", "dp.range"),
    (ITEMIZED, "actual.max_flow", 8.2, 8.4, "dp-range-unsuitable", "dp.range"),
    (
        ITEMIZED,
        "actual.temperature_range_c",
        [225, 300],
        [225, 301],
        "range-too-narrow",
        "temperature.range",
    ),
    (ITEMIZED, "pressure.transmitter.range", [0, 1.6], [0, 2.5], "ranges-differ", None),
    (WHOLE, "dp_low.transmitter.range", [0, 6], [0, 4], "ranges-differ", None),
    (ITEMIZED, "design.max_dp_kpa", 37, 25, "design-inconsistent", None),
    (GAS, "points.4.dp_kpa", 60, 61, "outside-channel-range", None),
    (GAS, "points.4.dp_kpa", 900.1, 900.3, "outside-limits-of-use", "points.4"),
    (STEAM, "primary.bore_mm", 155.3, 155.4, "outside-limits-of-use", "primary"),
    (GAS, "points.2.dp_kpa", 16, 18, "points-missing", "points"),
    (GAS, "points.6.temperature_c", 30, 25, "compensation-points-missing", "points"),
    (GAS, "points.8.dp_kpa", 50, 30, "compensation-points-missing", "points"),
    (GAS, "dp.readings.1.applied", 18, 19, "test-points-missing", "dp.readings"),
    (
        STEAM,
        "dp.transmitter.readings.1.down_ma",
        8,
        None,
        "stroke-missing",
        "dp.transmitter.readings",
    ),
    (
        STEAM,
        "dp.transmitter.readings",
        STEAM["dp"]["transmitter"]["readings"],
        [],
        "transmitter-not-calibrated",
        None,
    ),
    (STEAM, "pressure.transmitter", STEAM["pressure"]["transmitter"], None, "no-transmitter", None),
    (STEAM, "temperature.rtd_class", "B", None, "no-sensor-tolerance", None),
    (STEAM, "primary.straight_length_column", "B", "short", "straight-length-too-short", None),
    (WHOLE, "primary.pipe_roughness_mm", 0.016, 0.018, "roughness-outside-limits", None),
    (
        WHOLE,
        "geometry.bores_mm",
        [55.04, 55.04, 55.02, 55.06],
        [55.04, 55.04, 55.01, 55.07],
        "geometry-out-of-tolerance",
        None,
    ),
    (WHOLE, "geometry.bores_mm", 4 * [55.04], 3 * [55.04], "geometry-out-of-tolerance", None),
    (WHOLE, "geometry.bores_mm", 4 * [55.07], 4 * [55.09], "geometry-out-of-tolerance", None),
    (WHOLE, "geometry.temperature_c", 50, 70, "geometry-out-of-tolerance", "geometry.bores_mm"),
    (WHOLE, "geometry.bore_lengths_mm", [2.04], [2.05], "geometry-out-of-tolerance", None),
    (
        edited(WHOLE, {"primary.edge_radii_mm": None}),
        "geometry.edge_reflects_no_light",
        True,
        False,
        "edge-not-measured",
        None,
    ),
    (
        edited(WATER, {"geometry.bores_mm": 4 * [100.02]}),
        "geometry.convergent_angle_deg",
        22,
        22.1,
        "geometry-out-of-tolerance",
        None,
    ),
)
NOTES = _sides(
    "note",
    (WHOLE, "geometry.flatness_gap_mm", 0.118, 0.119, "geometry-out-of-tolerance", None),
    (WHOLE, "geometry.thicknesses_mm", [3, 3.2], [3, 3.21], "geometry-out-of-tolerance", None),
    (WHOLE, "geometry.upstream_tapping_mm", 26.4, 26.5, "geometry-out-of-tolerance", None),
    (WHOLE, "geometry.eccentricity_mm", 0.87, 0.88, "geometry-out-of-tolerance", None),
    (WHOLE, "geometry.edge_angle_deg", 90.3, 90.4, "geometry-out-of-tolerance", None),
    (
        WHOLE,
        "primary.upstream.1.distance_mm",
        3900,
        3890,
        "straight-length-doubtful",
        "primary.upstream.1",
    ),
    (
        WHOLE,
        "primary.upstream.2",
        {"fitting": "large-pocket", "distance_mm": 2100},
        {"fitting": "large-pocket", "distance_mm": 500},
        "straight-length-doubtful",
        None,
    ),
    (WATER, "primary.pipe_roughness_mm", 0.064, 0.065, "roughness-outside-limits", None),
    (
        ITEMIZED,
        "dp.transmitter.readings.2",
        {"applied": 20, "up_ma": 11.99, "down_ma": 12.015},
        {"applied": 20, "up_ma": 11.99, "down_ma": 12.016},
        "hysteresis-above-class",
        "dp.transmitter.readings",
    ),
    (ITEMIZED, "standards.dp.accuracy", {"mpe": 0.02}, {"mpe": 0.021}, "standard-near-class", "dp"),
    (ITEMIZED, "points.4.indicated_flow", 8.516, 8.518, "error-above-class", "points.4"),
    (
        ITEMIZED,
        "environment.pressure_kpa",
        98.1,
        97.9,
        "atmosphere-differs",
        "atmospheric_pressure_mpa",
    ),
    (GAS, f"{COMPOSITION}.methane", 96.5, 94.5, "composition-normalised", COMPOSITION),
    (SATURATED, "usual.temperature_c", 180, 181, "not-at-saturation", "usual"),
    (STEAM, "primary.years_in_service", None, 2, "edge-corrected", None),
    (WATER, "primary.years_in_service", None, 2, "not-used", None),
    (WATER, "fluid.preset", None, "air", "not-used", None),
)


@pytest.mark.parametrize(
    ("severity", "record", "path", "within", "beyond", "code", "blamed"), DEVIATIONS + NOTES
)
def test_each_check_on_both_sides_of_its_limit(
    severity, record, path, within, beyond, code, blamed
):
    finding = (code, blamed or path)
    assert finding not in {
        (x["code"], x["path"]) for x in result_of(record, {path: within})["findings"]
    }
    assert finding in findings(edited(record, {path: beyond}), severity)
    if severity == "note":
        assert added(record, {path: beyond}, "deviation") == set()


@pytest.mark.parametrize(
    ("upstream_d", "downstream_d", "column"),
    [
        (42, 7, "A"),
        (41.9, 7, "B"),
        (13, 7, "B"),
        (42, 3.5, "B"),
        (12.9, 7, "short"),
        (42, 3.4, "short"),
        (41, 6, "short"),
    ],
)
def test_the_column_follows_from_the_fittings(upstream_d, downstream_d, column):
    lengths = {
        "primary.bore_mm": 120,
        "primary.pipe_diameter_mm": 200,
        "primary.upstream": [{"fitting": "bend", "distance_mm": 200 * upstream_d}],
        "primary.downstream_length_mm": 200 * downstream_d,
    }
    result = result_of(STEAM, lengths)
    codes = {each["code"] for each in result["findings"]}
    assert result["straight_length_column"] == column
    assert ("straight-length-too-short" in codes, "column-derived" in codes) == (
        column == "short",
        column != "A",
    )
    u_c = result["usual"]["budget"]["lines"][0]["contribution_percent"]
    assert u_c == pytest.approx(0.25 if column == "A" else 0.5, abs=0.001)


def test_a_fitting_that_the_table_lacks_is_left_to_the_calibrator():
    globe = {"primary.upstream.0.fitting": "globe-valve"}
    assert added(ITEMIZED, globe, "error") == {("missing", "primary.straight_length_column")}
    assert (
        result_of(ITEMIZED, {**globe, "primary.straight_length_column": "B"})[
            "straight_length_column"
        ]
        == "B"
    )


@pytest.mark.parametrize(("upper", "proposed"), [(25, [0, 40]), (100, [0, 40]), (60, None)])
def test_a_wrong_dp_range_gets_a_proposal(upper, proposed):
    assert (
        result_of(WATER, {"dp.range": [0, upper], "design.max_flow": 250})["proposed_dp_range_kpa"]
        == proposed
    )


def test_a_material_gives_a_handbook_coefficient_and_says_so():
    changes = {"primary.device_expansion_per_c": None, "primary.device_material": "1cr18ni9ti"}
    assert added(WATER, changes, "note") == {("handbook-expansion", "primary.device_material")}
    assert result_of(WATER, changes)["points"][4]["theoretical_flow"] == pytest.approx(201.00076)
