import datetime
import io
import zipfile

import openpyxl
import pytest
import xlwt

from calibration import RecordError
from calibration.tables import read_sheets, sheets
from tests.calibration.tables.samples import (
    CLEAN,
    POINTS,
    read,
    readings,
    refusal,
    saved,
    table,
    workbook,
)

HEADER, *TEXTS = table()
NUMBERS = [[float(cell) for cell in row] for row in TEXTS]


def with_cell(reference, value, number_format=None):
    def change(sheet):
        sheet[reference] = value
        if number_format:
            sheet[reference].number_format = number_format

    return workbook([HEADER, *TEXTS], change)


def repacked(content, change):
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(file, "w", 8) as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)))
    return file.getvalue()


def test_numbers_stored_as_text_keep_their_digits():
    assert read(workbook([HEADER, *TEXTS])) == {"points": POINTS}


def test_a_merged_point_and_a_number_format_read_as_they_are_shown():
    def change(sheet):
        sheet.merge_cells("A2:A3")
        sheet["C2"].number_format = sheet["C3"].number_format = "0.00_ "

    assert read(workbook([HEADER, *NUMBERS], change)) == {"points": POINTS}


def test_a_reading_merged_over_runs_belongs_to_each():
    content = workbook([HEADER, *TEXTS], lambda sheet: sheet.merge_cells("D2:D3"))
    assert read(content)["points"][0]["runs"][1]["water_temperature_c"] == "18.7"


def xls(last):
    book = xlwt.Workbook()
    sheet = book.add_sheet("记录")
    sheet.write_merge(0, 0, 0, 3, "均速管校准记录")
    for row, values in enumerate([HEADER, *NUMBERS], start=1):
        for column, value in enumerate(values):
            if (row, column) not in ((2, 0), (3, 0), (3, 2)):
                sheet.write(row, column, value)
    sheet.write_merge(2, 3, 0, 0, 160)
    last(sheet.row(3))
    return saved(book)


def test_an_xls_file_reads_the_same():
    style = xlwt.easyxf(num_format_str="0.00")
    assert read(xls(lambda row: row.write(2, 7.3, style))) == {"points": POINTS}


def test_errors_and_uncalculated_formulas_in_xls_are_refused():
    assert "#DIV/0!" in refusal(xls(lambda row: row.set_cell_error(2, 0x07)))
    assert "row 4, column C" in refusal(xls(lambda row: row.write(2, xlwt.Formula("7+0.3"))))


@pytest.mark.parametrize(
    ("value", "number_format", "text"),
    [
        (123, "000000", "000123"),
        (7.3, "#,##0.000", "7.300"),
        (7.3762, "0.0", "7.3762"),
        (0.1 + 0.2, "General", "0.3"),
        (0.005, "0.00%", "0.50%"),
        (1.004e-6, "0.00E+00", "0.000001004"),
        (datetime.date(2026, 3, 5), 'yyyy"年"m"月"d"日"', "2026-03-05"),
    ],
)
def test_a_format_adds_zeros_but_never_hides_digits(value, number_format, text):
    (sheet,) = read_sheets(with_cell("F9", value, number_format))
    assert sheet.rows[9][6].text == text


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        ("=1+1", "no saved result"),
        ("#DIV/0!", "the error #DIV/0!"),
        (datetime.date(2026, 7, 3), "not a number"),
        (True, "not a number"),
    ],
)
def test_a_cell_that_holds_no_reading_is_refused(value, cause):
    message = refusal(with_cell("D3", value))
    assert "row 3, column D" in message
    assert cause in message


def test_a_formula_gives_its_saved_result_unless_that_is_a_placeholder():
    def with_result(result):
        content = with_cell("D3", "=1+1")
        return repacked(content, lambda xml: xml.replace(b"</f><v></v>", b"</f><v>%s</v>" % result))

    assert read(with_result(b"18.6")) == {"points": POINTS}
    assert "no saved result" in refusal(with_result(b"0"))


def test_each_sheet_goes_to_its_table_and_hidden_ones_are_not_read():
    book = openpyxl.load_workbook(io.BytesIO(workbook([HEADER, *TEXTS])))
    for name, rows in {"D": [["内径 (m)"], ["0.15028"]], "封面": [["报告"]], "旧": table()}.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    assert "Another sheet already gives Points" in refusal(saved(book))
    assert [each.name for each in read_sheets(saved(book), "旧")] == ["旧"]
    book["旧"].sheet_state = "hidden"
    found = readings(saved(book))
    assert found.apply_to({}) == {"points": POINTS, "pipe_diameters_mm": ["150.28"]}
    assert "封面" in found.notes[0].message


def entities(xml):
    return xml.replace(b"<worksheet", b'<!DOCTYPE x [<!ENTITY a "b">]><worksheet')


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: b"", "empty"),
        (lambda: b"x" * (sheets.LARGEST_FILE_BYTES + 1), "at most 10 MB"),
        (lambda: b"\n" * sheets.MOST_ROWS + b"1", "50,000 rows"),
        (lambda: b"1," * 300, "256 columns"),
        (lambda: with_cell("XFD1048576", 1), "XFD1048576 is past the limit"),
        (lambda: repacked(workbook([]), lambda xml: xml + b" " * 7_000_000), "when unpacked"),
        (lambda: repacked(workbook([]), lambda xml: xml + b"<c/>" * 400_000), "cells"),
        (lambda: repacked(workbook([[1]]), entities), "damaged"),
        (lambda: workbook([[1]])[:900], "damaged"),
        (lambda: xls(lambda row: None)[:900], "damaged"),
        (lambda: b"<html><table></table></html>", "holds no table"),
        (lambda: b"%PDF-1.7", "not a CSV"),
        (lambda: CLEAN.encode() + b"\xff\xff", "not text"),
    ],
)
def test_a_file_that_is_too_large_or_no_table_is_refused(make, cause):
    with pytest.raises(RecordError, match=cause):
        read_sheets(make())


def test_a_vast_merged_range_costs_only_the_rows_that_exist():
    content = workbook([HEADER, *TEXTS, ["以下空白"]], lambda sheet: sheet.merge_cells("A5:B5"))
    content = repacked(content, lambda xml: xml.replace(b"A5:B5", b"A5:XFD1048576"))
    assert read(content) == {"points": POINTS}
