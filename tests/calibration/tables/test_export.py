import csv
import datetime
import io
from decimal import Decimal

import openpyxl

from calibration import calculate
from calibration.layout import certificate_blocks
from calibration.tables import export
from tests.calibration.agreement import load_record

FORMULAS = ["=1+1", "+A1", "-A1", "@SUM(1)", " =1", "\t=1", "＝1+1"]


def written(sheets):
    file = io.BytesIO()
    export.write_xlsx(sheets, file)
    return openpyxl.load_workbook(file)


def test_csv_has_a_mark_and_guards_only_what_a_spreadsheet_would_change():
    content = b"".join(export.write_csv([FORMULAS, ["客户", "000123", "-0.15", -2, None, "a\nb"]]))
    assert content.startswith(b"\xef\xbb\xbf")
    guarded, plain = csv.reader(io.StringIO(content.decode("utf-8-sig")))
    assert guarded == [f"'{each}" for each in FORMULAS]
    assert plain == ["客户", "000123\t", "-0.15", "-2", "", "a\nb"]


def test_text_in_a_workbook_stays_text():
    texts = [*FORMULAS, "#N/A", "000123"]
    (row,) = written({"a": [[*texts, "bell\a"]]}).active.rows
    assert [cell.value for cell in row] == [*texts, "bell\ufffd"]
    assert {cell.data_type for cell in row} == {"s"}


def test_numbers_keep_their_places_and_times_their_clock():
    noon = datetime.datetime(2026, 3, 5, 12, tzinfo=datetime.timezone(datetime.timedelta(hours=8)))
    number, long, time = next(written({"a": [[Decimal("7.30"), 10**17 + 1, noon]]}).active.rows)
    assert (number.value, number.number_format) == (7.3, "0.00")
    assert (long.value, time.value.hour) == ("100000000000000001", 12)


def test_sheet_names_are_made_legal_and_long_lists_continue(monkeypatch):
    monkeypatch.setattr(export, "_ROWS_IN_A_SHEET", 150)
    book = written({"a/b": [["n"], *([n] for n in range(200))]})
    assert book.sheetnames == ["a b", "a b (2)"]
    cells = [row[0] for sheet in book for row in sheet.values]
    assert cells == ["n", *range(149), "n", *range(149, 200)]


def test_results_export_as_numbers_under_their_headings():
    blocks = certificate_blocks(calculate(load_record("pitot-worked-example")))
    cells = [
        cell
        for row in written({"a": export.block_rows(blocks, "zh")}).active.values
        for cell in row
    ]
    assert 0.6454 in cells
    assert any("流量系数" in str(cell) for cell in cells)
