import pytest

from calibration import Options, calculate
from calibration.core.paths import set_at
from calibration.entry.drafts import to_draft
from calibration.entry.preview import preview
from calibration.registry import KEYS, get_procedure
from tests.calibration.agreement import load_record


def draft_of(record, **changes):
    draft = to_draft(get_procedure(record["procedure"]).outline, record)
    for path, value in changes.items():
        set_at(draft, path, value)
    return draft


def look(draft):
    return preview(get_procedure(draft["procedure"]), draft, Options())


def worked_example(changes):
    return look(draft_of(load_record("pitot-worked-example"), **changes))


def figures(seen, path):
    return [each["figure"] for each in seen.shown[path]]


@pytest.mark.parametrize("key", KEYS)
def test_a_complete_record_is_seen_as_the_engine_calculates_it(key):
    draft = draft_of(get_procedure(key).example())
    seen, calculation = look(draft), calculate(draft)
    assert (seen.findings, seen.left_out, seen.waiting) == (calculation.findings, [], [])
    assert seen.shown
    assert all(calculation.result["shown"][path] == each for path, each in seen.shown.items())


def test_an_incomplete_row_after_a_gap_is_left_out_under_its_own_path():
    seen = worked_example({"points.0.runs.8.dp_kpa": "7.3"})
    assert seen.left_out == ["points.0.runs.8"]
    assert seen.findings[0].path == "points.0.runs.8.reference_flow_m3h"
    assert (figures(seen, "points.0")[0], figures(seen, "points.0")[-1]) == ("0.6454", "0.35")


def test_figures_stay_beside_their_rows_when_an_earlier_row_is_left_out():
    whole, seen = worked_example({}), worked_example({"points.0.runs.1.dp_kpa": "7,308"})
    assert "points.0.runs.1" not in seen.shown
    assert seen.shown["points.0.runs.5"] == whole.shown["points.0.runs.5"]


def test_a_point_whose_only_run_is_incomplete_is_not_also_said_to_lack_runs():
    seen = worked_example({"points.1": {"nominal_flow_m3h": "140", "runs": [{"dp_kpa": "1.8"}]}})
    errors = [each.path for each in seen.findings if each.severity == "error"]
    assert errors == ["points.1.runs.0.reference_flow_m3h"]
    assert figures(seen, "points.0")[0] == "0.6454"


def test_what_cannot_be_left_out_is_waited_for():
    seen = worked_example({"equipment.dp": None})
    assert ([each.path for each in seen.waiting], seen.shown) == (["equipment.dp"], {})


def test_a_slip_in_an_optional_group_is_reported_once_and_holds_nothing_up():
    seen = worked_example({"environment.humidity_percent": "150"})
    about_it = [each.code for each in seen.findings if each.path.startswith("environment")]
    assert (about_it, seen.waiting) == (["invalid"], [])


def test_readings_before_adjustment_have_their_own_figures():
    points = draft_of(load_record("pitot-worked-example"))["points"]
    seen = worked_example({"before_adjustment.points": [None, *points]})
    assert figures(seen, "before_adjustment.points.1")[0] == "0.6454"


@pytest.mark.parametrize("points", [None, [{"dp_ma": "12"}]])
def test_a_transmitter_shows_its_errors_before_any_flow_point_is_read(points):
    stroke = {"applied": "0", "up_ma": "4.012"}
    example = get_procedure("dp-system-itemized").example()
    seen = look(draft_of(example, points=points, **{"dp.transmitter.readings.0": stroke}))
    assert figures(seen, "dp.transmitter.readings.0") == ["0.0120"]
    assert [each.path for each in seen.waiting] == ["points"]
