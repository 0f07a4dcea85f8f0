"""Read a flat table, such as a register of clients: one row is one entry."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from calibration.core.text import Text
from calibration.tables.body import Line, read_lines
from calibration.tables.fields import Field
from calibration.tables.header import Header, find_header
from calibration.tables.headings import Vocabulary
from calibration.tables.nesting import NO_COLUMN
from calibration.tables.places import Place, Report
from calibration.tables.sheets import Sheet

_ROW_NUMBER = Field("no", Text("No.", "序号"), "ordinal")


@dataclass(frozen=True)
class Entry:
    """`values` are by key, and lack the blanks."""

    row: int
    values: dict[str, str]


@dataclass(kw_only=True)
class Register(Report):
    header: Header
    lines: list[Line] = field(default_factory=list)
    entries: list[Entry] = field(default_factory=list)

    def place(self, row: int, key: str = "") -> Place:
        columns = (each for each in self.header.columns if each.field and each.field.key == key)
        return self.header.place(row, next(columns, None))


def read_register(
    fields: Sequence[Field], sheets: Sequence[Sheet], mapping: Mapping[str, str] | None = None
) -> Register:
    """Of several sheets, the one whose headings fit best is read. Errors are collected."""
    vocabulary = Vocabulary([*fields, _ROW_NUMBER], mapping)
    headers = [find_header(sheet, vocabulary) for sheet in sheets]
    register = Register(header=max(headers, key=lambda header: header.score))
    for header in headers:
        if header is not register.header:
            text = Text(
                "Only one sheet is read, and not this one.", "每次只导入一个工作表，该表未予导入。"
            )
            register.note("skipped-sheet", header.place(), text)
    present = {each.field for each in register.header.columns}
    required = [each for each in fields if each.required]
    for each in required:
        if each not in present:
            text = NO_COLUMN.format(label=each.label, key=each.key)
            register.error("missing-column", register.place(register.header.first), text, each.key)
    register.lines = read_lines(register.header, register)
    for line in register.lines:
        _add(register, line, [each for each in required if each in present])
    if not register.entries and not register.errors:
        text = Text("The file has headings but no entries.", "文件中只有标题，没有数据。")
        register.error("no-rows", Place(), text)
    return register


def _add(register: Register, line: Line, required: list[Field]) -> None:
    values = {f.key: found[0].text for f, found in line.values.items() if f is not _ROW_NUMBER}
    if not values:
        return
    for each in required:
        place = register.place(line.number, each.key)
        if each.key not in values and place not in register.faulty:
            register.error("blank", place, Text("This is required.", "此项必填。"), each.key)
    register.entries.append(Entry(line.number, values))
