"""Runs that a file tells apart are not averaged unasked."""

import pytest

from tests.calibration.tables.samples import read, readings, refusal

HEAD = "校准点,标准流量,差压"
ROWS = ["160,160.1,7.1", "160,160.2,7.2", "160,150.1,6.1", "160,150.2,6.2"]


def with_column(heading, cells, rows=ROWS):
    return "\n".join([f"{HEAD},{heading}", *map(",".join, zip(rows, cells, strict=True))])


def under_titles(first, second):
    return "\n".join([first, HEAD, *ROWS[:2], second, HEAD, *ROWS[2:]])


def pressures(record):
    return [run["dp_kpa"] for point in record["points"] for run in point["runs"]]


@pytest.mark.parametrize(
    ("heading", "cells"), [("Tag", "AABB"), ("表位", "1212"), ("方向", "正正反反")]
)
def test_an_unknown_column_that_divides_a_point_is_asked_about(heading, cells):
    content = with_column(heading, cells)
    assert "divides one point's runs" in refusal(content)
    assert len(pressures(read(content, mapping={heading: ""}))) == 4


@pytest.mark.parametrize(
    "content",
    [
        with_column("操作员", "甲甲乙乙"),
        with_column("湿度", ["55", "55", "56", "56"]),
        with_column("结论", ["合格", "合格", "不合格", "不合格"]),
        with_column("Stamp", "abcd"),
        with_column("喷嘴", "AABB", [*ROWS[:2], "80,80.1,1.7", ",80.2,1.8"]),
    ],
)
def test_other_columns_divide_nothing(content):
    assert len(pressures(read(content))) == 4


def test_a_void_run_does_not_count_unasked():
    content = with_column("备注", ["", "", "", "作废"])
    assert "Row 5, column D “备注”: This run is marked '作废'" in refusal(content)
    runs = read(content, mapping={"备注": "excluded"})["points"][0]["runs"]
    assert [run.get("excluded") for run in runs] == [None, None, None, "作废"]


@pytest.mark.parametrize("titles", [("正向", "反向"), ("首次", "复检")])
def test_a_second_series_is_not_averaged_with_the_first(titles):
    assert "would be averaged" in refusal(under_titles(*titles))


@pytest.mark.parametrize(
    "titles",
    [("修前", "修后"), ("校准前", "校准后"), ("Before", "After"), ("修改系数前", "修改系数后")],
)
def test_an_adjustment_in_other_words(titles):
    record = read(under_titles(*titles))
    assert pressures(record["before_adjustment"]) == ["7.1", "7.2"]
    assert pressures(record) == ["6.1", "6.2"]


def test_more_rows_than_a_table_can_hold_are_refused_unread():
    found = readings("\n".join([HEAD, *ROWS * 2800]))
    assert ["at most 10,000 rows" in each.message for each in found.errors] == [True]
    assert found.tables[0].lines == []
