import pytest

from calibration import calculate
from calibration.analysis.last_calibration import LastCalibration
from calibration.core.paths import matching, set_at, value_at
from calibration.core.text import Text
from calibration.entry.drafts import to_draft
from calibration.registry import KEYS, get_procedure

PITOT, LIQUID, DP = "averaging-pitot", "liquid-online-instantaneous", "dp-system-whole"


def scaled(key, pattern, factor):
    record = get_procedure(key).example()
    paths = list(matching(record, pattern))
    assert paths
    for path in paths:
        set_at(record, path, f"{float(value_at(record, path)) * factor:.6g}")
    return record


def doubts(record, years=1):
    procedure = get_procedure(record["procedure"])
    root, then = procedure.outline, procedure.example()
    last = LastCalibration(Text("C1", "C1"), years, to_draft(root, then), calculate(then).result)
    found = last.doubts(root, to_draft(root, record), calculate(record).result)
    return [(each.code, each.path) for each in found if each.confirm]


@pytest.mark.parametrize("key", KEYS)
def test_the_same_calibration_again_raises_none(key):
    assert doubts(get_procedure(key).example()) == []


# α goes as 1/√Δp. With U = 0.36 % twice and class 1, a year explains 2·√2·0.36 + 1 = 2.0 %.
@pytest.mark.parametrize(
    ("percent", "years", "is_doubted"),
    [
        (0.5, 1, False),
        (1.8, 1, False),
        (2.3, 1, True),
        (-2.3, 0, True),
        (2.3, 2, False),
        (9, 20, True),
    ],
)
def test_a_coefficient_may_move_by_the_uncertainties_and_its_drift(percent, years, is_doubted):
    record = scaled(PITOT, "points.0.runs.*.dp_kpa", (1 + percent / 100) ** -2)
    assert doubts(record, years) == [("moved-since-last", "points.0")] * is_doubted


def test_an_error_that_moved_is_doubted_at_its_point_in_whatever_order():
    record = scaled(LIQUID, "points.0.runs.*.meter_flow", 1.08)
    record["points"].reverse()
    assert doubts(record) == [("moved-since-last", f"points.{len(record['points']) - 1}")]


def test_an_adjusted_instrument_is_compared_as_it_was_found():
    usual, moved = (
        get_procedure(LIQUID).example(),
        scaled(LIQUID, "points.0.runs.*.meter_flow", 1.08),
    )
    assert doubts(moved | {"before_adjustment": {"points": usual["points"]}}) == []
    found = doubts(usual | {"before_adjustment": {"points": moved["points"]}})
    assert found == [("moved-since-last", "before_adjustment.points.0")]


def test_an_uncertainty_several_times_as_large_is_doubted():
    path = "equipment.reference_flow.expanded_percent"
    assert doubts(scaled(PITOT, path, 2)) == []
    assert ("uncertainty-unlike-last", "points.0") in doubts(scaled(PITOT, path, 10))


def test_a_nameplate_value_may_be_respelt_but_not_changed():
    record = get_procedure(PITOT).example()
    record["meter"]["nominal_diameter_mm"] = f"{float(record['meter']['nominal_diameter_mm']):.3f}"
    assert doubts(record) == []
    path = "primary.bore_mm"
    assert ("changed-since-last", path) in doubts(scaled(DP, path, 1.001))


def test_the_conditions_of_service_change_freely():
    assert doubts(scaled(DP, "usual.flow", 1.02)) == []
