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
    doubts,
    result_of,
)

COMPOSITION = "fluid.composition_mol_percent"
ISSUED = "primary.certificate.issued_on"
DATED = edited(ITEMIZED_EXAMPLE, {"identity.calibrated_on": "2026-12-01"})


@pytest.mark.parametrize("record", [STEAM, SATURATED, GAS, WATER, ITEMIZED_EXAMPLE, WHOLE_EXAMPLE])
def test_a_good_record_raises_no_doubt(record):
    assert doubts(record) == set()


def test_a_factor_that_nothing_backs_shows_as_the_bias_that_it_is():
    changes = {"calibration_factor": 1.05}
    for index, point in enumerate(ITEMIZED_EXAMPLE["points"]):
        changes[f"points.{index}.indicated_flow"] = 1.05 * point["indicated_flow"]
    assert added(ITEMIZED_EXAMPLE, changes, "deviation") == {
        ("factor-not-backed", "calibration_factor")
    }
    assert result_of(ITEMIZED_EXAMPLE, changes)["max_flow_error_percent"] == pytest.approx(
        5.1, abs=0.05
    )
    assert added(ITEMIZED_EXAMPLE, {"calibration_factor": 1}, None) == set()


def test_a_coefficient_certificate_backs_a_factor_but_only_once():
    certified = {"discharge_coefficient": 0.605, "accuracy": {"mpe_percent": 0.3}}
    backed = edited(STEAM, {"primary.certified": certified, "calibration_factor": 1.01})
    backed = edited(backed, shown_times(STEAM, 1.01))
    assert findings(backed, "deviation") == doubts(backed) == set()
    twice = {"primary.certified.discharge_coefficient": 0.6111}
    assert ("factor-counted-twice", "calibration_factor") in doubts(backed, twice)


@pytest.mark.parametrize(
    ("record", "changes", "path", "answer"),
    [
        (GAS, {"pressure.gauge": None, "atmospheric_pressure_mpa": None}, "pressure.gauge", False),
        (GAS, {"pressure.gauge": None}, "pressure.gauge", True),
        (GAS, {"fluid.relative_humidity_percent": 50}, "fluid.humidity_at", "line"),
        (
            WATER,
            {
                "fluid.kind": "saturated-steam",
                "pressure": None,
                "actual.pressure_range_mpa": [0.5, 0.7],
            },
            "fluid.saturated_by",
            "pressure",
        ),
        (
            STEAM,
            {
                "primary.certified": {
                    "coefficients": [0.603, 0.002],
                    "accuracy": {"mpe_percent": 0.3},
                }
            },
            "primary.certified.exponent",
            0.5,
        ),
    ],
)
def test_an_open_question_that_moves_the_flow_is_a_doubt_until_answered(
    record, changes, path, answer
):
    assert path in {each for _, each in doubts(record, changes)}
    assert path not in {each for _, each in doubts(record, {**changes, path: answer})}


def test_a_channel_that_is_said_to_exist_must_be_described():
    blank = edited(WATER, {"temperature": None, "actual.temperature_range_c": [20, 60]})
    assert ("taken-as-fixed", "totaliser.fixed_values") in findings(blank, "note")
    assert added(blank, {"totaliser.fixed_values": False}, "error") == {("missing", "temperature")}


def test_an_old_certificate_is_not_valid_whatever_is_ticked():
    result = result_of(DATED, {ISSUED: "2009-03-01"})
    assert result["documents"]["certificate_valid"]["met"] is False
    assert [
        (x["path"], x["clause"]) for x in result["findings"] if x["severity"] == "deviation"
    ] == [(ISSUED, "6.2")]


@pytest.mark.parametrize(
    ("issued", "until", "doubted"),
    [
        ("2024-12-01", None, False),
        ("2024-11-30", None, True),
        ("2022-12-01", None, True),
        ("2023-06-01", "2027-05-31", False),
        ("2009-03-01", "2029-03-01", True),
    ],
)
def test_a_certificate_older_than_its_usual_interval_is_a_doubt(issued, until, doubted):
    changes = {ISSUED: issued, "primary.certificate.valid_until": until}
    assert doubts(DATED, changes) == ({("certificate-old", ISSUED)} if doubted else set())
    assert added(DATED, changes, "deviation") == set()


def test_a_standard_must_span_what_it_is_used_for():
    path = "standards.dp.accuracy"
    assert added(ITEMIZED_EXAMPLE, {f"{path}.span": 40}, "deviation") == set()
    assert added(ITEMIZED_EXAMPLE, {f"{path}.span": 25}, "deviation") == {
        ("outside-standard-range", path)
    }


@pytest.mark.parametrize(
    ("changes", "severity", "code", "path"),
    [
        ({COMPOSITION: {"propane": 100}}, "error", "not-gas", "design.temperature_c"),
        (
            {COMPOSITION: {"methane": 99.8, "decane": 0.2}},
            "deviation",
            "gas-condensing",
            "design.temperature_c",
        ),
        (
            {COMPOSITION: {"methane": 99, "water": 1}},
            "deviation",
            "gas-condensing",
            "usual.temperature_c",
        ),
        (
            {COMPOSITION: {"methane": 30, "nitrogen": 70}},
            "deviation",
            "outside-equation-range",
            COMPOSITION,
        ),
        (
            {"points.6.temperature_c": 80},
            "deviation",
            "outside-equation-range",
            "points.6.temperature_c",
        ),
        (
            {"points.6.temperature_c": 70},
            "note",
            "outside-pipeline-range",
            "points.6.temperature_c",
        ),
        (
            {"fluid.relative_humidity_percent": 50, "fluid.humidity_at": "reference"},
            "note",
            "gas-saturated",
            "fluid.relative_humidity_percent",
        ),
    ],
)
def test_a_gas_beyond_its_equation_is_named(changes, severity, code, path):
    assert (code, path) in added(GAS, changes, severity)


def test_a_hot_flue_gas_has_a_standard_volume_though_it_would_condense_there():
    changes = {
        "fluid": {"kind": "gas-mixture", "composition_mol_percent": {"nitrogen": 85, "water": 15}}
    }
    for part in ("design", "usual", *(f"points.{index}" for index in range(9))):
        changes[f"{part}.temperature_c"] = 250
    ideal = 101.325 * (0.85 * 28.013 + 0.15 * 18.015) / (8.3145 * 293.15)
    assert result_of(GAS, changes)["reference_density_kg_m3"] == pytest.approx(ideal, rel=0.005)


def shown_times(record, factor):
    points = enumerate(record["points"])
    return {f"points.{i}.indicated_flow": factor * point["indicated_flow"] for i, point in points}


@pytest.mark.parametrize(
    ("record", "changes", "cause"),
    [
        (WHOLE_EXAMPLE, shown_times(WHOLE_EXAMPLE, 1e-4), "ten thousands"),
        (STEAM, shown_times(STEAM, 1000), "another unit than t/h"),
        (GAS, shown_times(GAS, 273.15 / 293.15), "volumes to 0 °C"),
        (STEAM, {"pressure.gauge": False}, "gauge or absolute?"),
        (WHOLE_EXAMPLE, {"pressure.gauge": False}, "gauge or absolute?"),
        (WATER, {"primary.bore_mm": 102.02}, "Check the diameters"),
    ],
)
def test_an_error_that_all_points_share_is_one_doubt_with_its_cause(record, changes, cause):
    (doubt,) = (x for x in result_of(record, changes)["findings"] if x["code"] == "large-error")
    assert (doubt["path"], doubt["confirm"]) == ("points", True)
    assert cause in doubt["message"]


LIQUID = {"kind": "liquid", "viscosity_pa_s": 0.001, "density_accuracy": {"mpe": 1}}


@pytest.mark.parametrize(
    ("record", "path", "sound", "slip", "blamed"),
    [
        (WHOLE_EXAMPLE, "points.5.temperature_c", 5.1, 0.5, "points.5"),
        (WHOLE_EXAMPLE, "usual.temperature_c", 5, 2, None),
        (WHOLE_EXAMPLE, "usual.flow", 6600, 7000, None),
        (WHOLE_EXAMPLE, "design.max_dp_kpa", 60, 400, None),
        (WHOLE_EXAMPLE, "temperature.range.1", 200, 600, "temperature.range"),
        (WATER, "points.3.pressure_mpa", 0.3, 0.06, None),
        (WATER, "primary.pipe_expansion_per_c", 2.3e-5, 1.116e-4, None),
        (WATER, "dp.readings.2.indicated", 12.64, 12.66, "dp.readings.2"),
        (STEAM, "dp.transmitter.readings.1.up_ma", 8.03, 8.04, "dp.transmitter.readings.1"),
        (STEAM, "pressure.transmitter.class", 0.5, 0.75, None),
        (STEAM, "fluid.isentropic_exponent", 1.3, 3.1, None),
        (GAS, "fluid.viscosity_pa_s", 1e-5, 1.15e-4, None),
        (GAS, f"{COMPOSITION}.nitrogen", 0.1, 0.03, None),
        (GAS, f"{COMPOSITION}.methane", 96, 95, COMPOSITION),
        (edited(WATER, {"fluid": LIQUID}), "fluid.density_kg_m3", 996, 0.996, None),
    ],
)
def test_a_slip_is_doubted_and_its_sound_neighbour_is_not(record, path, sound, slip, blamed):
    assert doubts(record, {path: sound}) == set()
    assert (blamed or path) in {each for _, each in doubts(record, {path: slip})}
