import json
from dataclasses import replace

import pytest

from calibration import RecordError, calculate, engine, registry
from calibration.core.report import Heading, Table
from calibration.layout import certificate_blocks
from calibration.procedures.averaging_pitot import PROCEDURE
from tests.calibration.agreement import findings, load_record
from tests.calibration.editing import edited

RECORD = load_record("pitot-worked-example")
ADJUSTED = edited(RECORD, {"before_adjustment.points": RECORD["points"]})
AS_FOUND = "before_adjustment.points.0.runs"


def test_a_result_is_plain_json_that_names_how_it_was_made():
    result = calculate(RECORD).result
    assert json.loads(json.dumps(result, allow_nan=False)) == result
    assert (result["procedure"], result["edition"]) == ("averaging-pitot", "draft")
    assert result["statements"] == ["points.0"]


@pytest.mark.parametrize(
    ("record", "found"),
    [
        ([], ("invalid", "")),
        ({}, ("missing", "procedure")),
        ({"procedure": ["averaging-pitot"]}, ("unknown-procedure", "procedure")),
        (RECORD | {"edition": "2099"}, ("unknown-edition", "edition")),
        (RECORD | {"edition": ["draft"]}, ("unknown-edition", "edition")),
    ],
)
def test_a_record_must_name_a_procedure_and_edition_that_we_hold(record, found):
    assert findings(record) == {found}


def test_a_misspelt_procedure_suggests_the_nearest():
    with pytest.raises(RecordError, match="Did you mean 'averaging-pitot'"):
        calculate({"procedure": "averaging_pitot"})


def test_an_old_record_keeps_its_edition_when_a_new_one_arrives(monkeypatch):
    newer = replace(PROCEDURE, specification=replace(PROCEDURE.specification, edition="2030"))
    monkeypatch.setattr(registry, "_editions", lambda _: {"draft": PROCEDURE, "2030": newer})
    assert calculate(RECORD).result["edition"] == "draft"
    assert calculate(RECORD | {"edition": "2030"}).result["edition"] == "2030"
    assert registry.current_procedures()["averaging-pitot"] is newer


@pytest.mark.parametrize("formula", [lambda *_: {"x": [float("nan")]}, lambda *_: 1 / 0])
def test_a_result_that_is_not_finite_is_never_returned(monkeypatch, formula):
    monkeypatch.setattr(engine, "get_procedure", lambda *_: replace(PROCEDURE, calculate=formula))
    assert findings(RECORD) == {("not-finite", "")}


def test_results_before_adjustment_are_calculated_apart_and_printed_first():
    runs = [run | {"dp_kpa": 4 * run["dp_kpa"]} for run in RECORD["points"][0]["runs"]]
    calculation = calculate(edited(ADJUSTED, {AS_FOUND: runs}))
    (before,) = calculation.result["before_adjustment"]["points"]
    assert before["flow_coefficient"] == pytest.approx(0.64542161 / 2, rel=2e-5)
    assert calculation.result["points"] == calculate(RECORD).result["points"]
    blocks = certificate_blocks(calculation)
    headings = [block.text.zh for block in blocks if isinstance(block, Heading)]
    links = [row.statement for block in blocks if isinstance(block, Table) for row in block.rows]
    assert headings == ["调整前", "调整后"]
    assert links == ["before_adjustment.points.0", "points.0"]


def test_a_shared_finding_is_said_once_and_an_own_one_at_its_place():
    changes = {AS_FOUND: RECORD["points"][0]["runs"][:5], "checks.zeroed": False}
    assert findings(edited(ADJUSTED, changes), "deviation") == {
        ("check-failed", "checks.zeroed"),
        ("too-few-runs", AS_FOUND),
    }


def test_an_error_before_adjustment_names_its_own_field():
    path = f"{AS_FOUND}.1.water_temperature_c"
    assert findings(edited(ADJUSTED, {path: 120})) == {("not-liquid", path)}
