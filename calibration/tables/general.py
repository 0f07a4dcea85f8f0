"""The prepared workbook's sheet of single values: the environment, the checks and the like."""

from collections.abc import Mapping
from typing import Any

from calibration.core.outline import Node
from calibration.core.text import Text
from calibration.core.validation import unknown_name
from calibration.tables.fields import Field
from calibration.tables.header import find_header
from calibration.tables.headings import Vocabulary, with_unit
from calibration.tables.layouts import in_accuracy, label_of, make_field, members
from calibration.tables.places import Place, Report
from calibration.tables.sheets import Sheet
from calibration.tables.values import BadValue, is_blank, read_value

TITLE = Text("General", "基本信息")
COLUMNS = (
    Field("item", Text("Item", "项目")),
    Field("value", Text("Value", "数值")),
    Field("unit", Text("Unit", "单位")),
    Field("field", Text("Field", "字段")),
)


def general_fields(root: Node, draft: Mapping[str, Any]) -> dict[str, Field]:
    """Accuracies come from the standards, and a change of unit would change every other sheet."""
    choose_units = {node.declared.unit_from for _, node in root.walk()}
    choose_units |= {node.declared.unit_if[0] for _, node in root.walk() if node.declared.unit_if}
    return {
        path: make_field(root, draft, node, path, label_of(root, path))
        for path, node in members(root)
        if node.is_scalar and path not in choose_units and not in_accuracy(root, path)
    }


def read_general(
    sheet: Sheet, fields: Mapping[str, Field], report: Report
) -> dict[str, tuple[str, Place]]:
    """The values that are filled in, by path."""
    header = find_header(sheet, Vocabulary(COLUMNS))
    columns = {each.field.key: each for each in header.columns if each.field}
    if not {"value", "unit", "field"} <= columns.keys():
        text = Text(
            "The headings of this sheet were changed. Download the workbook again.",
            "该工作表的标题已被改动，请重新下载工作簿。",
        )
        report.error("missing-column", header.place(), text)
        return {}
    found = {}
    for number, row in sheet.rows.items():
        name, cell, unit = (row.get(columns[key].index) for key in ("field", "value", "unit"))
        if number <= header.last or cell is None:
            continue
        place, path = header.place(number, columns["value"]), name.text if name else ""
        try:
            if path not in fields:
                raise BadValue(**unknown_name(path, fields).as_json())
            match = with_unit(fields[path], unit.text if unit and not is_blank(unit) else "")
            if match.problem:
                raise BadValue(**match.problem.as_json())
            if (value := read_value(cell, fields[path], match.unit)) is not None:
                found[path] = (value, place)
        except BadValue as error:
            report.error("cell", place, error.text, path[:80])
    return found
