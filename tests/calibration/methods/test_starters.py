"""The starters against figures from elsewhere."""

import json
from pathlib import Path

import pytest
import seuif97

from calibration import RecordError, calculate, registry
from calibration.analysis.monte_carlo import with_monte_carlo
from calibration.core.statements import statements
from calibration.methods import obstacles_to_approval, procedure_of
from calibration.registry import STARTERS, current_procedures, get_procedure, starter_text
from certificates.content import draft_snapshot
from lims.cli import calc
from tests.calibration.agreement import assert_agrees, findings, load_record
from tests.calibration.editing import edited
from tests.calibration.methods import by_gtc
from tests.calibration.methods.writing import THERMOMETER, changed

FILES = Path(__file__).parents[2] / "data" / "faults" / "files"
RETEST = load_record("water-meter-retest")


@pytest.mark.parametrize("key", STARTERS)
def test_a_starter_can_be_approved_and_is_offered_for_no_job_until_then(key):
    assert obstacles_to_approval(starter_text(key)) == []
    assert get_procedure(key).key == key
    assert key not in current_procedures()


def test_approved_editions_join_the_registry(monkeypatch):
    class Shelf(dict):
        def editions(self, key):
            return self.get(key, {})

    own = changed("edition: starter-1", "edition: A", starter_text("water-meter"))
    newer = changed("edition: 2026", "edition: 2027")
    shelf = Shelf({"thermometer": {"2026": THERMOMETER, "2027": newer}, "water-meter": {"A": own}})
    monkeypatch.setattr(registry, "_approved", None)
    registry.supply_approved(shelf)
    assert current_procedures()["thermometer"].method == newer
    assert get_procedure("thermometer", "2026").method == THERMOMETER
    assert calculate(RETEST).result["edition"] == "A"
    with pytest.raises(RecordError, match="procedure: 'water-meter' is unknown"):
        calculate(RETEST, method=THERMOMETER)


@pytest.mark.parametrize("name", ["bench-weighing", "water-meter-retest"])
def test_the_shared_records_agree(name):
    assert_agrees(name)


def test_a_rigs_export_gives_each_meters_errors_and_verdict(capsys):
    for serial, expected in json.loads((FILES / "rig-export.expected.json").read_text()).items():
        readings = ["--readings", str(FILES / "rig-export.xlsx"), "--serial", serial]
        assert calc.main([str(FILES / "water-meter.json"), *readings]) == 0
        result = json.loads(capsys.readouterr().out)
        assert result["verdict"]["passed"] is expected["verdict"]["passed"]
        errors = [[p["error_percent"] for p in each["points"]] for each in (result, expected)]
        assert errors[0] == pytest.approx(errors[1], abs=1e-5)


def at_q2(*errors):
    """Runs of 10 kg at 20 °C with these errors."""
    volume = 1e4 * (1 - 1.1878706 / 8000) / (seuif97.pt(0.101325, 20, 2) - 1.1878706)
    same = {"meter_start_l": 0, "scale_start_kg": 0, "scale_end_kg": 10, "water_temperature_c": 20}
    runs = [same | {"meter_end_l": volume * (1 + each / 100)} for each in errors]
    return edited(RETEST, {"points.1.runs": runs})


@pytest.mark.parametrize(
    ("errors", "passed"),
    [
        ([1.99], True),
        ([-2.01], False),
        ([2.1, 1.5], False),
        ([2.1, 1.5, 1.5], True),
        ([2.1, 2.1, 1.0], False),
        ([2.1, 1.0, 2.1], False),
        ([3.0, 1.9, 1.9], False),
    ],
)
def test_the_retest_rule(errors, passed):
    record = at_q2(*errors) | {"identity": {"calibrated_on": "2026-03-05"}}
    content = draft_snapshot(calculate(record), record).content
    assert content.kind == ("verification" if passed else "failure-notice")
    assert str(content.valid_until) == ("2028-03-04" if passed else "None")
    assert [each.en[:9] for each in content.verdict.failed_items] == ["0.04 m³/h"] * (not passed)


def test_a_pass_with_a_later_run_outside_must_be_justified():
    assert findings(at_q2(1.9, 2.3), "deviation") == {("later-run-outside", "points.1")}


@pytest.mark.parametrize(
    ("changes", "limits"),
    [
        ({"meter.accuracy_class": 1}, [1, 1, 3]),
        ({"conditions.in_service": True}, [4, 4, 10]),
        ({"points.0.runs.0.water_temperature_c": 30}, [2, 2, 5]),
        ({"points.0.runs.0.water_temperature_c": 30.1}, [3, 2, 5]),
        ({"points.1.nominal_flow_m3h": 0.0399}, [2, 5, 5]),
    ],
)
def test_the_limits_by_class_zone_and_temperature(changes, limits):
    points = calculate(edited(RETEST, changes)).result["points"]
    assert [each["mpe_percent"] for each in points] == pytest.approx(limits)


@pytest.mark.parametrize(("size", "until"), [(25, "2032"), (50, "2030"), (80, "2028")])
def test_a_trade_meters_validity_follows_its_size(size, until):
    trade = {"meter.trade": True, "meter.nominal_diameter_mm": size}
    record = edited(RETEST, {**trade, "identity.calibrated_on": "2026-03-05"})
    assert calculate(record).result["verdict"]["valid_until"] == f"{until}-03-04"


@pytest.mark.parametrize(
    ("path", "value", "severity", "code"),
    [
        ("meter.accuracy_class", 3, "error", "invalid"),
        ("points.2.nominal_flow_m3h", 0.02, "error", "outside-flow-range"),
        ("points.0.runs.0.scale_end_kg", 1, "error", "no-mass"),
        ("points.0.runs.0.scale_start_kg", None, "error", "missing"),
        ("points.0.runs.0.water_temperature_c", 120, "error", "not-liquid"),
        ("points.0.runs.0.water_temperature_c", 8, "deviation", "water-temperature"),
        ("conditions.outlet_pressure_mpa", 0.02, "deviation", "outlet-pressure"),
        ("checks.tightness", False, "note", "item-failed"),
    ],
)
def test_a_water_meters_findings_point_at_their_fields(path, value, severity, code):
    assert (code, path) in findings(edited(RETEST, {path: value}), severity)


def test_a_pooled_deviation_serves_one_run_and_hides_no_scatter():
    pooled = calculate(edited(RETEST, {"conditions.pooled_s_percent": 0.1})).result["points"]
    expanded = [each["expanded_uncertainty_percent"] for each in pooled[:2]]
    assert expanded == pytest.approx([(0.012275263**2 + 0.2**2) ** 0.5, 0.63629744], rel=1e-4)


def test_excluded_runs_and_the_points_before_an_adjustment():
    record = load_record("bench-weighing")
    changes = {"points.0.runs.1.excluded": "Air", "before_adjustment.points": record["points"]}
    result = calculate(edited(record, changes)).result
    assert result["points"][0]["run_errors_percent"][1] is None
    assert result["points"][0]["error_percent"] == pytest.approx((0.21059862 + 0.19049803) / 2)
    assert_agrees("bench-weighing", result["before_adjustment"])


def test_another_liquid_takes_its_own_density():
    oil = {"liquid": "other", "liquid_name": "Oil", "density_kg_m3": 850, "expansion_per_k": 8e-4}
    record = edited(load_record("bench-weighing"), {"conditions": oil})
    assert findings(record, "error") == {("missing", "equipment.densimeter")}
    point = calculate(edited(record, {"equipment.densimeter": {"mpe": 0.5}})).result["points"][0]
    volume = 1016640 * (1 - 1.1878706 / 8000) / (850 / (1 + 8e-4 * 1.3) - 1.1878706)
    assert point["reference_volumes_l"][0] == pytest.approx(volume)


def test_monte_carlo_runs_through_the_properties_of_water():
    record = edited(RETEST, {"equipment.thermometer.mpe": 1.5})
    point = with_monte_carlo(calculate(record), 50_000, 1)["points"][0]
    assert point["budget"]["lines"][1]["share_percent"] > 80
    expanded = point["monte_carlo"]["expanded_uncertainty_percent"]
    assert expanded == pytest.approx(point["expanded_uncertainty_percent"], rel=0.01)


def test_the_tank_reproduces_example_s12():
    point = calculate(get_procedure("bench-tank").example()).result["points"][0]
    budget = point["budget"]
    assert budget["combined_standard_uncertainty_percent"] == pytest.approx(0.091, abs=0.0006)
    assert (int(point["effective_degrees_of_freedom"]), budget["coverage_factor"]) == (10, 2.28)
    assert point["printed"] == {"value": "0.10", "expanded_uncertainty_percent": "0.21"}


def test_the_master_meter_agrees_with_gtc():
    record = get_procedure("bench-master-meter").example()
    for point, figures in zip(record["points"], calculate(record).result["points"], strict=True):
        runs = [tuple(run.values()) for run in point["runs"]]
        obtained = [
            figure
            for each in (figures, figures["k_factor_per_l_statement"])
            for figure in (each["measurand"]["value"], each["expanded_uncertainty_percent"])
        ]
        assert obtained == pytest.approx(by_gtc.gas_pulses(runs, 4.5, 0.25, 0.1, 0.05), rel=1e-5)


def test_masses_against_a_corrected_master_agree_with_gtc():
    runs = [(10.02, 210.31, 200.11), (220.5, 421.07, 200.26)]
    keys = ("meter_start_kg", "meter_end_kg", "master_mass_kg")
    point = {"nominal_flow": 8, "master_error_percent": -0.05}
    record = {
        "procedure": "bench-master-meter",
        "meter": {"output": "mass", "flow_unit": "t/h", "resolution_kg": 0.01},
        "conditions": {"medium": "liquid"},
        "equipment": {"master_meter": {"expanded": 0.008, "k": 2}},
        "points": [point | {"runs": [dict(zip(keys, run, strict=True)) for run in runs]}],
    }
    (found,) = calculate(record).result["points"]
    obtained = found["error_percent"], found["expanded_uncertainty_percent"]
    assert obtained == pytest.approx(by_gtc.totals(runs, 0.01, 0.1, -0.05), rel=1e-5)


@pytest.mark.parametrize(("unit", "head"), [("MPa", 0.00196133), ("bar", 0.0196133)])
def test_the_gauge_agrees_with_gtc_in_its_own_unit(unit, head):
    record = edited(get_procedure("pressure-gauge").example(), {"meter.unit": unit})
    point = calculate(record).result["points"][2]
    falling = point["falling_error_statement"]
    expected = by_gtc.stroke(0.8, [0.812, 0.812, 0.814], 0.002, 0.05, 2.5)
    assert (point["falling_error"], falling["expanded_uncertainty"]) == pytest.approx(expected)
    assert (point["hysteresis"], falling["measurand"]["unit"]) == (pytest.approx(0.008), unit)
    lower = record | {"conditions": {"height_mm": 200, "medium_density_kg_m3": 1000}}
    moved = calculate(lower).result["points"][2]["falling_error"]
    assert point["falling_error"] - moved == pytest.approx(head)


def test_calc_takes_a_method_from_a_file_and_names_its_mistakes(tmp_path, capsys):
    method, record = tmp_path / "method.txt", tmp_path / "record.json"
    record.write_text(json.dumps(procedure_of(THERMOMETER).example()))
    method.write_bytes(THERMOMETER.encode("gb18030"))
    assert calc.main([str(record), "--method", str(method)]) == 0
    assert json.loads(capsys.readouterr().out)["points"][1]["E"] == pytest.approx(-0.08)
    method.write_text(changed("interval: 12", "interval: soon"), "utf-8")
    assert calc.main([str(record), "--method", str(method), "--language", "en"]) == 2
    assert f"{method}: Line 6: “soon” is unknown" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("key", "equation"),
    [
        ("bench-weighing", "; ρ = ρ_w(t)"),
        (
            "bench-master-meter",
            "V = c·V_s·f_gas; f_gas = (t_m + 273.15) / (t_s + 273.15)·p_s / p_m",
        ),
        ("pressure-gauge", "; p_s = p + 0"),
    ],
)
def test_a_budget_prints_the_equation_that_was_used(key, equation):
    (_, first), *_ = statements(calculate(get_procedure(key).example()).result)
    assert first.budget.formula.endswith(equation)


def test_a_branch_keeps_its_brackets():
    record = get_procedure("pressure-gauge").example()
    method = changed(
        "p + if(given(h), ρ * 9.80665 m/s² * h, 0)",
        "2 * 如果（given(h)，ρ * 9.8 m/s² * h，if(max(1, 2) > 1, p - p / 2, p))",
        starter_text("pressure-gauge"),
    )
    (_, first), *_ = statements(calculate(record, method=method).result)
    assert first.budget.formula.endswith("p_s = 2·(p - p / 2)")
