"""Tables derive from the declarations, so every procedure's must read back."""

import csv
import io

import openpyxl
import pytest

from calibration.core.paths import leaves
from calibration.entry.drafts import new_draft, to_draft
from calibration.registry import KEYS, get_procedure
from calibration.tables.prepared import prepared_workbook
from tests.calibration.agreement import RECORDS, load_record
from tests.calibration.tables.samples import read, readings, refusal, saved

NAMES = sorted(path.stem for path in RECORDS.glob("*.json") if "expected" not in path.name)
FACILITY = "master-meter-facility"


@pytest.mark.parametrize("language", ["en", "zh"])
@pytest.mark.parametrize("key", KEYS)
def test_the_prepared_workbook_reads_back_with_no_digit_changed(key, language):
    procedure = get_procedure(key)
    draft = to_draft(procedure.outline, procedure.example())
    found = readings(prepared_workbook(procedure.outline, draft, language), key, draft)
    assert dict(leaves(found.apply_to(draft))) == dict(leaves(draft))
    assert not found.notes
    # Nothing is merely left standing: each reading came from a cell.
    listed = [path for path, _ in leaves(draft) if ".0" in path and "accuracy" not in path]
    assert {path for path in listed if path not in found.places and "range" not in path} == set()


@pytest.mark.parametrize("key", KEYS)
def test_a_new_jobs_workbook_adds_no_rows_until_it_is_filled_in(key):
    procedure = get_procedure(key)
    draft = new_draft(procedure)
    found = readings(prepared_workbook(procedure.outline, draft, "zh"), key, draft)
    assert {each.code for each in found.errors} <= {"no-rows"}
    assert set(leaves(found.values)) <= set(leaves(draft))


@pytest.mark.parametrize("name", [name for name in NAMES if "points" in load_record(name)])
def test_a_csv_of_field_names_gives_a_records_points(name):
    record = load_record(name)
    draft = to_draft(get_procedure(record["procedure"]).outline, record)
    rows = [
        {key: value for key, value in (point | run).items() if isinstance(value, str)}
        for point in draft["points"]
        for run in point.get("runs", [{}])
    ]
    file = io.StringIO()
    writer = csv.DictWriter(file, list({key: None for row in rows for key in row}))
    writer.writeheader()
    writer.writerows(rows)
    assert read(file.getvalue(), record["procedure"], draft) == draft


def test_a_workbook_filled_in_on_site_completes_the_draft():
    outline = get_procedure("averaging-pitot").outline
    draft = {"points": [{"nominal_flow_m3h": "160"}, {"nominal_flow_m3h": "160"}]}
    book = openpyxl.load_workbook(io.BytesIO(prepared_workbook(outline, draft, "zh", "", "J-1")))
    book["校准点"]["D10"], book["校准点"]["E10"] = "160.10", 7.3
    book["基本信息"]["B4"] = "20.50"
    assert read(saved(book), record=draft, reference="J-1") == {
        "environment": {"temperature_c": "20.50"},
        "points": [
            {"nominal_flow_m3h": "160"},
            {
                "nominal_flow_m3h": "160",
                "runs": [{"reference_flow_m3h": "160.10", "dp_kpa": "7.3"}],
            },
        ],
    }
    assert "prepared for J-1, not for J-2" in refusal(saved(book), reference="J-2")


def test_rows_that_were_left_blank_in_a_job_keep_their_places():
    point = {"nominal_flow_m3h": "160", "runs": [None, {"dp_kpa": "7.30"}]}
    draft = {"pipe_diameters_mm": ["150.1", None, "150.3"], "points": [None, point]}
    content = prepared_workbook(get_procedure("averaging-pitot").outline, draft, "en")
    assert read(content, record=draft, is_draft=True) == draft
    assert read(content)["pipe_diameters_mm"] == ["150.1", "150.3"]


def test_a_point_keeps_its_standard_wherever_it_moves():
    points = [
        {"nominal_flow_m3h": flow, "reference_accuracy": {"standard": standard}}
        for flow, standard in [("8", "1"), ("800", "2")]
    ]
    content = "nominal_flow_m3h,duration_s,pulses,reference_volume_m3,meter_temperature_c,"
    content += "meter_pressure_kpa,reference_temperature_c,reference_pressure_kpa\n"
    content += "\n".join(f"{flow},60,1,1,20,100,20,100" for flow in ("800.0", "80", "8"))
    found = read(content, "gas-full-range", {"points": points})["points"]
    assert [point.get("reference_accuracy") for point in found] == [
        {"standard": "2"},
        None,
        {"standard": "1"},
    ]


def test_readings_convert_to_the_unit_that_the_record_chose():
    content = "nominal_flow,duration_s,Meter start (m³),Meter end (m³),level_mm,temperature_c\n"
    content += "12,150,1.2000,1.7001,95,27"
    record = {"meter": {"total_unit": "L"}}
    (run,) = read(content, "liquid-online-volumetric", record)["points"][0]["runs"]
    assert (run["meter_start"], run["meter_end"]) == ("1200.0", "1700.1")


def test_a_gas_meter_at_standard_conditions_takes_only_standard_volumes():
    header = "校准点 ({}/h),duration_s\n8,600"
    record = {"meter": {"basis": "standard"}}
    for unit, refused in [("Nm³", False), ("m³", True)]:
        errors = readings(header.format(unit), "gas-full-range", record).errors
        assert any("cannot be converted" in each.message for each in errors) == refused


def test_master_meters_nest_three_deep_with_readings_across_the_page():
    content = """编号,使用方式,结果形式,流量点,仪表系数2,仪表系数1
        007,定点使用,仪表系数,25,1522.15,1521.59
        ,,,50,1520.95,1522.10
        M2,curve,k-factor,20,,1520.69"""
    first, second = read(content, FACILITY)["master_meters"]
    assert (first["serial"], first["use"], second["use"]) == ("007", "fixed-points", "curve")
    assert first["points"][1] == {"flow_m3h": "50", "k_factors_per_m3": ["1522.10", "1520.95"]}


def test_a_blank_to_the_left_of_a_change_is_as_above():
    content = "line,flow,method,readings\nDN150,max,within,1\n,,,2\n,min,within,3"
    assert read(content, FACILITY)["stability"] == [
        {"line": "DN150", "flow": "max", "method": "within", "readings": ["1", "2"]},
        {"line": "DN150", "flow": "min", "method": "within", "readings": ["3"]},
    ]


def test_a_gap_in_paired_columns_is_refused():
    content = "计时器值,标准计时器值\n,29.9974\n29.988,29.9918"
    assert "Row 2, column A" in refusal(content, procedure=FACILITY)


def test_channels_with_the_same_columns_are_told_apart_or_refused():
    content = "applied,indicated\n0,0.21"
    assert "fit several tables" in refusal(content, procedure="dp-system-whole")
    found = read(content, "dp-system-whole", table="dp.readings")
    assert found == {"dp": {"readings": [{"applied": "0", "indicated": "0.21"}]}}
