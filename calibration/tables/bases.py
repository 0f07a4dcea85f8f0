"""What a figure is counted from: m³ or Nm³, as the facility shows; gauge or absolute."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from calibration.core.outline import Node
from calibration.core.paths import matching, value_at
from calibration.core.text import Text
from calibration.entry.drafts import is_kept
from calibration.tables.blocks import Block
from calibration.tables.column_units import units_in
from calibration.tables.header import Column
from calibration.tables.layouts import label_of
from calibration.tables.places import Place, Report
from calibration.tables.sheets import Sheet
from calibration.tables.stated_units import converts
from calibration.tables.wording import normal

_NO_UNIT = Text(
    "This column may be in {usual} or in {other}. Give its unit, or answer “{question}” ({path}) "
    "in the record.",
    "该列的单位可能是 {usual} 或 {other}。请注明单位，或在记录中填写“{question}”（{path}）。",
)
_DISAGREES = Text(
    "This column is in {unit}, which the record's “{question}” ({path}) must say too.",
    "该列的单位为 {unit}，记录中的“{question}”（{path}）须与之一致。",
)
_ANSWERED = Text(
    "This column is in {unit}, so “{question}” is set to: {answer}.",
    "该列的单位为 {unit}，故将“{question}”设为：{answer}。",
)
_SAYS_GAUGE = re.compile(
    r"压力[^,;。]{0,8}[为是:(] ?表压(?!力)"
    r"|pressures? (?:(?:are|is|in|as) |\()gauge|gauge pressures?",
    re.IGNORECASE,
)
_GAUGE = Text(
    "This says that pressures are gauge, but {label} is absolute. Add the atmospheric pressure in "
    "the file, or map the column with its unit if it is absolute already.",
    "此处注明压力为表压，而“{label}”应为绝对压力。请在文件中加上大气压力；如该列已是绝对压力，"
    "请指定该列及其单位。",
)


class _Dependent(NamedTuple):
    block: Block
    column: Column
    usual: str
    path: str
    answer: str
    other: str


def implied_answers(
    root: Node, record: Mapping[str, Any], blocks: Sequence[Block], report: Report
) -> dict[str, str]:
    """What the file's units answer, by path, where the record has not."""
    answers: dict[str, str] = {}
    for block, column, usual, path, answer, other in _dependents(blocks):
        header, node = block.header, root.find(path)
        place, written = header.place(header.first, column), units_in(header, column)
        words = {"question": label_of(root, path), "path": path, "usual": usual, "other": other}
        unit = next((u for u in sorted(written) if converts(u, other) or converts(u, usual)), "")
        given = value_at(record, path)
        # What describes the instrument is not the file's to change, nor are readings that stay.
        is_open = given is None and not is_kept(root, path)
        if node is None or (unit and converts(unit, other) == (given == answer)):
            continue
        if not written and is_open:
            report.error("column", place, _NO_UNIT.format(**words))
        elif unit and is_open and not _keeps_readings(root, record, path, blocks):
            answers[path] = answer
            report.note(
                "unit", place, _ANSWERED.format(unit=unit, answer=node.choices[answer], **words)
            )
        elif unit:
            report.error("column", place, _DISAGREES.format(unit=unit, **words))
    return answers


def check_absolute(blocks: Sequence[Block], around: Sequence[Sheet], report: Report) -> None:
    """`around` are the rows outside the tables."""
    for block in blocks:
        header = block.header
        absolute = {
            field
            for level in block.layout.levels
            for name, field in level.fields.items()
            if (node := level.item.find(name) if name else None) and node.declared.help
            if node.declared.help.en.startswith("Absolute")
        }
        fields = (c.field for c in header.columns if not header.has_chosen_unit(c))
        if field := next((each for each in fields if each in absolute), None):
            for place in _gauge_notes(each for each in around if each.name == header.sheet.name):
                report.error("column", place, _GAUGE.format(label=field.label))
            return


def _gauge_notes(sheets: Iterable[Sheet]) -> Iterator[Place]:
    for sheet in sheets:
        for number, row in sheet.rows.items():
            if any(_SAYS_GAUGE.search(normal(cell.text[:500])) for cell in row.values()):
                yield Place(sheet.name, number)


def _dependents(blocks: Sequence[Block]) -> Iterator[_Dependent]:
    for block in blocks:
        declared = {
            field: node.declared
            for level in block.layout.levels
            for name, field in level.fields.items()
            if (node := level.item.find(name) if name else None) and node.declared.unit_if
        }
        for column in block.header.columns:
            if column.field in declared and (each := declared[column.field]).unit_if:
                yield _Dependent(block, column, each.unit, *each.unit_if)


def _keeps_readings(
    root: Node, record: Mapping[str, Any], path: str, blocks: Sequence[Block]
) -> bool:
    replaced = tuple(f"{block.layout.key}." for block in blocks)
    return any(
        any(matching(record, pattern))
        for pattern, node in root.walk()
        if node.declared.unit_if and node.declared.unit_if[0] == path
        if not pattern.startswith(replaced)
    )
