import math
from copy import deepcopy

import pytest

from calibration import Options, calculate
from calibration.analysis.impact import Effect, Fault, Impact, Use, reassess
from calibration.core.paths import matching, set_at, value_at
from calibration.registry import KEYS, get_procedure

PITOT, GAS, FACILITY = "averaging-pitot", "gas-full-range", "master-meter-facility"
FLOW, ABOVE = "equipment.reference_flow", "calibrating_facility.accuracy"


def example(key):
    return get_procedure(key).example()


def impact_on(record, path, options=None, *, is_transferred=False, **fault):
    options = options or Options()
    use = Use(path=path, fault=Fault(**fault), is_transferred=is_transferred)
    return reassess(record, options, calculate(record, options).result, [use])


def shifts(impact):
    return [each.shift_percent for each in impact.comparisons]


def gaps(impact):
    return " ".join(each.en for each in impact.gaps)


def test_a_facility_that_read_high_made_the_coefficient_too_high():
    record = example(PITOT)
    untouched = deepcopy(record)
    impact = impact_on(record, FLOW, error_percent=1.0)
    assert shifts(impact) == pytest.approx([100 * (1 / 1.01 - 1)] * len(record["points"]))
    assert (impact.effect, impact.gaps, record) == (Effect.BEYOND_U, [], untouched)
    assert Impact.model_validate_json(impact.model_dump_json()) == impact


@pytest.mark.parametrize(
    ("error", "effect"), [(1e-9, Effect.NONE), (0, Effect.NONE), (0.1, Effect.PRINTED)]
)
def test_a_small_error_moves_only_digits_or_nothing(error, effect):
    assert impact_on(example(PITOT), FLOW, error_percent=error).effect is effect


def test_an_error_is_converted_to_the_unit_of_the_readings():
    record = example(PITOT)
    impact = impact_on(record, "equipment.dp", error=20, unit="Pa")
    # The coefficient goes with 1/√Δp, and the runs of a point differ little.
    dp = [float(run["dp_kpa"]) for run in record["points"][0]["runs"]]
    mean = sum(dp) / len(dp)
    assert shifts(impact)[0] == pytest.approx(100 * (math.sqrt(mean / (mean - 0.02)) - 1), rel=1e-3)


def test_a_percentage_of_a_kelvin_reading_is_not_one_of_celsius():
    record, path = example(GAS), "equipment.meter_temperature"
    impact = impact_on(record, path, error_percent=1.0, unit="K")
    # Q_s goes with T, so 1 + E rises by 1 %; the largest flow's error is one of reading.
    point = max(calculate(record).result["points"], key=lambda each: each["measurand"]["flow"])
    assert max(shifts(impact)) == pytest.approx(1 + point["error_percent"] / 100, rel=2e-2)


def test_only_the_points_that_used_the_standard_move_and_a_decision_can_change():
    record = example(GAS)
    options = Options(decision_rule="simple")
    path = f"points.{len(record['points']) - 1}.reference_accuracy"
    impact = impact_on(record, path, options, error_percent=5)
    *others, last = impact.comparisons
    assert (last.old_decision, last.new_decision) == ("pass", "fail")
    assert impact.effect is Effect.DECISION
    assert {each.effect for each in others} == {Effect.NONE}


def test_the_readings_before_an_adjustment_are_corrected_too():
    record = example(PITOT)
    record["before_adjustment"] = {"points": deepcopy(record["points"])}
    expected = [100 * (1 / 1.01 - 1)] * 2 * len(record["points"])
    assert shifts(impact_on(record, FLOW, error_percent=1)) == pytest.approx(expected)


def test_a_standard_chosen_for_each_point_corrects_its_own_stage_only():
    record = example(GAS)
    record["before_adjustment"] = {"points": deepcopy(record["points"][:1])}
    for prefix, index in (("", 0), ("before_adjustment.", len(record["points"]))):
        impact = impact_on(record, f"{prefix}points.0.reference_accuracy", error_percent=1)
        assert [place for place, shift in enumerate(shifts(impact)) if shift] == [index]


def test_a_new_accuracy_changes_u_and_no_value():
    record = example(PITOT)
    old = calculate(record).result["points"][0]["expanded_uncertainty_percent"]
    impact = impact_on(record, FLOW, accuracy={"expanded_percent": "0.8", "k": "2"})
    expected = math.sqrt(old**2 - 0.15**2 + 0.8**2)
    assert impact.comparisons[0].new.expanded_uncertainty_percent == f"{expected:.2f}"
    assert (set(shifts(impact)), impact.effect) == ({0}, Effect.PRINTED)


def test_an_absolute_accuracy_is_converted():
    in_pascals = impact_on(example(PITOT), "equipment.dp", accuracy={"mpe": "90"}, unit="Pa")
    in_own_unit = impact_on(example(PITOT), "equipment.dp", accuracy={"mpe": "0.09"}, unit="kPa")
    assert in_pascals == in_own_unit
    assert in_pascals.effect is Effect.PRINTED


@pytest.mark.parametrize(
    ("key", "path", "fault", "words"),
    [
        (PITOT, "", {"error_percent": 1}, "not in its calculation"),
        (PITOT, FLOW, {"unit": "m³/h"}, "Neither the standard's error"),
        (PITOT, FLOW, {"error": 1, "unit": "kg/h"}, "cannot be converted"),
        (PITOT, FLOW, {"accuracy": {"mpe": "1"}, "unit": "kg/h"}, "cannot be converted"),
        (PITOT, FLOW, {"error": 1000, "unit": "m³/h"}, "cannot be recalculated"),
        ("liquid-online-cumulative", "equipment.timer", {"error_percent": 1}, "no readings"),
    ],
)
def test_what_cannot_be_carried_through_is_never_called_unchanged(key, path, fault, words):
    impact = impact_on(example(key), path, **fault)
    assert (impact.effect, impact.comparisons) == (Effect.UNKNOWN, [])
    assert words in gaps(impact)


def test_an_accuracy_that_an_entered_component_overrides_is_said_to_be_left_out():
    record = example(FACILITY)
    record["components_percent"]["calibrating_facility"] = 0.025
    impact = impact_on(record, ABOVE, accuracy={"expanded_percent": "0.5", "k": "2"})
    assert "does not enter this uncertainty budget" in gaps(impact)
    assert impact.new_deviations
    assert impact.passed_on.doubts


def test_a_facility_passes_on_the_error_of_the_facility_above_it():
    impact = impact_on(example(FACILITY), ABOVE, is_transferred=True, error_percent=0.4)
    assert impact.effect is Effect.UNKNOWN
    assert (impact.passed_on.error_percent, impact.passed_on.doubts) == (0.4, ())


def test_an_error_that_a_facility_cannot_pass_on_is_passed_on_as_a_doubt():
    above = impact_on(example(FACILITY), ABOVE, is_transferred=True, error=0.4, unit="m³/h")
    below = impact_on(example(PITOT), FLOW, **dict(above.passed_on))
    assert below.effect is Effect.UNKNOWN


def test_a_facility_passes_on_its_new_u_and_that_it_would_have_failed():
    record = example(FACILITY)
    old = calculate(record).result["expanded_uncertainty_percent"]
    impact = impact_on(record, ABOVE, accuracy={"expanded_percent": "0.5", "k": "2"})
    assert (impact.effect, impact.new_verdict.passed) == (Effect.DECISION, False)
    # The temperature's 2 × 0.020 % no longer counts, being under a fifth of the new U.
    expected = math.sqrt(old**2 - 0.05**2 - 0.04**2 + 0.5**2)
    assert impact.passed_on.accuracy == {"expanded_percent": f"{expected:.2f}", "k": "2"}
    assert "would have failed" in impact.passed_on.doubts[0].en


def test_figures_that_the_engine_no_longer_gives_are_pointed_out():
    record = example(PITOT)
    issued = calculate(record).result
    set_at(issued, "points.0.printed.value", "0.1")
    impact = reassess(record, Options(), issued, [Use(path=FLOW, fault=Fault(error_percent=1e-9))])
    assert "even without the fault" in gaps(impact)


@pytest.mark.parametrize("key", KEYS)
def test_every_standard_of_every_procedure_moves_a_figure_or_says_why_not(key):
    record, root = example(key), get_procedure(key).outline
    patterns = [pattern for pattern, node in root.walk() if node.declared.standard]
    paths = [path for pattern in patterns for path in matching(record, pattern)]
    assert paths
    for path in paths:
        impact = impact_on(record, path, error_percent=0.5)
        moved = impact.figures or any(shifts(impact))
        assert moved or impact.effect is Effect.UNKNOWN, (path, value_at(record, path))
        assert "cannot be recalculated" not in gaps(impact)
