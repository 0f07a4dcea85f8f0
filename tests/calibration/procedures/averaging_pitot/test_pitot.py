import math

import pytest
import seuif97
from GTC import dof, sqrt, type_a, uncertainty, ureal

from calibration import Options, RecordError, calculate
from calibration.core.report import Table
from calibration.layout import original_record_blocks
from calibration.procedures.averaging_pitot import PROCEDURE
from tests.calibration.agreement import assert_agrees, findings, load_record
from tests.calibration.editing import edited

APPENDIX_C = load_record("pitot-worked-example")
RUNS = APPENDIX_C["points"][0]["runs"]
RUN = "points.0.runs.0"


def point(changes):
    return calculate(edited(APPENDIX_C, changes)).result["points"][0]


def codes(changes, severity):
    return {code for code, _ in findings(edited(APPENDIX_C, changes), severity)}


@pytest.mark.parametrize("name", ["pitot-worked-example", "pitot-five-points"])
def test_the_shared_records_agree(name):
    assert_agrees(name)


def test_appendix_c_prints_what_its_readings_give():
    assert point({})["printed"] == {"value": "0.6454", "expanded_uncertainty_percent": "0.35"}
    assert not findings(APPENDIX_C, "deviation")


def test_appendix_c_took_the_nominal_diameter_for_its_coefficient():
    nominal = point({"pipe_diameters_mm": [200] * 6})
    assert nominal["flow_coefficient"] == pytest.approx(0.6554, abs=3e-4)


def test_the_budget_agrees_with_gtc():
    flow = type_a.estimate([run["reference_flow_m3h"] for run in RUNS]) * ureal(1, 0.0015 / 2)
    dp = type_a.estimate([run["dp_kpa"] for run in RUNS]) + ureal(0, 0.0075 / math.sqrt(3))
    diameter = type_a.estimate(APPENDIX_C["pipe_diameters_mm"]) + ureal(0, 0.02 / math.sqrt(3))
    density = seuif97.pt(0.101325, 20.4, 2) * ureal(1, 0.0006 / math.sqrt(3))
    alpha = 7.90848 * flow / diameter**2 * sqrt(density / dp)
    found = point({})
    assert found["budget"]["value"] == pytest.approx(alpha.x)
    assert found["expanded_uncertainty_percent"] == pytest.approx(
        200 * uncertainty(alpha) / alpha.x
    )
    assert found["effective_degrees_of_freedom"] == pytest.approx(dof(alpha), rel=1e-5)


def test_an_entered_liquid_replaces_water():
    run = {"reference_flow_m3h": 100, "dp_kpa": 2, "density_kg_m3": 800}
    runs = [run | {"kinematic_viscosity_m2_s": 2e-6}] * 12
    found = point({"points.0.runs": runs, "pipe_diameters_mm": [100] * 6})
    assert found["flow_coefficient"] == pytest.approx(7.90848 * 0.01 * 20)
    assert found["reynolds_number"] == pytest.approx(176850)
    assert found["repeatability_percent"] == 0


def viscous(viscosity):
    return [run | {"kinematic_viscosity_m2_s": viscosity} for run in RUNS]


@pytest.mark.parametrize(
    ("path", "good", "bad", "code"),
    [
        ("environment.temperature_c", 5, 4.9, "environment-out-of-range"),
        ("environment.temperature_c", 45, 45.1, "environment-out-of-range"),
        ("environment.humidity_percent", 35, 34, "environment-out-of-range"),
        ("environment.humidity_percent", 95, 96, "environment-out-of-range"),
        ("environment.pressure_kpa", 86, 85.9, "environment-out-of-range"),
        ("environment.pressure_kpa", 106, 106.1, "environment-out-of-range"),
        ("checks.appearance", True, False, "check-failed"),
        ("checks.medium", True, False, "check-failed"),
        ("checks.installation", True, False, "check-failed"),
        ("checks.zeroed", True, False, "check-failed"),
        ("checks.circulation_min", 10, 9.9, "circulation-too-short"),
        ("checks.circulation_flow_m3h", 196, 195.9, "circulation-too-slow"),
        ("pipe_diameters_mm", [201.5] * 6, [201.5] * 5, "too-few-diameters"),
        ("points.0.runs", RUNS, RUNS[:5], "too-few-runs"),
        ("points.0.runs", viscous(1.24e-4), viscous(1.25e-4), "not-turbulent"),
        ("equipment.reference_flow.expanded_percent", 0.333, 0.334, "standard-too-coarse"),
        ("equipment.reference_flow.range", [1, 284.66], [1, 284.65], "outside-standard-range"),
        ("equipment.diameter.range", [0, 202], [0, 200], "outside-standard-range"),
        ("equipment.dp.span", 7.363, 7.36, "outside-standard-range"),
        ("equipment.dp", {"mpe_percent": 0.666}, {"mpe_percent": 0.667}, "instrument-too-coarse"),
        # Water is 0.667 % lighter than at 20.4 °C from 42 °C on.
        ("equipment.thermometer", {"mpe": 20}, {"mpe": 23}, "instrument-too-coarse"),
    ],
)
def test_each_condition_is_checked_on_both_sides(path, good, bad, code):
    assert codes({path: good}, "deviation") == set()
    assert codes({path: bad}, "deviation") == {code}


@pytest.mark.parametrize(
    ("nominal", "mpe", "found"),
    [(150, 0.03, set()), (150, 0.04, {"instrument-too-coarse"}), (200, 0.04, set())],
)
def test_the_calliper_limit_holds_below_dn200(nominal, mpe, found):
    changes = {"meter.nominal_diameter_mm": nominal, "equipment.diameter.mpe": mpe}
    assert codes(changes, "deviation") == found


@pytest.mark.parametrize(
    ("code", "good", "bad"),
    [
        ("poor-repeatability", 0.28, 0.27),
        ("uncertainty-above-third-of-mpe", 1.06, 1.05),
        ("unlisted-class", 2.5, 3),
    ],
)
def test_the_class_is_for_reference_only(code, good, bad):
    assert code not in codes({"meter.accuracy_class": good}, "note")
    assert code in codes({"meter.accuracy_class": bad}, "note")
    assert "conformity" not in point({"meter.accuracy_class": bad})


@pytest.mark.parametrize(("ratio", "noted"), [(1.020, False), (1.021, True)])
def test_the_maximum_error_is_half_the_spread_of_the_points(ratio, noted):
    runs = [run | {"reference_flow_m3h": run["reference_flow_m3h"] * ratio} for run in RUNS]
    changes = {"points.1": {"nominal_flow_m3h": 290, "runs": runs}}
    result = calculate(edited(APPENDIX_C, changes)).result
    assert result["max_error_percent"] == pytest.approx(100 * (ratio - 1) / (ratio + 1))
    assert ("error-above-mpe" in codes(changes, "note")) is noted


def test_a_single_run_has_no_repeatability_and_says_so():
    assert point({"points.0.runs": RUNS[:1]})["repeatability_percent"] is None
    assert codes({"points.0.runs": RUNS[:1]}, "deviation") == {"too-few-runs", "no-repeatability"}


def test_an_outlier_counts_until_it_is_excluded_and_then_stays_in_the_record():
    record = edited(APPENDIX_C, {"points.0.runs.6": RUNS[0] | {"dp_kpa": "8.30"}})
    assert ("outlier", "points.0.runs.6") in findings(record, "note")
    assert calculate(record).result["points"][0]["flow_coefficient"] < 0.641
    calculation = calculate(edited(record, {"points.0.runs.6.excluded": "Air"}))
    assert calculation.result["points"][0]["printed"]["value"] == "0.6454"
    tables = [block for block in original_record_blocks(calculation) if isinstance(block, Table)]
    (row,) = (row for table in tables for row in table.rows if row.excluded)
    assert {"8.30", "Air"} <= set(row.cells)


@pytest.mark.parametrize(
    ("path", "value"),
    [
        (f"{RUN}.dp_kpa", 0),
        (f"{RUN}.dp_kpa", math.nan),
        (f"{RUN}.reference_flow_m3h", 0),
        (f"{RUN}.reference_flow_m3h", math.inf),
        (f"{RUN}.water_temperature_c", None),
        (f"{RUN}.water_temperature_c", -0.1),
        (f"{RUN}.water_temperature_c", 100),
        ("points.0.runs", [RUNS[0] | {"excluded": "Air"}]),
        ("pipe_diameters_mm", []),
    ],
)
def test_bad_input_is_an_error_that_names_its_field(path, value):
    assert [where for _, where in findings(edited(APPENDIX_C, {path: value}), "error")] == [path]


@pytest.mark.parametrize(
    ("q_min", "flows"), [("32", "160 120 80 40 32"), ("40", "160 120 80 40"), ("90", "160 120 90")]
)
def test_the_proposed_points_run_from_the_maximum_to_the_minimum(q_min, flows):
    proposed = PROCEDURE.propose({"meter": {"q_max_m3h": "160", "q_min_m3h": q_min}})
    assert list(proposed.values()) == flows.split()


def test_a_proposal_names_what_it_lacks():
    with pytest.raises(RecordError, match=r"meter\.q_min_m3h"):
        PROCEDURE.propose({"meter": {"q_max_m3h": "160"}})


def test_another_liquid_is_never_given_the_density_of_water():
    assert ("missing", f"{RUN}.density_kg_m3") in findings(APPENDIX_C | {"medium": "柴油"})
    assert not findings(APPENDIX_C | {"medium": "纯净水"}, "error")


def test_a_single_point_has_no_error_to_decide_on():
    (only,) = calculate(APPENDIX_C, Options(decision_rule="simple")).result["points"]
    assert "conformity" not in only


def test_a_condition_that_is_not_recorded_is_noted():
    paths = {path for code, path in findings(APPENDIX_C, "note") if code == "not-recorded"}
    assert {"checks.circulation_min", "equipment.thermometer"} <= paths
