import pytest

from calibration.core.paths import differences, leaves, matching, overlay, set_at, value_at

DATA = {"points": [{"runs": [0, None, 2]}, {"runs": []}], "ok": False}


@pytest.mark.parametrize(
    ("path", "value"),
    [("", DATA), ("points.0.runs.0", 0), ("points.2", None), ("points.-1", None), ("ok.x", None)],
)
def test_a_path_leads_to_its_value_or_to_none(path, value):
    assert value_at(DATA, path) == value


def test_setting_a_value_makes_what_leads_to_it():
    data = {"points": None}
    set_at(data, "points.1.runs.0", 7)
    assert data == {"points": [None, {"runs": [7]}]}


def test_zero_and_false_are_values_and_none_is_not():
    assert dict(leaves(DATA)) == {"points.0.runs.0": 0, "points.0.runs.2": 2, "ok": False}
    assert list(matching(DATA, "points.*.runs.*")) == ["points.0.runs.0", "points.0.runs.2"]


def test_differences_list_what_changed_went_and_came():
    old, new = {"a": "7.3", "b": "1", "c": "2"}, {"a": "7.30", "c": "2", "d": ["3"]}
    assert differences(old, new) == [("a", "7.3", "7.30"), ("b", "1", None), ("d.0", None, "3")]


def test_an_overlay_merges_objects_and_replaces_lists():
    base = {"meter": {"k": 1, "size": 50}, "runs": [1, 2]}
    changes = {"meter": {"k": 2, "size": None}, "runs": [3]}
    assert overlay(base, changes) == {"meter": {"k": 2, "size": 50}, "runs": [3]}
    assert base["meter"]["k"] == 1
