"""A sheet that is a record form becomes single values and plain tables."""

import re
from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from itertools import islice
from typing import TYPE_CHECKING, Any, cast

from calibration.core.outline import Node
from calibration.core.paths import child_path, value_at
from calibration.core.text import Text, join
from calibration.tables.fields import fold
from calibration.tables.headings import Vocabulary
from calibration.tables.layouts import layouts
from calibration.tables.places import Place
from calibration.tables.record_forms.appendices import (
    CALCULATED,
    PLAIN,
    PRIMARY_SERIAL,
    SERIAL,
    STANDARDS,
    Section,
)
from calibration.tables.record_forms.blocks import Table, has_readings
from calibration.tables.record_forms.gathering import Gatherer
from calibration.tables.record_forms.scanning import Block, Scanner, bears_on_table
from calibration.tables.sheets import Row, Sheet
from calibration.tables.wording import stage_of

if TYPE_CHECKING:
    from calibration.tables.readings import Readings

_FIRST_ROWS = 60
_MOST_LISTED = 60
_UNUSED = Text(
    "Not taken from the form, because the registers, the job's pages or the calculation supply "
    "it, or the record has no place for it: {items}",
    "记录表中的以下内容由台账、任务页面或计算给出，或记录中没有对应项，未予导入：{items}",
)
_CALCULATED = Text(
    "These are calculated again from the readings: {headings}.",
    "以下各项由读数重新计算：{headings}。",
)


def unfold(
    root: Node,
    record: Mapping[str, Any],
    sheet: Sheet,
    found: "Readings",
    stored: Mapping[str, Any],
) -> list[Sheet] | None:
    """The form's tables, or None if it is no form. All else that it says goes into `found`."""
    vocabularies = [Vocabulary(each.fields) for each in layouts(root, record, accuracies=False)]

    @cache
    def is_column(text: str) -> bool:
        calculated = re.fullmatch(CALCULATED, fold(text[:200]))
        return bool(calculated or any(each.match(text) for each in vocabularies))

    numbers = sorted(sheet.rows)
    if not _is_form(Scanner(root, sheet, is_column).scan(islice(numbers, _FIRST_ROWS))):
        return None
    blocks = Scanner(root, sheet, is_column).scan(numbers)
    return _Form(sheet, Gatherer(root, record, found, stored)).unfold(blocks)


def _is_form(blocks: list[Block]) -> bool:
    """A plain table may have a title, and a particular or two above it."""
    labels = {each.name for block in blocks for each in block.particulars if each.target}
    has_sections = any(block.section is not PLAIN for block in blocks)
    has_symbols = any(block.section.columns for block in blocks)
    return has_symbols or len(labels) >= (2 if has_sections else 4)


class _Form:
    def __init__(self, sheet: Sheet, gatherer: Gatherer) -> None:
        self.sheet, self.gatherer = sheet, gatherer
        self.root, self.found = gatherer.root, gatherer.found
        self.calculated: list[str] = []

    def unfold(self, blocks: list[Block]) -> list[Sheet]:
        entries = [each for each in blocks if self._is_entry(each)]
        others = [each for each in blocks if not self._is_entry(each)]
        titles = [
            self.sheet.name,
            *(c.text for c in self.sheet.rows[min(self.sheet.rows)].values()),
        ]
        as_found = stage_of(" ".join(titles)) == "before"
        self.gatherer.gather([each for block in others for each in block.particulars], as_found)
        for block in entries:
            self._read_entry(block)
        self._name_system()
        parts = self._tables(others)
        self._list_unused()
        return parts

    def _name_system(self) -> None:
        """A system's form names it by its primary device, which the record may know already."""
        serial = self.found.values.get(PRIMARY_SERIAL)
        if serial and serial != value_at(self.gatherer.stored, PRIMARY_SERIAL):
            self.found.values.setdefault(SERIAL, serial)
            self.found.places.setdefault(SERIAL, self.found.places[PRIMARY_SERIAL])

    def _is_entry(self, block: Block) -> bool:
        """Without particulars of its own, a list's section holds the whole list as one table."""
        is_list = cast(Node, self.root.find(block.section.group)).item is not None
        return is_list and bool(block.section.implies or self._own(block))

    def _own(self, block: Block) -> list[Any]:
        prefix = f"{block.section.group}.*."
        paths = ((each, each.target.paths) for each in block.particulars if each.target)
        return [each for each, found in paths if found and found[0].startswith(prefix)]

    def _tables(self, blocks: list[Block]) -> list[Sheet]:
        """A table may go on after a page's particulars, so the rows of one table are joined."""
        tables: dict[str, tuple[Section, dict[int, Row]]] = {}
        remarks: dict[int, Row] = {}
        for block in blocks:
            section = block.section
            is_list = cast(Node, self.root.find(section.group)).item is not None
            key = section.table and child_path(section.group, "" if is_list else section.table)
            if rows := self._rows(block):
                tables.setdefault(key.rstrip("."), (section, {}))[1].update(rows)
            elif section is not STANDARDS:
                remarks |= {n: row for n, row in block.rows.items() if bears_on_table(row)}
        parts = []
        for key, (section, rows) in tables.items():
            readable = self._readable(self.root, section, key or "points", rows)
            parts.append(self.sheet.part(dict(sorted((readable | remarks).items())), key))
        return parts

    def _rows(self, block: Block) -> dict[int, Row]:
        """Those of its table, if that is filled in. Words that head nothing are unused."""
        filled = [number for number, row in block.rows.items() if has_readings(row)]
        is_table = bool(filled) and block.section is not STANDARDS
        for number, row in block.rows.items():
            own = [cell.text for cell in row.values() if not cell.merged]
            if is_table:
                is_unused = number < filled[0] and len(row) == 1 and not bears_on_table(row)
            else:
                is_unused = not block.section.table and not bears_on_table(row)
            if is_unused and number not in block.headings:
                self.gatherer.leave(number, " ".join(own))
        return block.rows if is_table else {}

    def _readable(
        self, root: Node, section: Section, key: str, rows: dict[int, Row]
    ) -> dict[int, Row]:
        among = layouts(root, self.gatherer.record, accuracies=False)
        layout = next((each for each in among if each.key == key), among[0])
        vocabulary = Vocabulary(layout.fields)
        table = Table(self.sheet, rows, vocabulary, section.columns, self.found, self.calculated)
        return table.readable()

    def _read_entry(self, block: Block) -> None:
        """One master meter or one test: its particulars, and its table read as its own record's."""
        from calibration.tables.readings import read_readings

        section, own = block.section, self._own(block)
        item = cast(Node, self.root.find(f"{section.group}.*"))
        self.gatherer.gather([each for each in block.particulars if each not in own])
        entry: dict[str, Any] = {}
        at = f"{section.group}.{len(self.found.values.get(section.group, ()))}"
        for each in own:
            entry |= {p.rpartition(".")[2]: v for p, v in self.gatherer.read(each).items()}
        if rows := self._rows(block):
            part = self.sheet.part(self._readable(item, section, section.table, rows), "")
            inner = read_readings(item, {}, [part], table=section.table)
            entry |= inner.values
            self.found.places |= {f"{at}.{path}": each for path, each in inner.places.items()}
            self.found.errors += inner.errors
            self.found.notes += inner.notes
            title = Text("{kind} {name}", "{kind} {name}").format(
                kind=item.label, name=entry.get("serial") or entry.get("line") or ""
            )
            self.found.tables += [
                each._replace(layout=replace(each.layout, title=title)) for each in inner.tables
            ]
        if entry:
            entry = self._described(section.group, entry) | dict(section.implies) | entry
            first_row = min([*block.rows, *(each.place.row for each in own)])
            self.found.places[at] = Place(self.sheet.name, first_row)
            self.found.places.setdefault(section.group, self.found.places[at])
            self.found.values.setdefault(section.group, []).append(entry)

    def _described(self, group: str, entry: dict[str, Any]) -> dict[str, Any]:
        """What the record already says of the same master meter, apart from its readings."""
        stored = value_at(self.gatherer.stored, group)
        for old in stored if isinstance(stored, list) and "serial" in entry else ():
            if value_at(old, "serial") == entry["serial"]:
                return {key: value for key, value in old.items() if not isinstance(value, list)}
        return {}

    def _list_unused(self) -> None:
        place, unused = Place(self.sheet.name), sorted(self.gatherer.unused, key=lambda e: e[0])
        if items := list(dict.fromkeys(text for _, text in unused if text)):
            shown = items[:_MOST_LISTED] + ["…"] * (len(items) > _MOST_LISTED)
            self.found.note("unused", place, _UNUSED.format(items=_listed(shown, "; ", "；")))
        if self.calculated:
            headings = _listed(list(dict.fromkeys(self.calculated)), ", ", "、")
            self.found.note("calculated", place, _CALCULATED.format(headings=headings))


def _listed(texts: list[str], en: str, zh: str) -> Text:
    return join([Text(each, each) for each in texts], en, zh)
