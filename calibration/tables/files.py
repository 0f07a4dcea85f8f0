"""Bytes to sheets. The content decides the format, since rigs often misname their files."""

from calibration.core.findings import RecordError
from calibration.core.validation import unknown_name
from calibration.tables.delimited import as_text, read_delimited
from calibration.tables.markup import is_markup, read_markup
from calibration.tables.sheets import LARGEST_FILE_BYTES, Sheet, too_large, unreadable

_ZIP = b"PK\x03\x04"
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"


def read_sheets(content: bytes, sheet: str | None = None) -> list[Sheet]:
    """The sheet of that name, or else every visible one that holds something."""
    if len(content) > LARGEST_FILE_BYTES:
        size = f"{LARGEST_FILE_BYTES // 10**6} MB"
        raise too_large(size, size)
    if content.startswith((_ZIP, _COMPOUND_FILE)):
        sheets = _read_workbook(content, sheet)
    elif is_markup(text := as_text(content)):
        sheets = read_markup(text)
        _check_name(sheet, [each.name for each in sheets])
        sheets = [each for each in sheets if (each.name == sheet if sheet else not each.hidden)]
    elif sheet is not None:
        raise unreadable("A text file has no sheets to choose from.", "文本文件没有工作表可选。")
    else:
        sheets = [read_delimited(text)]
    sheets = [each for each in sheets if each.rows]
    if not sheets:
        raise unreadable("The file is empty.", "文件中没有内容。")
    for each in sheets:
        each.rows = {number: dict(sorted(row.items())) for number, row in sorted(each.rows.items())}
    return sheets


def _read_workbook(content: bytes, wanted: str | None) -> list[Sheet]:
    # Imported late, so that reading a text file does not wait for them.
    if content.startswith(_ZIP):
        from calibration.tables.xlsx import read_xlsx as read
    else:
        from calibration.tables.xls import read_xls as read
    try:
        sheets, names = read(content, wanted)
    except RecordError:
        raise
    except Exception as error:  # Neither library has an exception of its own for damaged files.
        raise unreadable(
            "The workbook is damaged or has a password. Open it and save it again without one.",
            "工作簿已损坏或设有密码，请打开后去除密码并重新保存。",
        ) from error
    _check_name(wanted, names)
    return sheets


def _check_name(wanted: str | None, names: list[str]) -> None:
    if wanted is not None and wanted not in names:
        raise RecordError.at("unknown-sheet", "sheet", unknown_name(wanted, dict.fromkeys(names)))
