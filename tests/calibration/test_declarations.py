"""What the application relies on in every registered procedure."""

import json
import re
from functools import cache

import pytest
from pydantic import TypeAdapter

from calibration import RecordError, calculate
from calibration.core.paths import leaves, matching, set_at
from calibration.core.report import Block, Plot, Table
from calibration.core.statements import Verdict, statements
from calibration.entry.drafts import compact, kept_fields, new_draft, to_draft
from calibration.layout import certificate_blocks, original_record_blocks
from calibration.registry import KEYS, STARTERS, get_procedure

pytestmark = pytest.mark.parametrize("key", [*KEYS, *STARTERS])


@cache
def example(key):
    return calculate(get_procedure(key).example())


def nodes(key):
    return list(get_procedure(key).outline.walk())


def test_the_example_calculates_with_no_deviation(key):
    calculation = example(key)
    assert calculation.procedure.key == key
    assert [each for each in calculation.findings if each.severity != "note"] == []
    assert json.loads(json.dumps(calculation.result, allow_nan=False)) == calculation.result


def test_the_example_gives_the_same_result_as_the_application_stores_it(key):
    procedure = get_procedure(key)
    stored = json.loads(json.dumps(to_draft(procedure.outline, procedure.example())))
    assert calculate(compact(procedure.outline, stored).data).result == example(key).result


def test_a_new_job_is_a_draft_that_says_what_it_lacks(key):
    procedure = get_procedure(key)
    draft = new_draft(
        procedure, kept_fields(procedure, to_draft(procedure.outline, procedure.example()))
    )
    with pytest.raises(RecordError) as error:
        calculate(
            compact(procedure.outline, to_draft(procedure.outline, draft)).data | {"procedure": key}
        )
    assert all(procedure.outline.find(each.path) and each.path for each in error.value.findings)


def test_every_field_and_choice_is_labelled_in_both_languages(key):
    for path, node in nodes(key):
        assert node.label.en, path
        assert node.label.zh, path
        assert set(node.choices) <= set(node.declared.choices or {}) or all(
            not re.fullmatch(r"[a-z-]{5,}", value) for value in node.choices
        ), path


def test_declared_paths_lead_to_fields(key):
    root = get_procedure(key).outline
    for path, node in nodes(key):
        declared = node.declared
        if declared.unit_from:
            assert root.find(declared.unit_from).kind in ("choice", "text"), path
        if declared.when:
            switch = root.find(declared.when[0])
            values = {"true", "false"} if switch.kind == "boolean" else set(switch.choices)
            blank = set() if switch.required else {""}
            assert set(declared.when[1]) <= values | blank, path
        if declared.standard:
            assert (node.item or node).kind == "accuracy", path
            assert declared.standard.measures, path
            for reading in declared.standard.readings:
                assert root.find(reading).kind in ("number", "integer"), (path, reading)


def test_a_standards_readings_are_never_carried_into_the_next_job(key):
    procedure = get_procedure(key)
    kept = kept_fields(procedure, procedure.example())
    uses = [node.declared.standard for _, node in nodes(key) if node.declared.standard]
    assert uses
    assert [p for use in uses for each in use.readings for p in matching(kept, each)] == []


def test_findings_and_live_figures_point_at_fields(key):
    calculation = example(key)
    paths = [each.path for each in calculation.findings] + list(calculation.result["shown"])
    stated = calculation.result["statements"]
    assert [p for p in paths if p not in stated and not calculation.procedure.outline.find(p)] == []


def test_every_statement_is_printed_and_opens_its_budget(key):
    calculation = example(key)
    stated = dict(statements(calculation.result))
    tables = [block for block in certificate_blocks(calculation) if isinstance(block, Table)]
    assert stated
    assert {row.statement for table in tables for row in table.rows} - {None} == set(stated)
    assert all(each.expanded_uncertainty_percent > 0 for each in stated.values())


def test_only_a_verification_has_a_verdict(key):
    verdict = example(key).result.get("verdict")
    assert bool(verdict and Verdict(**verdict)) is (get_procedure(key).kind == "verification")


@pytest.mark.parametrize("lay_out", [certificate_blocks, original_record_blocks])
def test_blocks_are_well_formed_and_survive_storage(key, lay_out):
    blocks, adapter = lay_out(example(key)), TypeAdapter(list[Block])
    assert adapter.validate_json(adapter.dump_json(blocks)) == blocks
    for block in blocks:
        if isinstance(block, Table):
            assert {len(row.cells) for row in block.rows} == {len(block.columns)}, block.title
        if isinstance(block, Plot):
            for series in block.series:
                assert len(series.x) == len(series.y) == len(series.bars or series.x), block.title


def test_a_zero_in_any_field_gives_a_result_or_names_a_field(key):
    procedure = get_procedure(key)
    numbers = [path for path, value in leaves(procedure.example()) if isinstance(value, float)]
    unexplained = []
    for path in {re.sub(r"\.\d+", ".*", path): path for path in numbers}.values():
        record = procedure.example()
        set_at(record, path, "0")
        try:
            calculation = calculate(record)
        except RecordError as error:
            unexplained += [path for each in error.findings if each.code == "not-finite"]
        else:
            assert certificate_blocks(calculation), path
            assert original_record_blocks(calculation), path
    assert unexplained == []
