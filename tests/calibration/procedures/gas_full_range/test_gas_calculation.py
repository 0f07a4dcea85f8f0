import math
import statistics

import pytest
from GTC import ureal

from calibration import Options, RecordError, calculate
from calibration.core.options import Capability, ExtraComponent
from calibration.core.report import Plot, Table
from calibration.entry.drafts import compact, to_draft
from calibration.layout import certificate_blocks, original_record_blocks
from calibration.procedures.gas_full_range import PROCEDURE
from tests.calibration.agreement import assert_agrees, findings, load_record

SHARED = ["gas-pulses", "gas-reference-in-nm3", "gas-standard-flow", "gas-worked-example"]
ROOT_3 = math.sqrt(3)


def with_errors(errors, flow=800, resolution=1e-6):
    """One point whose runs have these errors of reading, with nothing to convert."""
    record = load_record("gas-worked-example")
    record["meter"]["resolution"] = resolution
    conditions = {
        "duration_s": 3600,
        "reference_volume_m3": flow,
        "meter_temperature_c": 20,
        "meter_pressure_kpa": 100,
        "reference_temperature_c": 20,
        "reference_pressure_kpa": 100,
    }
    runs = [{**conditions, "meter_volume_m3": flow * (1 + error / 100)} for error in errors]
    point = {"nominal_flow_m3h": flow, "reference_accuracy": {"mpe_percent": 0.2}, "runs": runs}
    return {**record, "points": [point]}


def first_point(record, options=None):
    return calculate(record, options).result["points"][0]


def indication_line(point):
    (line,) = (line for line in point["budget"]["lines"] if line["input"] == "indication")
    return line


@pytest.mark.parametrize("name", SHARED)
def test_the_validation_records_agree_and_have_no_deviation(name):
    assert_agrees(name)
    assert findings(load_record(name), "deviation") == set()


def test_the_example_has_no_finding_when_every_leaf_is_text():
    draft = to_draft(PROCEDURE.outline, PROCEDURE.example())
    assert findings(compact(PROCEDURE.outline, draft).data) == set()


def test_appendix_c_prints_0_43_and_0_47_once_nothing_is_rounded_early():
    low, high = calculate(load_record("gas-worked-example")).result["points"]
    assert low["printed_of_reading"] == {"value": "1.21", "expanded_uncertainty_percent": "0.43"}
    assert low["printed"] == {"value": "0.060", "expanded_uncertainty_percent": "0.021"}
    assert high["printed"] == high["printed_of_reading"]
    assert high["printed"]["expanded_uncertainty_percent"] == "0.47"


def test_the_budget_of_appendix_c_agrees_with_gtc():
    study = statistics.stdev([1.132, 1.24, 1.272, 1.235, 1.23, 1.018])
    shown = statistics.mean([1.001144, 1.002213, 1.00253])
    q = ureal(shown, shown * study / 100 / ROOT_3, 5)
    temperatures = ureal(295.15, 0.2 / ROOT_3) / ureal(298.15, 0.2 / ROOT_3)
    pressures = ureal(100, 0.11 / ROOT_3) / ureal(100, 0.25 / ROOT_3)
    error = 100 * (q / (ureal(1, 0.002 / ROOT_3) * temperatures * pressures) - 1)
    point = first_point(load_record("gas-worked-example"))
    assert point["expanded_uncertainty_of_reading_percent"] == pytest.approx(2 * error.u, rel=1e-6)
    assert point["effective_degrees_of_freedom"] == pytest.approx(error.df, rel=1e-5)
    assert point["budget"]["value"] == pytest.approx(point["error_percent"], rel=1e-9)


def test_a_meter_that_shows_normal_volume_needs_no_conditions_of_its_own():
    record = load_record("gas-standard-flow")
    expected = first_point(record)["expanded_uncertainty_percent"]
    del record["equipment"]["meter_temperature"], record["equipment"]["meter_pressure"]
    for run in record["points"][0]["runs"]:
        del run["meter_temperature_c"], run["meter_pressure_kpa"]
    point = first_point(record)
    assert point["expanded_uncertainty_percent"] == expected
    assert [line["symbol"] for line in point["budget"]["lines"]] == ["Q", "V", "T_s", "P_s"]
    assert point["measurand"]["flow_unit"] == "Nm³/h"


@pytest.mark.parametrize(("nominal", "error"), [(159, 156 / 160), (160, 1)])
def test_the_nominal_flow_and_not_the_actual_picks_the_formula(nominal, error):
    record = with_errors([1, 1, 1], flow=156)
    record["points"][0]["nominal_flow_m3h"] = nominal
    assert first_point(record)["error_percent"] == pytest.approx(error)


@pytest.mark.parametrize(
    ("errors", "printed", "in_budget"),
    [
        ([0, 0.1, 0.3, 0.2, 0.1], 0.3 / 2.33, 0.3 / 2.33),
        ([0, 0.1, 0.3] * 2, 0.3 / 2.53, statistics.stdev([0, 0.1, 0.3] * 2)),
        ([0, 0.3] * 5, 0.3 / 3.08, statistics.stdev([0, 0.3] * 5)),
        ([0, 0.1, 0.3] * 4, *[statistics.stdev([0, 0.1, 0.3] * 4)] * 2),
    ],
)
def test_the_number_of_runs_picks_the_range_or_bessel(errors, printed, in_budget):
    record = with_errors(errors)
    point = first_point(record)
    line = indication_line(point)
    assert point["repeatability_percent"] == pytest.approx(printed)
    relative = 100 * line["standard_uncertainty"] / line["value"]
    assert relative == pytest.approx(in_budget / math.sqrt(len(errors)))
    noted = ("repeatability-by-bessel", "points.0.runs") in findings(record)
    assert noted == (len(errors) > 10)


def test_identical_readings_leave_the_resolution_in_the_budget():
    point = first_point(with_errors([0.5] * 3, resolution=0.1))
    assert point["repeatability_percent"] == 0
    assert indication_line(point)["standard_uncertainty"] == pytest.approx(0.05 / ROOT_3)


def test_a_single_run_has_no_repeatability_unless_a_study_gives_it():
    record = with_errors([0.5])
    assert first_point(record)["repeatability_percent"] is None
    assert {code for code, _ in findings(record, "deviation")} == {
        "too-few-runs",
        "no-repeatability",
    }
    record["points"][0]["repeatability_study_percent"] = [0.4, 0.6]
    assert findings(record, "deviation") == {("too-few-runs", "points.0.runs")}
    assert indication_line(first_point(record))["evaluation"] == "A"


def test_an_excluded_run_stays_on_the_original_record_and_leaves_the_result():
    record = with_errors([0.1, 9, 0.2, 0.3])
    assert ("outlier", "points.0.runs.1") in findings(record)
    record["points"][0]["runs"][1] |= {"excluded": "Valve stuck", "reference_volume_m3": "0.000"}
    calculation = calculate(record)
    assert calculation.result["points"][0]["error_percent"] == pytest.approx(0.2)
    tables = [block for block in original_record_blocks(calculation) if isinstance(block, Table)]
    cells = [cell for table in tables for row in table.rows if row.excluded for cell in row.cells]
    assert {"Valve stuck", "0.000"} <= set(cells)


@pytest.mark.parametrize(("rounding", "printed"), [("nearest", "0.31"), ("up", "0.32")])
def test_u_of_reading_follows_the_laboratorys_rounding(rounding, printed):
    point = first_point(load_record("gas-standard-flow"), Options(rounding=rounding))
    assert point["printed_of_reading"]["expanded_uncertainty_percent"] == printed


def test_neither_uncertainty_is_printed_below_the_cmc():
    scope = (Capability(low=1, high=1000, unit="m³/h", cmc_percent=0.504),)
    point = first_point(with_errors([1, 1, 1], flow=16), Options(scope=scope))
    assert point["printed_of_reading"]["expanded_uncertainty_percent"] == "0.51"
    assert point["printed"]["expanded_uncertainty_percent"] == "0.051"


def test_a_laboratorys_component_reaches_both_uncertainties_on_their_own_scales():
    record = with_errors([1, 1, 1], flow=16)
    extra = ExtraComponent(label={"en": "x", "zh": "x"}, standard_uncertainty_percent=0.1)
    plain, extended = first_point(record), first_point(record, Options(components=(extra,)))
    expected = math.hypot(plain["expanded_uncertainty_of_reading_percent"], 0.2)
    assert extended["expanded_uncertainty_of_reading_percent"] == pytest.approx(expected)
    assert extended["expanded_uncertainty_percent"] == pytest.approx(expected / 10)


def test_an_absolute_accuracy_of_the_facility_is_one_of_flow():
    record = load_record("gas-worked-example")
    expected = first_point(record)["expanded_uncertainty_percent"]
    record["points"][0]["reference_accuracy"] = {"mpe": 0.002 * 8}
    assert first_point(record)["expanded_uncertainty_percent"] == pytest.approx(expected)


def test_the_summary_takes_the_worst_of_each_side_of_q_t():
    result = calculate(load_record("gas-pulses")).result
    assert result["summary"]["below_q_t"] == pytest.approx(
        {
            "point": 2,
            "error_percent": 0.124246,
            "repeatability_percent": 0.034776,
            "mpe_percent": 3,
        },
        abs=1e-6,
    )
    assert result["summary"]["from_q_t"]["point"] == 3
    assert result["summary"]["from_q_t"]["repeatability_percent"] == pytest.approx(0.1744584)
    assert result["k_factor_per_m3"] == pytest.approx((2009.2031 + 2006.1236) / 2)


def test_the_summary_keeps_the_sign_and_leaves_an_empty_side_out():
    summary = calculate(with_errors([-1, -1, -1])).result["summary"]
    assert summary["below_q_t"] is None
    assert summary["from_q_t"]["error_percent"] == pytest.approx(-1)


def test_the_error_curve_lies_in_an_envelope_that_steps_at_q_t():
    blocks = certificate_blocks(calculate(load_record("gas-pulses")))
    (plot,) = (block for block in blocks if isinstance(block, Plot))
    upper, lower = (series for series in plot.series if series.style == "limit")
    assert (upper.x, upper.y) == ([4, 160, 160, 800], [3, 3, 1.5, 1.5])
    assert lower.y == [-3, -3, -1.5, -1.5]
    assert plot.series[0].x == [8, 32, 56, 160, 320, 800]


def test_a_meter_known_only_by_its_maximum_flow_still_gets_its_pages():
    record = {**with_errors([0.5]), "meter": {"q_max_m3h": 800, "resolution": 0.001}}
    calculation = calculate(record)
    assert calculation.result["points"][0]["measurand"]["mpe_percent"] is None
    for block in certificate_blocks(calculation) + original_record_blocks(calculation):
        assert all(len(row.cells) == len(block.columns) for row in getattr(block, "rows", []))


def test_readings_before_adjustment_use_the_k_factor_as_found():
    record = load_record("gas-pulses")
    record["before_adjustment"] = {"meter": {"k_factor_per_m3": 1980}, "points": record["points"]}
    found = calculate(record).result["before_adjustment"]["points"][5]["error_percent"]
    assert found == pytest.approx(100.42459603 * 2000 / 1980 - 100)


def test_six_points_are_proposed_from_the_maximum_flow():
    proposed = PROCEDURE.propose({"meter": {"q_max_m3h": "650"}})
    assert list(proposed.values()) == ["6.5", "26", "45.5", "130", "260", "650"]
    with pytest.raises(RecordError, match="q_max_m3h"):
        PROCEDURE.propose({"meter": {"q_max_m3h": "many"}})


def test_runs_with_equal_errors_have_no_scatter():
    record = with_errors([0.2, 0.2])
    record["points"][0]["runs"][0] |= {"meter_volume_m3": 60.12, "reference_volume_m3": 60}
    record["points"][0]["runs"][1] |= {"meter_volume_m3": 30.06, "reference_volume_m3": 30}
    record["points"][0]["runs"].append(
        {**record["points"][0]["runs"][0], "meter_volume_m3": 801.6, "reference_volume_m3": 800}
    )
    assert first_point(record)["repeatability_percent"] == 0
