"""XLSX, through openpyxl."""

import datetime
import io
import re
import warnings
import zipfile
from typing import Any

from openpyxl import load_workbook
from openpyxl.cell.read_only import ReadOnlyCell
from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser

from calibration.tables.formats import BUILT_IN, date_cell, number_cell
from calibration.tables.sheets import (
    LARGEST_UNPACKED_BYTES,
    MOST_CELLS,
    MOST_SHEETS,
    Cell,
    Filler,
    Sheet,
    text_cell,
    too_large,
    unreadable,
)

_MOST_PARTS = 2000
# A cell takes two to four elements, and its text two more. Empty cells may have a format.
_MOST_ELEMENTS = 5 * MOST_CELLS
_MOST_STYLE_ELEMENTS = 200_000
_STALE = re.compile(rb"""fullCalcOnLoad=["'](1|true)""")
_ESCAPED = re.compile("_x(000D|000A|0009|005F)_")


def read_xlsx(content: bytes, wanted: str | None) -> tuple[list[Sheet], list[str]]:
    """The wanted sheet, or else all that are visible; and the names of all."""
    stale = _inspect(content)
    with warnings.catch_warnings():
        # openpyxl warns of each feature that it would lose on saving. Nothing is saved here.
        warnings.simplefilter("ignore")
        book = load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
        filler = Filler()
        sheets = [
            _read_sheet(each, filler, stale)
            for each in book.worksheets
            if (each.sheet_state == "visible" if wanted is None else each.title == wanted)
        ]
    return sheets, book.sheetnames


def _inspect(content: bytes) -> bool:
    """Apply the limits before any XML is parsed. True if formulas await their first calculation.

    Programs that write workbooks store 0 as each formula's result, and ask for a recalculation.
    """
    archive = zipfile.ZipFile(io.BytesIO(content))
    parts = archive.infolist()
    # zipfile never unpacks more than a part declares, so the declared sizes can be trusted.
    if len(parts) > _MOST_PARTS or sum(each.file_size for each in parts) > LARGEST_UNPACKED_BYTES:
        size = LARGEST_UNPACKED_BYTES // 10**6
        raise too_large(f"{size} MB when unpacked", f"{size} MB（解压后）")
    if not any(each.filename.endswith("workbook.xml") for each in parts):
        raise unreadable(
            "This is not an XLSX workbook. Open it in a spreadsheet and save it as XLSX.",
            "该文件不是 XLSX 工作簿，请用表格软件打开后另存为 XLSX。",
        )
    elements, stale = 0, False
    for part in parts:
        if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ValueError("workbooks are only ever deflated")
        with archive.open(part) as file:
            xml = file.read(part.file_size)
        if b"<!DOCTYPE" in xml.replace(b"\0", b"") and not part.filename.endswith(".svg"):
            raise ValueError("workbooks have no document type, and so no entities")
        count = xml.count(b"<") - xml.count(b"</")
        elements += count
        if elements > _MOST_ELEMENTS or (
            "styles" in part.filename and count > _MOST_STYLE_ELEMENTS
        ):
            raise too_large(
                f"{MOST_CELLS:,} cells, counting those with only a format",
                f"{MOST_CELLS} 个单元格（含仅设置了格式的单元格）",
            )
        if part.filename.endswith("workbook.xml"):
            stale = bool(_STALE.search(xml))
            if len(re.findall(rb"<(?:\w{1,20}:)?sheet\s", xml)) > MOST_SHEETS:
                raise too_large(f"{MOST_SHEETS} sheets", f"{MOST_SHEETS} 个工作表")
    return stale


class _Parser(WorkSheetParser):
    """openpyxl's public readers give either formulas or their results, and the read-only one no
    merged ranges. The other makes an object of every cell in a range, however large."""

    stale = False

    def parse_cell(self, element: Any) -> Any:
        cell: Any = super().parse_cell(element)
        if element.find(FORMULA_TAG) is not None:
            empty = cell["value"] is None and element.get("t") != "str"
            if empty or (self.stale and not cell["value"]):
                cell["data_type"] = "f"
        return cell


def _read_sheet(worksheet: Any, filler: Filler, stale: bool) -> Sheet:
    sheet, book = Sheet(worksheet.title), worksheet.parent
    with worksheet._get_source() as source:
        # It is told of no date formats, since it knows only the Western ones.
        parser = _Parser(source, worksheet._shared_strings, data_only=True)
        parser.stale = stale
        for _, cells in parser.parse():
            for each in cells:
                if each["value"] is not None or each["data_type"] == "f":
                    cell = _as_cell(ReadOnlyCell(worksheet, **each), book.epoch.year == 1904)
                    filler.put(sheet, each["row"], each["column"], cell)
    merged: Any = parser.merged_cells.mergeCell if parser.merged_cells else []
    filler.merge(sheet, ((m.min_row, m.min_col, m.max_row, m.max_col) for m in merged))
    return sheet


def _as_cell(cell: Any, from_1904: bool) -> Cell:
    value = cell.value
    if cell.data_type == "f":
        return Cell("=…", "uncalculated")
    if cell.data_type == "e":
        return Cell(str(value), "error")
    if isinstance(value, bool):
        return Cell(str(value).upper())
    if isinstance(value, int | float):
        number_format = BUILT_IN.get(cell.style_array.numFmtId) or cell.number_format
        return number_cell(value, number_format, from_1904)
    if isinstance(value, datetime.time | datetime.timedelta):
        return Cell(str(value), "number")
    if isinstance(value, datetime.date):
        return date_cell(value)
    return text_cell(_ESCAPED.sub(lambda code: chr(int(code[1], 16)), value))
