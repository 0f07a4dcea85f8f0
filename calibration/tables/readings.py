"""Read a file's sheets into a record, for any procedure."""

from collections.abc import Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from calibration.core.findings import Finding, RecordError
from calibration.core.outline import Node
from calibration.core.paths import set_at
from calibration.core.text import Text, join
from calibration.core.validation import unknown_name
from calibration.tables.body import Line, read_lines
from calibration.tables.fields import fold
from calibration.tables.general import general_fields, read_general
from calibration.tables.header import Header, find_header
from calibration.tables.headings import Vocabulary
from calibration.tables.layouts import Layout, layouts
from calibration.tables.marks import GENERAL, find_mark
from calibration.tables.nesting import Nester
from calibration.tables.places import Place, Report
from calibration.tables.sheets import Sheet

_NO_TABLE = Text(
    "No headings of readings were found here. Use the fields' names or labels, or map the columns.",
    "未找到读数的列标题。请使用字段名或表单中的名称，或指定各列对应的字段。",
)
_WHICH = Text(
    "These columns fit several tables: {tables}. Name the sheet after one, or choose the table.",
    "这些列适用于多个表：{tables}。请用其中之一作为工作表名称，或指定要导入的表。",
)
_TWICE = Text(
    "Another sheet already gives {label}. Choose one sheet.",
    "另一个工作表已给出“{label}”，请选定一个工作表。",
)
_OTHER_JOB = Text(
    "This sheet was prepared for {theirs}, not for {ours}.",
    "该工作表是为 {theirs} 准备的，而非 {ours}。",
)


class Table(NamedTuple):
    """A sheet's header, the table that it was taken for, and its rows in the record's units."""

    header: Header
    layout: Layout
    lines: list[Line]


@dataclass
class Readings(Report):
    """What a file would change: `values` by path, each a whole list or a single value.

    `tables` shows how each sheet was understood, also after errors.
    """

    values: dict[str, Any] = field(default_factory=dict)
    places: dict[str, Place] = field(default_factory=dict)
    tables: list[Table] = field(default_factory=list)

    def apply_to(self, record: Mapping[str, Any]) -> dict[str, Any]:
        """A copy of `record` with the readings in it. Raises RecordError if there were errors."""
        self.raise_errors()
        changed = deepcopy(dict(record))
        for path, value in self.values.items():
            try:
                set_at(changed, path, deepcopy(value))
            except (TypeError, ValueError):
                text = Text("The record has the wrong shape here.", "记录在此处的结构不正确。")
                raise RecordError.at("invalid", path, text) from None
        return changed

    def locate(self, finding: Finding) -> Finding:
        """A finding about the record, with the row and column that its value came from."""
        path = finding.path
        while path and path not in self.places:
            path = path.rpartition(".")[0]
        text = self.places.get(path, Place()).describe(finding.text)
        return replace(finding, message=text.en, message_zh=text.zh)


def read_readings(
    root: Node,
    record: Mapping[str, Any],
    sheets: Sequence[Sheet],
    mapping: Mapping[str, str] | None = None,
    *,
    table: str | None = None,
    reference: str = "",
    is_draft: bool = False,
) -> Readings:
    """Errors are collected, not raised, so that a preview can show them beside the columns.

    mapping     heading -> a field's key, with :unit where needed; or "" to skip the column
    table       the path of the list that the file holds, where its columns do not tell
    reference   a workbook that was prepared under another reference is refused
    is_draft    the record is a job's: no column gives an accuracy, which a standard supplies, and
                the blank rows of its prepared workbook keep their places
    """
    tables = {each.key: each for each in layouts(root, record, accuracies=not is_draft)}
    if table is not None and table not in tables:
        raise RecordError.at("unknown-table", "table", unknown_name(table, tables))
    vocabularies = {each: Vocabulary(each.fields, mapping) for each in tables.values()}
    readings, strangers = Readings(), []
    for sheet in sheets:
        mark = find_mark(sheet)
        if mark and reference and mark.reference not in ("", reference):
            text = _OTHER_JOB.format(theirs=mark.reference, ours=reference)
            readings.error("other-job", Place(sheet.name), text)
        elif mark and mark.table == GENERAL:
            for path, found in read_general(sheet, general_fields(root, record), readings).items():
                readings.values[path], readings.places[path] = found
        else:
            chosen = tables.get(mark.table if mark else table or "")
            among = {chosen: vocabularies[chosen]} if chosen else vocabularies
            header, layout = _recognise(sheet, among, readings)
            if _names_readings(header):
                nester = Nester(layout, header, readings, bool(mark), bool(mark) and is_draft)
                _read_table(nester, record, readings)
            else:
                strangers.append((header, layout))
    _conclude(readings, strangers)
    return readings


def _names_readings(header: Header) -> bool:
    return any(each.field and each.field.kind != "ordinal" for each in header.columns)


def _recognise(
    sheet: Sheet, vocabularies: Mapping[Layout, Vocabulary], report: Report
) -> tuple[Header, Layout]:
    """By its columns, then by its name or title. A list at the top wins over one in a group."""
    headers = {layout: find_header(sheet, each) for layout, each in vocabularies.items()}

    def merit(layout: Layout) -> tuple[int, ...]:
        header = headers[layout]
        if not _names_readings(header):
            return (0, 0, not layout.groups, layout.key == "points", len(layout.fields))
        return (1, header.score, *_mentions(layout, header.titles), not layout.groups)

    merits = {layout: merit(layout) for layout in headers}
    best = [layout for layout in headers if merits[layout] == max(merits.values())]
    if len(best) > 1 and merits[best[0]][0]:
        names = [Text(f"{each.title.en} ({each.key})", each.title.zh) for each in best]
        report.error("which-table", Place(sheet.name), _WHICH.format(tables=join(names)))
    return headers[best[0]], best[0]


def _mentions(layout: Layout, titles: list[str]) -> tuple[int, int]:
    """Whether the titles name the table outright, and how much of its groups' names they hold."""
    folded = [fold(each[:200]) for each in titles]
    named = any(fold(each) in folded for each in (layout.key, layout.title.en, layout.title.zh))
    lengths = [
        max(len(name) * any(name in each for each in folded) for name in (fold(g.en), fold(g.zh)))
        for g in layout.groups
    ]
    return named, sum(lengths) if all(lengths) else 0


def _read_table(nester: Nester, record: Mapping[str, Any], readings: Readings) -> None:
    header, layout = nester.header, nester.layout
    lines = read_lines(header, readings)
    readings.tables.append(Table(header, layout, lines))
    for path, entries in nester.nest(lines, record).items():
        if path in readings.values:
            readings.error(
                "repeated-table", header.place(), _TWICE.format(label=layout.title), path
            )
        readings.values[path] = entries
    readings.places |= nester.places


def _conclude(readings: Readings, strangers: list[tuple[Header, Layout]]) -> None:
    if strangers and not readings.tables and not readings.values:
        readings.tables.append(Table(*strangers[0], []))
        readings.error("no-table", strangers[0][0].place(), _NO_TABLE)
        return
    for header, _ in strangers:
        text = Text("No readings were recognised, so it is left out.", "未识别出读数，未予导入。")
        readings.note("skipped-sheet", header.place(), text)
    if not readings.values and not readings.errors:
        text = Text("The file has headings but no readings.", "文件中只有标题，没有读数。")
        readings.error("no-rows", Place(), text)
