"""A preview's sheets as tables for the page."""

from typing import Any

from calibration.tables.sheets import column_letters
from lims.imports.preview import SHOWN, Section, shown_value


def grid(section: Section) -> dict[str, Any] | None:
    """The first rows that hold something, in the units and words in which they will be kept."""
    fields = list(dict.fromkeys(each.field for each in section.header.columns if each.field))
    lines = [line for line in section.lines if any(f.kind != "ordinal" for f in line.values)]
    fields = [each for each in fields if any(each in line.values for line in lines)]
    if not lines:
        return None
    rows = [
        (
            column_letters(line.number) if line.header.sheet.turned else line.number,
            [
                (", ".join(shown_value(f, v.text) for v in line.values.get(f, ())), f.is_numeric)
                for f in fields
            ],
        )
        for line in lines[:SHOWN]
    ]
    turned = section.header.sheet.turned
    return {
        "title": section.title,
        "fields": fields,
        "rows": rows,
        "count": len(lines),
        "turned": turned,
    }
