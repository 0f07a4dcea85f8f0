from pathlib import Path

import pytest

from calibration import RecordError, calculate
from calibration.core.paths import leaves
from tests.calibration.agreement import load_record
from tests.calibration.tables.samples import CLEAN, HEADER, POINTS, ROWS, read, readings, refusal

SAMPLES = Path(__file__).parents[2] / "data" / "tables"
BODY = "\n".join(ROWS) + "\n"
CHINESE = "校准点（m³/h）,标准流量（m3/h）,差压值（kPa）,介质温度（℃）\n" + BODY
ONCE = CLEAN.replace("160,159.45", ",159.45")
FULL_WIDTH = str.maketrans("0123456789.", "０１２３４５６７８９．")

FORMS = {
    "utf-8": CHINESE,
    "bom": CHINESE.encode("utf-8-sig"),
    "gb18030": CHINESE.encode("gb18030"),
    "utf-16 with tabs": CHINESE.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "old line ends": CLEAN.replace("\n", "\r"),
    "upper case": CLEAN.upper(),
    "english labels": "Nominal Flow,reference flow (m3/h),Differential pressure [kPa],Temperature\n"
    + BODY,
    "symbols": "流量点,标准流量 q/(m³/h),差压 Δp/kPa,水温 t (℃)\n" + BODY,
    "both languages": '校准点,标准流量 Reference flow,"差压值\nDifferential pressure (kPa)",水温\n'
    + BODY,
    "another order": "\n".join(",".join(row.split(",")[::-1]) for row in CLEAN.split()),
    "units in a row": "校准点,标准流量,差压值,介质温度\nm³/h,m³/h,kPa,℃\n" + BODY,
    "groups above": "Details,Values,,\n" + CLEAN,
    "titles and footers": f"校准记录\n环境温度,20.5\n\n{CHINESE}\n以下空白\n校准员,,2026-03-05\n",
    "empty rows": CLEAN.replace("\n", "\n,,,\n"),
    "a second page": f"{HEADER}\n{ROWS[0]}\nPage 1\n{HEADER}\n{ROWS[1]}\n{ROWS[2]}",
    "means among the runs": CLEAN.replace("\n120,", "\n平均值,159.8,7.34,18.65\n120,"),
    "the point once": ONCE,
    "the point above": f"{HEADER}\n160\n,{ROWS[0][4:]}\n,{ROWS[1][4:]}\n120,,,\n,{ROWS[2][4:]}",
    "full-width digits": HEADER + "\n" + BODY.translate(FULL_WIDTH),
    "full-width commas": CHINESE.replace(",", "，"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "a declared delimiter": "sep=;\n" + CLEAN.replace(",", ";"),
    "quotes and spaces": CLEAN.replace("7.30", ' "7.30"').replace("160.16", "160.16\u00a0"),
    "units in cells": CLEAN.replace("7.3762", "7376.2 Pa"),
    "a zero byte": CHINESE.replace("18.7", "18.7\0").encode("gb18030"),
    "a column of remarks": CLEAN.replace("_c\n", "_c,备注\n").replace("18.7", "18.7,正常"),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_file_as_people_save_it_reads_like_a_clean_one(form):
    assert read(FORMS[form]) == {"points": POINTS}


@pytest.mark.parametrize("name", ["pitot-five-points.csv", "pitot-five-points-excel-zh.csv"])
def test_the_sample_files_give_the_readings_of_the_record(name):
    record = load_record("pitot-five-points")
    points = read((SAMPLES / name).read_bytes())["points"]
    assert {path: float(text) for path, text in leaves(points)} == dict(leaves(record["points"]))


@pytest.mark.parametrize(
    "header",
    [
        "校准点,标准流量(L/min),差压值(Pa),介质温度(K)",
        "nominal_flow,reference_flow_l_min,dp_pa,water_temperature_k",
        "校准点,标准流量/(L·min⁻¹),差压/Pa,水温 K",
        "校准点,标准流量,差压值,介质温度\n,L/min,Pa,K",
        ",L/min,Pa,K\n校准点,标准流量,差压值,介质温度",
    ],
)
def test_units_are_converted_exactly(header):
    (point,) = read(f"{header}\n160,2669.3,7300,291.85")["points"]
    assert list(point["runs"][0].values()) == ["160.158", "7.300", "18.70"]


REFUSED = {
    "a blank": (CLEAN.replace("7.30", ""), "Row 3, column C “dp_kpa”: This cell is empty"),
    "a dash": (CLEAN.replace("7.30", "—"), "Row 3, column C “dp_kpa”: This cell is empty"),
    "a typing error": (CLEAN.replace("7.30", "7.3O"), "Row 3, column C “dp_kpa”: '7.3O' is not"),
    "a power": (CLEAN.replace("7.30", "10²"), "is not a number"),
    "nan": (CLEAN.replace("18.7", "NaN"), "'NaN' is not a number"),
    "a limit": (CLEAN.replace("7.30", "-7.30"), "-7.30 must be greater than 0"),
    "thousands or decimals": (CLEAN.replace("7.30", '"7,302"'), "may mean 7.302 or 7302"),
    "a point among commas": (FORMS["decimal commas"].replace("7,30", "7.302"), "may mean"),
    "a bare decimal comma": (CLEAN.replace("7.30", "7,30"), "Row 3, column E: This row has more"),
    "a lost cell": (CLEAN.replace("7.30,", ""), "Row 3: This row has fewer cells"),
    "an unknown unit": (CHINESE.replace("kPa", "inHg"), "'inHg' cannot be converted to kPa"),
    "an unknown unit below": (FORMS["units in a row"].replace("kPa", "inHg"), "inHg"),
    "another quantity": (CHINESE.replace("kPa", "mA"), "'mA' cannot be converted"),
    "milli or mega": (CHINESE.replace("kPa", "mPa"), "'mPa' cannot be converted"),
    "a unit in the title": ("压力单位：Pa\n" + CLEAN, "both Pa and kPa"),
    "two units": (CHINESE.replace("7.30", "7300 Pa"), "not in its heading's unit"),
    "a column twice": (CLEAN.replace("water_temperature_c", "差压"), "Columns C, D all give"),
    "a misspelt column": (CLEAN.replace("water_temp", "watr_temp"), "Did you mean Liquid temp"),
    "a missing column": (CLEAN.replace("dp_kpa", "PT-101"), "No column gives Differential"),
    "no first point": (CLEAN.replace("160,160.16", ",160.16"), "Row 2, column A"),
    "a run between points": (CLEAN.replace("\n120,", "\n,140,5,18\n120,"), "Row 4, column A"),
    "a point that returns": (CLEAN + ROWS[0], "'160' already had rows, from row 2"),
    "words among the runs": (CLEAN.replace("\n120,", "\n作废\n120,"), "Row 4, column A"),
    "another header": (CLEAN + HEADER.replace("kpa", "pa") + ",时间\n80,80,1847,18,60", "Row 5"),
    "no header": (BODY, "No headings of readings"),
    "no rows": (HEADER, "headings but no readings"),
    "an open quote": (CLEAN.replace("7.30", '"7.30'), "Row 3 has a quotation mark"),
    "too many runs": (CLEAN + f"{ROWS[2]}\n" * 200, "Row 204: Runs: at most 200"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_what_is_wrong_or_ambiguous_is_refused_with_its_place_and_cause(case):
    content, cause = REFUSED[case]
    assert cause in refusal(content)


def test_every_bad_cell_is_reported_once():
    found = readings(CLEAN.replace("7.30", "x").replace("119.86", "y")).errors
    assert [each.path for each in found] == ["dp_kpa", "reference_flow_m3h"]
    assert found[0].message_zh.startswith("第 3 行 C 列“dp_kpa”：")


def test_an_optional_blank_stays_absent():
    runs = read(CLEAN.replace("7.30,18.6", "7.30,"))["points"][0]["runs"]
    assert runs[1] == {"reference_flow_m3h": "159.45", "dp_kpa": "7.30"}


@pytest.mark.parametrize(
    ("cell", "reason"), [("/", None), ("FALSE", None), ("否", None), ("气泡", "气泡")]
)
def test_only_a_reason_excludes_a_run(cell, reason):
    (point,) = read(f"{HEADER},excluded\n{ROWS[0]},{cell}")["points"]
    assert point["runs"][0].get("excluded") == reason


def test_whatever_is_left_out_is_noted():
    notes = readings(FORMS["a column of remarks"] + "平均值,1,2,3").notes
    assert [each.code for each in notes] == ["unknown-column", "skipped-row"]


def test_thousands_are_read_where_the_column_proves_them():
    points = read('校准点,标准流量,差压(Pa)\n160,160.1,"7,376.2"\n160,160.2,"7,302"')["points"]
    assert [run["dp_kpa"] for run in points[0]["runs"]] == ["7.3762", "7.302"]


def shape(text):
    rows = "\n".join(f"{row},100,5" for row in text.split())
    points = read(f"校准点,序号,标准流量,差压\n{rows}")["points"]
    return [(point["nominal_flow_m3h"], len(point["runs"])) for point in points]


def test_a_point_measured_again_stays_a_point_of_its_own():
    assert shape("160, , 160, ,") == [("160", 2), ("160", 2)]
    assert shape("160,1 160,2 160,1 160,2") == [("160", 2), ("160", 2)]
    assert shape("160,1 160,2 80,1 160,1") == [("160", 2), ("80", 1), ("160", 1)]


def test_runs_taken_in_turn_are_gathered_under_their_points():
    assert shape("160,1 80,1 160.0,2 80,2") == [("160", 2), ("80", 2)]
    assert shape("160, 80, 160, 80,") == [("160", 2), ("80", 2)]


def test_unknown_columns_are_mapped_with_their_units():
    rig = "SP,FT-1 [L/min],PDT,Temperature\n160,2669.3,7300,55"
    mapping = {"sp": "nominal_flow_m3h", "FT-1 [L/min]": "标准流量", "PDT": "dp_kpa:Pa"}
    (point,) = read(rig, mapping=mapping | {"Temperature": ""})["points"]
    assert point["runs"] == [{"reference_flow_m3h": "160.158", "dp_kpa": "7.300"}]


def test_the_columns_of_an_unknown_rig_are_offered_for_mapping():
    ((header, layout, _),) = readings("Rig 3\nSP,FT,PDT\n160,160.1,7.3").tables
    assert ([each.heading for each in header.columns], layout.key) == (
        ["SP", "FT", "PDT"],
        "points",
    )


def test_a_title_or_a_choice_sends_the_rows_to_another_table():
    expected = {"before_adjustment": {"points": POINTS}}
    assert read("调整前\n" + CLEAN) == expected
    assert read(CLEAN, table="before_adjustment.points") == expected


def test_the_engines_findings_lead_back_to_the_file():
    record = load_record("pitot-five-points")
    found = readings(CLEAN.replace("7.30,18.6", "7.30,"), record=record)
    with pytest.raises(RecordError) as caught:
        calculate(found.apply_to(record))
    assert found.locate(caught.value.findings[0]).message.startswith("Row 3, column D")
