import datetime
import io

import openpyxl
import pytest

from calibration.core.text import Text
from calibration.tables import Field, read_register, read_sheets
from calibration.tables.export import write_csv
from calibration.tables.prepared import register_template
from tests.calibration.tables.samples import saved, workbook

FIELDS = [
    Field("serial", Text("Serial number", "出厂编号"), required=True),
    Field("due", Text("Valid until", "有效期至"), "date"),
    Field("used", Text("In service", "在用"), "boolean"),
    Field("kind", Text("Kind", "类型"), "choice", choices={"em": Text("Magnetic", "电磁")}),
]


def register(content):
    return read_register(FIELDS, read_sheets(content))


def values(content):
    found = register(content)
    found.raise_errors()
    return [entry.values for entry in found.entries]


@pytest.mark.parametrize(
    "date",
    [
        *("2026年3月5日", "2026.3.5", "2026/03/05 08:30", "２０２６－３－５", "20260305"),
        *("5 Mar 2026", "March 5, 2026", 46086, datetime.date(2026, 3, 5)),
    ],
)
def test_dates_are_read_as_people_write_them(date):
    assert values(workbook([["出厂编号", "有效期至"], ["A", date]]))[0]["due"] == "2026-03-05"


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (["A", "05/03/2026"], "may mean 2026-03-05 or 2026-05-03"),
        (["A", "2026.2.30"], "not a date"),
        (["A", 2026.3], "not a date"),
        (["A", "26-3-5"], "not a date"),
        (["A", None, "maybe"], "neither yes nor no"),
        (["A", None, None, "涡轮"], "not one of: Magnetic"),
        (["1.23457E+17"], "lost digits"),
        ([123456789012345678], "lost digits"),
        ([None, "2026-03-05"], "row 2, column A “serial”: This is required"),
    ],
)
def test_a_doubtful_cell_is_refused(row, cause):
    (error,) = register(workbook([["serial", "due", "used", "kind"], row])).errors
    assert cause in error.message


def test_titles_footers_and_numbered_blank_rows_are_no_entries():
    content = (
        "台账\n序号,出厂编号,在用,类型\n1,000123,是,电磁\n2,Mean,×,MAGNETIC\n3,,,\n制表：质量部"
    )
    assert values(content.encode("gb18030")) == [
        {"serial": "000123", "used": "true", "kind": "em"},
        {"serial": "Mean", "used": "false", "kind": "em"},
    ]


def test_an_exported_list_imports_unchanged():
    serials = ["000123", "=1+1", "-A", "1-2", 'a"b;c', "1234567890123456789"]
    content = b"".join(write_csv([["serial", "used"], *([each, True] for each in serials)]))
    assert [each["serial"] for each in values(content)] == serials


@pytest.mark.parametrize("language", ["en", "zh"])
def test_the_template_reads_once_it_is_filled_in(language):
    book = openpyxl.load_workbook(io.BytesIO(register_template(FIELDS, "Meters", language)))
    assert book.active["A4"].number_format == "@"
    book.active["A4"], book.active["D4"] = "007", "电磁"
    assert values(saved(book)) == [{"serial": "007", "kind": "em"}]
