"""HTML tables and XML Spreadsheet 2003, which rigs' programs write and name .xls."""

import re
from collections.abc import Iterator
from typing import Any

from lxml import etree

from calibration.tables.formats import number_cell
from calibration.tables.sheets import (
    MOST_CELLS,
    MOST_COLUMNS,
    MOST_SHEETS,
    Cell,
    Filler,
    Sheet,
    text_cell,
    too_large,
    unreadable,
)

_SS = "{urn:schemas-microsoft-com:office:spreadsheet}"
_NAMED_FORMATS = {"Fixed": "0.00", "Standard": "0.00", "Percent": "0.00%"}
_BLOCKS = {"p", "div", "br", "caption", "li", "h1", "h2", "h3", "h4", "h5", "h6", "table"}
_UNSEEN = ("head", "script", "style")
_Range = tuple[int, int, int, int]


def is_markup(text: str) -> bool:
    return bool(re.match(r"\s*(<[!?a-zA-Z]|MIME-Version:)", text))


def read_markup(text: str) -> list[Sheet]:
    if text.count("<") > 5 * MOST_CELLS:
        raise too_large(f"{MOST_CELLS:,} cells", f"{MOST_CELLS} 个单元格")
    text = re.sub(r"^\s*<\?xml[^>]*>", "", text)
    try:
        if _SS[1:-1] in text[:5000] and re.search(r"<(\w+:)?Workbook\b", text[:5000]):
            return _read_xml(text)
        if re.search(r"<t[dh]\b", text, re.IGNORECASE) and text.lstrip().startswith("<"):
            return [_read_html(text)]
    except (etree.LxmlError, ValueError) as error:
        raise unreadable(
            "The file is damaged. Open it in a spreadsheet and save it as XLSX.",
            "文件已损坏，请用表格软件打开后另存为 XLSX。",
        ) from error
    raise unreadable(
        "This web page or XML file holds no table. Open it in a spreadsheet and save it as XLSX.",
        "该网页或 XML 文件中没有表格，请用表格软件打开后另存为 XLSX。",
    )


def _read_html(text: str) -> Sheet:
    """One sheet, as a spreadsheet would show the page: the text around tables takes rows too."""
    parser = etree.HTMLParser(encoding="utf-8", remove_comments=True, remove_pis=True)
    root = etree.fromstring(text.encode(), parser)
    if any(each.level_name == "FATAL" for each in parser.error_log):
        raise ValueError("the parser gave up, and the rest of the rows would be lost")
    etree.strip_elements(root, *_UNSEEN, with_tail=False)
    sheet, filler = Sheet(), Filler()
    ranges: list[_Range] = []
    taken_until: dict[int, int] = {}
    for number, line in enumerate(_lines(root), start=1):
        if isinstance(line, str):
            filler.put(sheet, number, 1, text_cell(line))
            taken_until.clear()
            continue
        column = 1
        for cell in line.iterchildren("td", "th"):
            while taken_until.get(column, 0) >= number:
                column += 1
            filler.put(sheet, number, column, _html_cell(cell))
            across, down = (_count(cell.get(name), 1) or 1 for name in ("colspan", "rowspan"))
            right, bottom = min(column + across - 1, MOST_COLUMNS + 1), number + down - 1
            if across > 1 or down > 1:
                ranges.append((number, column, bottom, right))
                taken_until |= dict.fromkeys(range(column, right + 1), bottom)
            column = right + 1
    filler.merge(sheet, ranges)
    return sheet


def _lines(root: Any) -> Iterator[Any]:
    """The innermost rows, and the lines of text between them."""
    words, walk = "", etree.iterwalk(root, events=("start", "end"))
    for event, element in walk:
        is_row = element.tag == "tr" and element.find(".//tr") is None
        if (is_row or element.tag in _BLOCKS) and words.strip():
            yield " ".join(words.split())
            words = ""
        if event == "end":
            words += element.tail or ""
        elif is_row:
            yield element
            walk.skip_subtree()
        else:
            words += element.text or ""
    if words.strip():
        yield " ".join(words.split())


def _html_cell(cell: Any) -> Cell:
    for each in cell.iter("br", "p", "div"):
        each.tail = f" {each.tail or ''}"
    for each in cell.iter("sup"):
        each.text = (each.text or "").translate(str.maketrans("0123456789-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻"))
    shown = " ".join("".join(cell.itertext()).split())
    # Excel keeps here the digits that the cell's format hides.
    exact = cell.get("x:num") or ""
    if re.fullmatch(r"-?\d+\.\d+", exact) and re.fullmatch(r"-?[\d,]+(\.\d+)?", shown):
        return number_cell(float(exact), "0." + "0" * len(shown.partition(".")[2]))
    return text_cell(shown)


def _read_xml(text: str) -> list[Sheet]:
    if "<!DOCTYPE" in text:
        raise ValueError("workbooks have no document type, and so no entities")
    root = etree.fromstring(text.encode(), etree.XMLParser(resolve_entities=False))
    formats = {
        style.get(f"{_SS}ID"): each.get(f"{_SS}Format", "")
        for style in root.iter(f"{_SS}Style")
        for each in style.iter(f"{_SS}NumberFormat")
    }
    worksheets, filler = root.findall(f"{_SS}Worksheet"), Filler()
    if len(worksheets) > MOST_SHEETS:
        raise too_large(f"{MOST_SHEETS} sheets", f"{MOST_SHEETS} 个工作表")
    return [_xml_sheet(each, formats, filler) for each in worksheets]


def _xml_sheet(worksheet: Any, formats: dict[Any, str], filler: Filler) -> Sheet:
    sheet, number = Sheet(worksheet.get(f"{_SS}Name", "")), 0
    sheet.hidden = "Hidden" in worksheet.findtext(".//{*}Visible", "")
    ranges: list[_Range] = []
    for row in worksheet.iter(f"{_SS}Row"):
        number, column = _count(row.get(f"{_SS}Index"), number + 1), 0
        for cell in row.iterchildren(f"{_SS}Cell"):
            column = _count(cell.get(f"{_SS}Index"), column + 1)
            if (data := cell.find(f"{_SS}Data")) is not None:
                number_format = formats.get(cell.get(f"{_SS}StyleID"), "")
                filler.put(sheet, number, column, _xml_cell(data, number_format))
            down, across = (_count(cell.get(f"{_SS}Merge{way}"), 0) for way in ("Down", "Across"))
            if down or across:
                ranges.append((number, column, number + down, column + across))
            column += across
        number += _count(row.get(f"{_SS}Span"), 0)
    filler.merge(sheet, ranges)
    return sheet


def _xml_cell(data: Any, number_format: str) -> Cell:
    text, kind = "".join(data.itertext()), data.get(f"{_SS}Type")
    if kind == "Number" and text.strip():
        named = re.fullmatch(r"[A-Z][a-z]+([ /][A-Z][a-z]+)*", number_format)
        return number_cell(
            float(text), _NAMED_FORMATS.get(named[0], "") if named else number_format
        )
    if kind == "DateTime":
        day, _, time = text.removesuffix(".000").partition("T")
        if day in ("1899-12-31", "1904-01-01"):
            has_seconds = "s" in number_format.replace("Long Time", "s")
            return Cell(time if has_seconds else time.removesuffix(":00"), "number")
        return Cell(f"{day} {time}".removesuffix(" 00:00:00").strip(), "date")
    return Cell(text, "error") if kind == "Error" else text_cell(text)


def _count(text: str | None, default: int) -> int:
    return int(text) if text and re.fullmatch(r"[0-9]{1,7}", text) else default
