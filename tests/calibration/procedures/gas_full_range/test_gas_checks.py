import pytest

from calibration.core.paths import set_at
from calibration.procedures.gas_full_range import PROCEDURE
from tests.calibration.agreement import findings

RUN = "points.0.runs.0"


def changed(changes):
    record = PROCEDURE.example()
    for path, value in changes.items():
        set_at(record, path, value)
    return record


@pytest.mark.parametrize(
    ("path", "inside", "outside", "code"),
    [
        ("environment.temperature_c", 10, 9.9, "environment-out-of-range"),
        ("environment.temperature_c", 30, 30.1, "environment-out-of-range"),
        ("environment.humidity_percent", 85, 86, "environment-out-of-range"),
        ("environment.pressure_kpa", 90, 89.9, "environment-out-of-range"),
        ("environment.pressure_kpa", 105, 105.1, "environment-out-of-range"),
        ("meter.nominal_diameter_mm", 40, 32, "size-out-of-scope"),
        ("meter.nominal_diameter_mm", 200, 250, "size-out-of-scope"),
        ("checks.function", True, False, "check-failed"),
        ("checks.leak_tight", True, False, "check-failed"),
        ("checks.leak_test_min", 5, 4.9, "leak-test-too-short"),
        ("checks.run_in_min", 5, 4.9, "run-in-too-short"),
        ("checks.run_in_flow_m3h", 280, 279, "run-in-flow-out-of-range"),
        ("checks.run_in_flow_m3h", 400, 401, "run-in-flow-out-of-range"),
        ("checks.mains_voltage_v", 198, 197, "supply-out-of-range"),
        ("checks.mains_voltage_v", 242, 243, "supply-out-of-range"),
        ("checks.mains_frequency_hz", 47.5, 47.4, "supply-out-of-range"),
        ("checks.mains_frequency_hz", 52.5, 52.6, "supply-out-of-range"),
        ("equipment.meter_temperature.mpe", 0.2, 0.21, "instrument-too-coarse"),
        ("equipment.reference_temperature.mpe", 0.2, 0.21, "instrument-too-coarse"),
        ("equipment.barometer.mpe", 0.25, 0.26, "instrument-too-coarse"),
        ("equipment.hygrometer.mpe", 5, 5.1, "instrument-too-coarse"),
        ("equipment.meter_pressure", {"mpe": 0.25}, {"mpe": 0.26}, "instrument-too-coarse"),
        (
            "equipment.reference_pressure",
            {"class": 0.2, "span": 600},
            {"class": 0.25, "span": 600},
            "instrument-too-coarse",
        ),
        ("equipment.reference_pressure.range", [60, 110], [60, 100], "outside-standard-range"),
        ("points.0.reference_accuracy.mpe_percent", 1.0, 1.01, "standard-too-coarse"),
        ("points.3.reference_accuracy.expanded_percent", 0.5, 0.51, "standard-too-coarse"),
        ("points.0.reference_accuracy.range", [0.5, 60], [5, 60], "outside-standard-range"),
        ("points.5.nominal_flow_m3h", 400, 401, "outside-meter-range"),
        (f"{RUN}.excluded", None, "Valve stuck", "too-few-runs"),
    ],
)
def test_each_limit_is_met_on_one_side_and_a_deviation_on_the_other(path, inside, outside, code):
    assert findings(changed({path: inside}), "deviation") == set()
    assert {found for found, _ in findings(changed({path: outside}), "deviation")} == {code}


@pytest.mark.parametrize(("volume", "off"), [(0.95, 0), (0.949, 1), (1.05, 0), (1.051, 1)])
def test_the_flow_may_be_five_percent_from_the_point(volume, off):
    run = {"duration_s": 900, "pulses": round(4545 * volume), "reference_volume_m3": volume}
    for place in ("meter", "reference"):
        run |= {f"{place}_temperature_c": 20, f"{place}_pressure_kpa": 100}
    assert list(findings(changed({RUN: run}), "deviation")) == [("flow-off-nominal", RUN)] * off


def test_gauge_pressures_are_a_deviation_even_where_they_cancel():
    record = changed({f"{RUN}.meter_pressure_kpa": 2.5, f"{RUN}.reference_pressure_kpa": 2.5})
    assert ("pressure-not-absolute", "equipment.meter_pressure") in findings(record, "deviation")


def test_a_meter_that_counts_nothing_has_a_result_and_a_deviation():
    assert findings(changed({f"{RUN}.pulses": 0}), "deviation") == {("implausible-error", RUN)}


@pytest.mark.parametrize(
    ("changes", "code"),
    [
        ({"meter.k_factor_per_m3": 4400}, "error-above-mpe"),
        ({"meter.accuracy_class": 2.5}, "unlisted-class"),
        ({"meter.q_min_m3h": 5}, "outside-meter-range"),
        ({"meter.resolution": 1}, "coarse-resolution"),
        ({"points.5.runs.0.duration_s": None}, "not-recorded"),
    ],
)
def test_what_is_only_worth_knowing_is_a_note(changes, code):
    assert findings(changed(changes)) == findings(changed(changes), "note")
    assert code in {found for found, _ in findings(changed(changes))}


@pytest.mark.parametrize(
    ("path", "value", "code"),
    [
        (f"{RUN}.reference_volume_m3", 0, "zero-reference"),
        (f"{RUN}.reference_volume_m3", None, "missing"),
        (f"{RUN}.reference_volume_m3", float("nan"), "invalid"),
        (f"{RUN}.reference_pressure_kpa", float("inf"), "invalid"),
        (f"{RUN}.meter_temperature_c", None, "missing"),
        (f"{RUN}.meter_temperature_c", -273.15, "invalid"),
        (f"{RUN}.duration_s", None, "missing"),
        (f"{RUN}.pulses", None, "missing"),
        (f"{RUN}.pulses", 10.5, "invalid"),
        ("meter.k_factor_per_m3", None, "missing"),
        ("meter.q_t_m3h", 400, "invalid"),
        ("meter.q_t_m3h", 1, "invalid"),
        ("equipment.meter_pressure", None, "missing"),
    ],
)
def test_input_with_no_honest_result_is_an_error_at_its_field(path, value, code):
    assert findings(changed({path: value}), "error") == {(code, path)}


def test_the_chosen_output_settles_a_run_with_two_kinds_of_reading():
    both = {f"{RUN}.meter_volume_m3": 1.01}
    assert findings(changed(both)) == set()
    assert findings(changed({**both, "meter.output": None})) == {("ambiguous-reading", RUN)}
    mixed = changed({**both, "meter.output": None, f"{RUN}.pulses": None})
    assert findings(mixed) == {("mixed-readings", "points.0.runs.1")}
