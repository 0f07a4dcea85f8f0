import math
import statistics

import pytest
from GTC import type_a, ureal

from calibration import calculate
from calibration.core.report import Facts, Table
from calibration.core.text import Text
from calibration.entry.drafts import compact, to_draft
from calibration.layout import certificate_blocks, original_record_blocks
from calibration.registry import get_procedure
from tests.calibration.agreement import assert_agrees, findings, load_record
from tests.calibration.procedures.liquid_online.liquid_examples import (
    CUMULATIVE,
    INSTANTANEOUS,
    METHODS,
    RUN,
    VOLUMETRIC,
    example,
)

ROOT_3 = math.sqrt(3)


def first_point(record):
    return calculate(record).result["points"][0]


def stated(record):
    point = first_point(record)
    return point["error_percent"], point["expanded_uncertainty_percent"]


def scale(record, names, factor):
    for part in [record, record["meter"], *record["points"]] + [
        run for point in record["points"] for run in point["runs"]
    ]:
        part.update({name: part[name] * factor for name in names if name in part})


def shown_by_meter(value, resolution, readings, repeatability, freedom):
    read = sum(ureal(0, resolution / 2 / ROOT_3) for _ in range(readings))
    return read + ureal(value, value * repeatability / 100, freedom)


def assert_matches(point, error):
    assert point["expanded_uncertainty_percent"] == pytest.approx(2 * error.u, rel=1e-6)
    assert point["effective_degrees_of_freedom"] == pytest.approx(error.df, rel=1e-4)
    assert point["budget"]["value"] == pytest.approx(error.x, abs=1e-7)


@pytest.mark.parametrize("method", METHODS)
def test_the_validation_records_agree_and_have_no_deviation(method):
    assert_agrees(f"liquid-{method}")
    assert findings(load_record(f"liquid-{method}"), "deviation") == set()


@pytest.mark.parametrize("method", METHODS)
def test_the_examples_have_no_finding_when_every_leaf_is_text(method):
    root = get_procedure(f"liquid-online-{method}").outline
    assert findings(compact(root, to_draft(root, example(method))).data) == set()


def test_a_lined_pipe_measured_with_a_steel_tape_agrees_with_gtc():
    record = load_record("liquid-cumulative")
    circumferences, walls = [1020.5, 1020.0, 1021.0], [8.05, 7.79, 8.03, 7.95]
    record["pipe"] = {
        "circumferences_mm": circumferences,
        "wall_thicknesses_mm": walls,
        "lining_thickness_mm": 5,
    }
    record["equipment"] |= {"diameter": {"mpe": 0.7}, "lining": {"mpe": 0.5}}
    outer = (type_a.estimate(circumferences) + ureal(0, 0.7 / ROOT_3)) / math.pi
    bore = outer - 2 * (type_a.estimate(walls) + ureal(0, 0.05)) - 2 * ureal(5, 0.5 / ROOT_3)
    seconds = ureal(723.1, 0.1 / ROOT_3) + ureal(0, 0.4 / ROOT_3)
    actual = 60.493 * ureal(1, 0.0025) * (bore / bore.x) ** 2 * seconds / seconds.x
    shown = shown_by_meter(statistics.mean([60.26, 61.26, 60.42]), 0.01, 2, 0.067422843, 1.8)
    result = calculate(record).result
    assert_matches(result["points"][0], 100 * (shown / actual - 1))
    assert result["inner_diameter_mm"] == pytest.approx(bore.x)


def test_a_mass_meter_against_a_tank_agrees_with_gtc():
    record = load_record("liquid-volumetric")
    record["meter"] |= {"type": "coriolis", "total_unit": "kg", "flow_unit": "t/h"}
    record["density_kg_m3"] = 996.5
    record["equipment"]["density"] = {"expanded": 0.5, "k": 2}
    litres = 500 + (statistics.mean([95.4, 99.3, 133.7]) - 150) * 0.0314
    temperature = ureal(27.1, 0.2 / ROOT_3) + ureal(0, 0.3 / ROOT_3)
    growth = 1 + ureal(5e-5, 5e-6 / ROOT_3) * (temperature - 20)
    actual = ureal(litres, litres * 0.00025 / ROOT_3) * growth * ureal(996.5, 0.25) / 1000
    shown = shown_by_meter(statistics.mean([500.1, 499.9, 500.4]), 0.1, 2, 0.10681613 / 0.9965, 1.8)
    point = first_point(record)
    assert_matches(point, 100 * (shown / actual - 1))
    assert point["error_percent"] == pytest.approx(100.24642441 / 0.9965 - 100)


@pytest.mark.parametrize("reference_unit", ["m3", "L", None])
def test_litres_give_the_same_result_as_cubic_metres(reference_unit):
    record = example(CUMULATIVE, {"meter.total_unit": "L", "reference_unit": reference_unit})
    scale(record, ["resolution", "meter_start", "meter_end"], 1000)
    scale(record, ["reference_start", "reference_end"], 1 if reference_unit == "m3" else 1000)
    assert stated(record) == pytest.approx(stated(example(CUMULATIVE)), rel=1e-6)
    assert findings(record) == set()


@pytest.mark.parametrize(("unit", "factor"), [("l/min", 1000 / 60), ("m³/h", 1), ("t/h", 0.85)])
def test_any_unit_of_flow_gives_the_same_result(unit, factor):
    changes = {"meter.flow_unit": unit, "density_kg_m3": 850, "equipment.density": {"mpe": 0}}
    record = example(INSTANTANEOUS, changes)
    flows = ["q_min", "usual_flow", "q_max", "resolution", "nominal_flow", "meter_flow"]
    scale(record, flows, factor)
    assert stated(record) == pytest.approx(stated(example(INSTANTANEOUS)), rel=1e-6)
    assert findings(record) == {("unusual-accuracy", "equipment.density")}


def test_all_eight_types_of_meter_are_named_on_the_certificate():
    choices = get_procedure("liquid-online-cumulative").outline.find("meter.type").choices
    printed = {
        certificate_blocks(calculate(example(CUMULATIVE, {"meter.type": each})))[0]
        .items[0]
        .value.zh
        for each in choices
    }
    assert len(printed) == 8
    assert all(name.endswith("流量计") for name in printed)


@pytest.mark.parametrize("method", [CUMULATIVE, VOLUMETRIC])
def test_a_total_that_rolls_over_is_counted_through(method):
    record = example(method, {"meter.rolls_over_at": 1000000})
    run = record["points"][0]["runs"][0]
    run |= {
        "meter_start": 999990,
        "meter_end": round(run["meter_end"] - run["meter_start"] - 10, 2),
    }
    assert stated(record) == pytest.approx(stated(example(method)))
    assert findings(record) == {("rolled-over", f"{RUN}.meter_end")}
    run["meter_start"] = 1000000
    assert findings(record) == {("beyond-roll-over", f"{RUN}.meter_start")}


def test_a_long_counter_loses_no_digit_of_the_difference():
    changes = {f"{RUN}.meter_start": "99999999900.01", f"{RUN}.meter_end": "99999999920.54"}
    assert first_point(example(CUMULATIVE, changes))["run_indications"][0] == 20.53


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("count", "repeatability"), [(1, None), (12, 0)])
def test_a_single_run_and_identical_runs_have_results_and_pages(method, count, repeatability):
    record = example(method)
    record["points"][0]["runs"] = record["points"][0]["runs"][:1] * count
    calculation = calculate(record)
    assert calculation.result["points"][0]["repeatability_percent"] == repeatability
    assert (("no-repeatability", "points.0.runs") in findings(record)) == (count == 1)
    for block in certificate_blocks(calculation) + original_record_blocks(calculation):
        assert all(len(row.cells) == len(block.columns) for row in getattr(block, "rows", []))


def test_more_than_ten_totals_take_bessels_repeatability():
    record = example(VOLUMETRIC)
    errors = first_point(record)["run_errors_percent"] * 4
    record["points"][0]["runs"] *= 4
    assert first_point(record)["repeatability_percent"] == pytest.approx(statistics.stdev(errors))
    assert ("repeatability-by-bessel", "points.0.runs") in findings(record, "note")


def test_an_excluded_run_is_printed_as_typed_and_is_not_checked():
    calculation = calculate(
        example(CUMULATIVE, {f"{RUN}.excluded": "Misread", f"{RUN}.meter_end": "7.30"})
    )
    assert calculation.result["points"][0]["run_errors_percent"][0] is None
    table = next(each for each in original_record_blocks(calculation) if isinstance(each, Table))
    assert table.rows[0].excluded
    assert {"7.30", "Misread"} <= set(table.rows[0].cells)


def test_a_short_straight_length_is_printed_on_the_certificate():
    record = example(CUMULATIVE, {"transducers.pump_or_valve_upstream": True})
    blocks = certificate_blocks(calculate(record))
    values = [item.value for block in blocks if isinstance(block, Facts) for item in block.items]
    assert Text("12 D, 1 D short of the 13 D required", "12 D，比要求的 13 D 短 1 D") in values


@pytest.mark.parametrize("method", METHODS)
def test_the_meter_as_found_has_its_own_zero_drift(method):
    record = example(method)
    zero = record["meter"]["q_max"] / 1000
    record["before_adjustment"] = {"zero_flow": -zero, "points": record["points"]}
    result = calculate(record).result
    assert result["before_adjustment"]["zero_drift_percent"] == pytest.approx(-0.1)
    assert result["zero_drift_percent"] >= 0


@pytest.mark.parametrize("method", [CUMULATIVE, VOLUMETRIC])
def test_a_run_may_give_its_totals_without_start_and_end(method):
    record = example(method)
    for run in record["points"][0]["runs"]:
        for whose in ("meter", "reference"):
            if f"{whose}_end" in run:
                total = run.pop(f"{whose}_end") - run.pop(f"{whose}_start")
                run[f"{whose}_total"] = round(total, 3)
    assert stated(record) == stated(example(method))
    assert not findings(record)
    runs = next(b for b in original_record_blocks(calculate(record)) if isinstance(b, Table))
    first = dict(zip((each.label.en for each in runs.columns), runs.rows[0].cells, strict=True))
    assert first["Meter start"] == "—"
    assert float(first["Difference"]) == record["points"][0]["runs"][0]["meter_total"]
    del record["points"][0]["runs"][0]["meter_total"]
    assert findings(record) == {("missing", f"{RUN}.meter_start"), ("missing", f"{RUN}.meter_end")}


@pytest.mark.parametrize(
    ("written", "agrees"),
    [("33.98", True), ("34.0", True), ("33.9800000000396", True), ("33.89", False)],
)
def test_a_total_beside_its_start_and_end_must_be_their_difference(written, agrees):
    run = {"meter_start": "482233.31", "meter_end": "482267.29", "meter_total": written}
    record = example(CUMULATIVE, {f"{RUN}.{name}": value for name, value in run.items()})
    wrong = set() if agrees else {("total-disagrees", f"{RUN}.meter_total")}
    assert findings(record, "error") == wrong
