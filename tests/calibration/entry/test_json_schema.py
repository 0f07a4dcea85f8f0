import json
from copy import deepcopy

import pytest
from jsonschema import Draft202012Validator

from calibration import RecordError, calculate
from calibration.core.paths import set_at
from calibration.entry.json_schema import draft_schema, record_schema
from calibration.registry import KEYS, get_procedure
from tests.calibration.agreement import RECORDS

SHARED = sorted(path.name.split(".")[0] for path in RECORDS.glob("*.expected.json"))
PITOT = get_procedure("averaging-pitot")


def plain(record):
    return json.loads(json.dumps(record))


def faults(schema, record):
    found = Draft202012Validator(schema).iter_errors(record)
    return {".".join(map(str, each.absolute_path)) for each in found}


@pytest.mark.parametrize("key", KEYS)
def test_each_schema_is_valid_json_schema_and_accepts_its_example(key):
    procedure = get_procedure(key)
    for schema in (record_schema(procedure), draft_schema(procedure)):
        Draft202012Validator.check_schema(json.loads(json.dumps(schema, allow_nan=False)))
    assert faults(record_schema(procedure), plain(procedure.example())) == set()


@pytest.mark.parametrize("name", SHARED)
def test_the_reference_records_validate(name):
    record = json.loads((RECORDS / f"{name}.json").read_text())
    assert faults(record_schema(get_procedure(record["procedure"])), record) == set()


@pytest.mark.parametrize(
    ("path", "value", "blamed"),
    [
        ("points.0.runs.0.dp_kpa", -1, "points.0.runs.0.dp_kpa"),
        ("points.0.runs.0.dp_kpa", "7,30", "points.0.runs.0.dp_kpa"),
        ("points.0.runs.0.dp_kpa", None, "points.0.runs.0.dp_kpa"),
        ("points.0.runs.0.dp_kap", 7.3, "points.0.runs.0"),
        ("points", [], "points"),
        ("environment.humidity_percent", 101, "environment.humidity_percent"),
        ("checks.zeroed", "perhaps", "checks.zeroed"),
        ("equipment.diameter", {"mpe": 0.02, "k": 2}, "equipment.diameter"),
        ("equipment.diameter", {"expanded": 0.02}, "equipment.diameter"),
        ("edition", "1900", "edition"),
    ],
)
def test_the_schema_and_the_engine_refuse_the_same_mistakes(path, value, blamed):
    record = deepcopy(plain(PITOT.example()))
    set_at(record, path, value)
    assert faults(record_schema(PITOT), record) == {blamed}
    with pytest.raises(RecordError):
        calculate(record)


def test_a_field_carries_both_labels_its_unit_and_its_limits():
    field = record_schema(PITOT)["properties"]["environment"]["properties"]["humidity_percent"]
    told = [field[name] for name in ("title", "x-title-zh", "x-unit", "minimum", "maximum")]
    assert told == ["Relative humidity", "相对湿度", "%", 0, 100]


def test_a_draft_may_be_incomplete_and_names_standards_in_place_of_accuracies():
    schema = draft_schema(PITOT)
    draft = {"points": [None, {"runs": [{"dp_kpa": "7.30"}]}], "equipment": {"dp": {"standard": 3}}}
    assert faults(schema, draft) == set()
    assert faults(schema, {"equipment": {"dp": {"mpe": 1}}}) == {"equipment.dp"}
    assert schema["properties"]["equipment"]["properties"]["dp"]["x-measures"] == ["pressure"]
