"""The mark in the title of a prepared sheet, which says what the sheet is and for which job."""

import re
from itertools import islice
from typing import NamedTuple

from calibration.tables.sheets import Sheet

GENERAL = "general"
_MARK = re.compile(r"\[flowlims ([\w.]+) ?([^\]]*)\]")


class Mark(NamedTuple):
    table: str
    reference: str

    def __str__(self) -> str:
        return f"[flowlims {self.table} {self.reference}".rstrip() + "]"


def find_mark(sheet: Sheet) -> Mark | None:
    cells = (cell for row in islice(sheet.rows.values(), 3) for cell in row.values())
    found = next(filter(None, (_MARK.search(cell.text[:500]) for cell in cells)), None)
    return Mark(*found.groups()) if found else None
