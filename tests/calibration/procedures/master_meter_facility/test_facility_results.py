import math
import statistics

import pytest
from GTC import dof, type_a, uncertainty, ureal

from calibration import Options, calculate
from calibration.core.report import Plot, Table
from calibration.layout import certificate_blocks, original_record_blocks
from calibration.procedures.master_meter_facility import PROCEDURE, model
from tests.calibration.agreement import assert_agrees, findings, load_record
from tests.calibration.editing import edited

SHARED = load_record("facility-parallel-meters")


def result(changes):
    return calculate(edited(SHARED, changes)).result


def curve(flows, values, degree, output="correction"):
    field = "corrections_m3h" if output == "correction" else "k_factors_per_m3"
    points = [{"flow_m3h": q, field: [value]} for q, value in zip(flows, values, strict=True)]
    meter = {"serial": "C", "use": "curve", "output": output, "degree": degree, "points": points}
    return {"master_meters": [meter | {"usual_flow_m3h": 20}]}


def test_the_shared_record_agrees_and_has_no_deviation():
    assert_agrees("facility-parallel-meters")
    assert not findings(SHARED, "deviation")


def test_the_budget_agrees_with_gtc():
    timer = SHARED["timer"]
    gaps = [
        a - b for a, b in zip(timer["intervals_s"], timer["reference_intervals_s"], strict=True)
    ]
    # From 20 to 25 m³/h, M2 runs alone.
    flow = ureal(120, 120 * 0.044876305e-2, 7) * ureal(1, statistics.stdev(gaps) / 30, 9)
    for relative in (abs(statistics.mean(gaps)) / 60, 2e-4, 2.5e-4, 4e-4):
        flow *= ureal(1, relative)
    found = result({})
    assert found["expanded_uncertainty_percent"] == pytest.approx(200 * uncertainty(flow) / 120)
    assert found["effective_degrees_of_freedom"] == pytest.approx(dof(flow), rel=1e-5)


def test_corrections_at_fixed_points_scatter_over_the_flow_of_their_point():
    points = [
        {"flow_m3h": 10, "corrections_m3h": [-0.01, 0, 0.01]},
        {"flow_m3h": 100, "corrections_m3h": [0.45, 0.5, 0.55]},
    ]
    meter = {"serial": "C", "use": "fixed-points", "output": "correction", "points": points}
    found = result({"master_meters": [meter]})
    assert found["master_meters"][0]["point_type_a_percent"] == pytest.approx([0.1, 0.05])
    assert found["master_meters"][0]["flow_m3h"] == 10
    assert found["master_meters_percent"] == pytest.approx(0.1)


def test_a_correction_curve_agrees_with_gtc():
    flows, values = [10, 20, 30, 40, 50], [-0.11, -0.04, 0.03, 0.06, 0.16]
    line = type_a.line_fit(flows, values)
    (meter,) = result(curve(flows, values, 1))["master_meters"]
    assert meter["curve_coefficients"] == pytest.approx([line.intercept.x, line.slope.x])
    assert meter["type_a_percent"] == pytest.approx(100 * math.sqrt(line.ssr / 3) / 20)
    assert meter["curve_expression"] == "Δq = −0.172 + 0.0064·q"


def test_the_printed_expression_keeps_the_digits_that_a_narrow_curve_needs():
    flows, values = list(range(100, 108)), [900.1, 900.4, 900.2, 900.9, 900.5, 900.6, 901.2, 900.8]
    fit = model.fit_curve(flows, values, 4)
    terms = (
        model.expression("K", fit, flows)[4:].replace("− ", "+ -").replace("−", "-").split(" + ")
    )
    at_103 = sum(float(term.split("·")[0]) * 103**power for power, term in enumerate(terms))
    assert at_103 == pytest.approx(values[3] - fit.residuals[3], abs=fit.scatter / 100)


@pytest.mark.parametrize(
    ("flows", "degree"),
    [
        ([10, 20, 30], 2),
        ([10, 10, 20, 20], 2),
        ([20, 20, 20], 0),
        ([20], 0),
        ([20, 20.0000001, 20.0000002, 20.0000003, 20.0000004], 3),
    ],
)
def test_a_singular_fit_is_an_error(flows, degree):
    record = edited(SHARED, curve(flows, [0.1, 0.3, 0.2, 0.6, 0.1][: len(flows)], degree))
    assert findings(record) == {("singular-fit", "master_meters.0.points")}


def test_a_curve_that_is_negative_at_the_usual_flow_is_an_error():
    record = edited(SHARED, curve([100, 110, 120], [10, 20, 30], 1, "k-factor"))
    assert findings(record) == {("invalid", "master_meters.0.usual_flow_m3h")}


def test_identical_readings_scatter_by_exactly_nothing():
    changes = curve([10, 20, 30, 40], [1521.3] * 4, 2, "k-factor")
    changes |= {"stability.0.readings": [0.1] * 60, "stability.1.readings": [0.1] * 10}
    found = result(changes | {"timer": None, "components_percent": {"calibrating_facility": 0.025}})
    assert found["master_meters"][0]["curve_coefficients"] == [1521.3, 0, 0]
    assert (found["master_meters_percent"], found["flow_stability_percent"]) == (0, 0)
    assert found["printed"]["expanded_uncertainty_percent"] == "0.050"


def test_stability_within_a_run_stops_at_the_first_weak_correlation():
    # E = ±1 % by turns: R₀ = 1 and R₁ = −1.
    assert model.stability_within_percent([101, 99] * 30) == pytest.approx(2 * math.sqrt(4 / 60))
    # E = 1, 1, −1, −1: R₀ = 1, R₁ = 1/3 and R₂ = −1.
    assert model.stability_within_percent([101, 101, 99, 99]) == pytest.approx(2 * math.sqrt(7 / 6))


@pytest.mark.parametrize("name", ["data_acquisition", "temperature", "pressure"])
@pytest.mark.parametrize(("value", "combined"), [(0.02, 0.05), (0.0201, math.hypot(0.05, 0.0201))])
def test_three_components_count_only_above_a_fifth_of_u(name, value, combined):
    changes = curve([10, 20, 30], [0, 0, 0], 1) | {"timer": None}
    found = result(changes | {"components_percent": {"calibrating_facility": 0.05, name: value}})
    assert found["expanded_uncertainty_percent"] == pytest.approx(2 * combined)


@pytest.mark.parametrize(
    ("accuracy", "percent"),
    [({"expanded_percent": 0.05, "k": 2}, 0.025), ({"mpe": 0.01}, 0.05 / math.sqrt(3))],
)
def test_the_chosen_standard_supplies_its_component_at_the_lowest_flow(accuracy, percent):
    changes = {"components_percent.calibrating_facility": None}
    found = result(changes | {"calibrating_facility.accuracy": accuracy})
    assert found["calibrating_facility_percent"] == pytest.approx(percent)


def test_the_traceability_entry_takes_the_printed_u_and_never_less_than_the_cmc():
    options = Options(scope=[{"low": 1, "high": 300, "unit": "m³/h", "cmc_percent": 0.2}])
    assert result({})["verdict"]["accuracy"] == {"expanded_percent": "0.14", "k": "2"}
    assert calculate(SHARED, options).result["verdict"]["accuracy"]["expanded_percent"] == "0.20"


def test_the_certificate_plots_each_curve_with_its_expression():
    blocks = certificate_blocks(calculate(SHARED))
    (place,) = (index for index, block in enumerate(blocks) if isinstance(block, Plot))
    measured, fitted = blocks[place].series
    assert (len(measured.x), fitted.x[0], fitted.x[-1]) == (10, 20, 200)
    assert fitted.y[0] == pytest.approx(1519.6733 + 0.035331818 * 20 - 0.00013901515 * 400)
    assert "K = 1519.67 + 0.0353318·q − 0.000139015·q² (in 1/m³" in blocks[place + 1].text.en


def test_an_excluded_reading_stays_in_the_record_and_out_of_the_result():
    excluded = [{"value": "1600.00", "reason": "Air"}]
    calculation = calculate(
        edited(SHARED, {"master_meters.0.points.0.excluded_readings": excluded})
    )
    tables = [block for block in original_record_blocks(calculation) if isinstance(block, Table)]
    assert [r.cells for t in tables for r in t.rows if r.excluded] == [["25.0", "1600.00", "Air"]]
    assert calculation.result["master_meters"] == result({})["master_meters"]


def test_the_verdict_is_that_after_adjustment():
    record = PROCEDURE.example()
    scattered = "before_adjustment.master_meters.0.points.2.k_factors_per_m3.0"
    found = calculate(
        edited(
            PROCEDURE.example(),
            {"before_adjustment.master_meters": record["master_meters"], scattered: 10000},
        )
    ).result
    assert found["verdict"]["passed"]
    assert not found["before_adjustment"]["verdict"]["passed"]


@pytest.mark.parametrize(("claimed", "found"), [(0.14, "0.14"), (0.1367, "0.136642")])
def test_u_prints_more_digits_only_where_two_would_belie_the_verdict(claimed, found):
    items = result({"facility.claimed_uncertainty_percent": claimed})["items"]
    (item,) = (each for each in items if each["clause"] == "6.2.7")
    assert (item["outcome"], item["item"]["en"].split()[-2]) == ("pass", found)
