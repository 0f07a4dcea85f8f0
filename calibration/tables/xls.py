"""XLS, the format of Excel 97 to 2003, through xlrd."""

import io
from typing import Any

import xlrd

from calibration.tables.formats import BUILT_IN, number_cell
from calibration.tables.sheets import (
    MOST_SHEETS,
    Cell,
    Filler,
    Sheet,
    text_cell,
    too_large,
)


def read_xls(content: bytes, wanted: str | None) -> tuple[list[Sheet], list[str]]:
    """The wanted sheet, or else all that are visible; and the names of all."""
    book = xlrd.open_workbook(
        file_contents=content,
        formatting_info=True,
        ragged_rows=True,
        on_demand=True,
        logfile=io.StringIO(),
    )
    if book.nsheets > MOST_SHEETS:
        raise too_large(f"{MOST_SHEETS} sheets", f"{MOST_SHEETS} 个工作表")
    sheets, filler = [], Filler()
    for index, name in enumerate(book.sheet_names()):
        if wanted in (None, name):
            worksheet = book.sheet_by_index(index)
            if wanted or not worksheet.visibility:
                sheets.append(_read_sheet(worksheet, filler))
            book.unload_sheet(index)
    return sheets, book.sheet_names()


def _read_sheet(worksheet: Any, filler: Filler) -> Sheet:
    sheet = Sheet(worksheet.name)
    for row in range(worksheet.nrows):
        for column, kind in enumerate(worksheet.row_types(row)):
            if kind not in (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK):
                cell = _as_cell(worksheet.cell(row, column), worksheet.book)
                filler.put(sheet, row + 1, column + 1, cell)
    merged = worksheet.merged_cells
    filler.merge(sheet, ((top + 1, left + 1, bottom, right) for top, bottom, left, right in merged))
    return sheet


def _as_cell(cell: Any, book: Any) -> Cell:
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return Cell(xlrd.error_text_from_code.get(cell.value, "#N/A"), "error")
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return Cell("TRUE" if cell.value else "FALSE")
    if cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
        key = book.xf_list[cell.xf_index].format_key
        written = book.format_map[key].format_str if key in book.format_map else ""
        return number_cell(cell.value, written or BUILT_IN.get(key, ""), bool(book.datemode))
    return text_cell(cell.value)
