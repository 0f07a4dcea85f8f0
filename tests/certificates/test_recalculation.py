import json
import tarfile
from pathlib import Path

import pytest

import calibration
from calibration.core.report import Facts, Table, fact
from calibration.core.text import Text
from calibration.procedures.averaging_pitot import calculation as pitot
from calibration.registry import KEYS, get_procedure
from certificates.content import build_content, draft_snapshot
from certificates.recalculation import recalculate
from certificates.snapshot import Content
from tests.calibration.agreement import load_record


def issued(record, **options):
    """As it comes back from storage."""
    options = calibration.Options(**options)
    calculation = calibration.calculate(record, options)
    draft = draft_snapshot(calculation, record).content
    parties = {"laboratory": draft.laboratory, "client": draft.client}
    content = build_content(calculation, record, options, instrument=draft.instrument, **parties)
    return Content.model_validate_json(content.model_dump_json())


@pytest.fixture
def content():
    return issued(load_record("pitot-worked-example"))


def pairs(changes):
    return [(change.old, change.new) for change in changes]


@pytest.mark.parametrize("key", KEYS)
def test_the_same_engine_prints_the_same_under_the_options_of_the_day(key):
    own = {"label": {"en": "Drift", "zh": "漂移"}, "standard_uncertainty_percent": 0.1}
    example = get_procedure(key).example()
    assert recalculate(issued(example, rounding="up", components=[own])) == []


def test_a_changed_constant_is_listed_with_its_place(content, monkeypatch):
    right = pitot.flow_coefficient
    monkeypatch.setattr(pitot, "flow_coefficient", lambda *a, **k: 1.001 * right(*a, **k))
    change = next(each for each in recalculate(content) if each.old == "0.6454")
    assert change.new == "0.6461"
    assert "row 1, Flow coefficient" in change.what.en


def test_a_change_below_the_last_printed_digit_is_no_difference(content, monkeypatch):
    right = pitot.flow_coefficient
    monkeypatch.setattr(pitot, "flow_coefficient", lambda *a, **k: (1 + 1e-9) * right(*a, **k))
    assert recalculate(content) == []


def test_other_wording_is_no_difference_and_a_dropped_figure_is_the_only_one(content):
    blocks = [
        block.model_copy(update={"title": Text("Older title", "旧标题")})
        if isinstance(block, Table)
        else block
        for block in content.certificate_blocks
    ]
    older = [Facts(items=[fact("Dropped", "已删除", "12.5")]), *blocks]
    changes = recalculate(content.model_copy(update={"certificate_blocks": older}))
    assert pairs(changes) == [("12.5", "—")]


def test_a_record_that_the_engine_now_refuses_is_listed_with_the_cause(content):
    record = {**content.record, "pipe_diameters_mm": ["-1"] * 6}
    (change,) = recalculate(content.model_copy(update={"record": record}))
    assert "greater than 0" in change.new.en


def test_of_all_that_the_first_release_signed_only_the_facility_moves():
    with tarfile.open(Path(__file__).parents[1] / "data" / "backups" / "1.0.0.tar.gz") as backup:
        rows = list(map(json.loads, backup.extractfile("rows/jobs_signedcontent/000001.jsonl")))
    contents = [Content.model_validate_json(text) for _, text in rows]
    moved = {each.procedure: changes[0] for each in contents if (changes := recalculate(each))}
    assert len(contents) == 13
    assert list(moved) == ["master-meter-facility"]
    assert pairs(moved.values()) == [("0.095", "0.10")]


def test_a_moved_result_is_found_on_a_page_of_any_layout(content, monkeypatch):
    right = pitot.flow_coefficient
    monkeypatch.setattr(pitot, "flow_coefficient", lambda *a, **k: 1.001 * right(*a, **k))
    changes = recalculate(content.model_copy(update={"certificate_blocks": []}))
    assert pairs(changes) == [("0.6454", "0.6461")]


def test_a_moved_verdict_comes_first():
    record = load_record("facility-lone-meter")
    passed = issued(record | {"facility": record["facility"] | {"q_min_m3h": 20}})
    first = recalculate(passed.model_copy(update={"record": record}))[0]
    assert (first.what.en, first.old.en, first.new.en) == ("Verdict", "Pass", "Fail")


def test_a_new_table_row_or_deviation_is_no_difference():
    content = issued(load_record("facility-lone-meter"))
    *others, items = (each for each in content.certificate_blocks if isinstance(each, Table))
    older = [*others[::2], items.model_copy(update={"rows": items.rows[1:]})]
    assert recalculate(content.model_copy(update={"certificate_blocks": older})) == []
    few_runs = load_record("liquid-cumulative")
    few_runs["points"][0]["runs"].pop()
    content = issued(few_runs)
    assert content.deviations
    assert recalculate(content.model_copy(update={"deviations": []})) == []
