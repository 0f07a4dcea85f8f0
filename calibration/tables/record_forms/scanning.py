"""Cut a form into its sections, and each into its particulars and the rows of its table."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from itertools import takewhile
from typing import NamedTuple

from calibration.core import units
from calibration.core.outline import Node
from calibration.tables.fields import fold
from calibration.tables.places import Place
from calibration.tables.record_forms.appendices import (
    MEAN,
    PLAIN,
    POSITIONS,
    SECTIONS,
    STANDARDS,
    Section,
    Target,
)
from calibration.tables.record_forms.labels import Label, glossary, plain
from calibration.tables.sheets import Cell, Row, Sheet
from calibration.tables.values import is_figure
from calibration.tables.wording import stage_of

_NUMBERING = re.compile(
    r"^\s*(?:[A-Z](?:\s*\.\s*\d+)+|\d+\s*[.、](?!\d)|[一二三四五六七八九十]+、)\s*"
)
_SECTION_NUMBER = re.compile(r"(B(\s*\.\s*\d+)+|[一二三四五六七八九十]+、)\s*\w")
_STANDARD_LABELS = {name for names, _ in STANDARDS.labels for name in names.split()}


def _is_figure(cell: Cell) -> bool:
    """An item's number does not make its words one: 2. 流量范围."""
    return is_figure(cell) and not re.match(r"\d+\s*[.、．]\s*[^\d\s]{2}", cell.text)


def bears_on_table(row: Row) -> bool:
    """A title or a footer may state a unit, or that the runs precede an adjustment."""
    text = " ".join(cell.text[:200] for cell in row.values())
    return bool(re.search(r"单位 ?[:：为]|表压|绝压|均为", text) or stage_of(text))


class Written(NamedTuple):
    cell: Cell
    row: int
    column: int


@dataclass
class Particular:
    """A label, with what is written after it or under it. Stray text has no `name`."""

    name: str
    unit: str
    target: Target | None
    place: Place
    written: list[Written] = field(default_factory=list)

    @property
    def text(self) -> str:
        return " ".join(plain(f"{each.cell.text} {each.cell.unit}") for each in self.written)


@dataclass
class Block:
    """One section as it stands on the sheet. `rows` are those that hold no particulars."""

    section: Section
    particulars: list[Particular] = field(default_factory=list)
    rows: dict[int, Row] = field(default_factory=dict)
    headings: set[int] = field(default_factory=set)


class Scanner:
    """`is_column` says whether a text is the heading of any column of the record's tables."""

    def __init__(self, root: Node, sheet: Sheet, is_column: Callable[[str], bool]) -> None:
        self.root, self.sheet, self.is_column = root, sheet, is_column
        self.blocks = [Block(PLAIN)]
        self._sections = [each for each in SECTIONS if root.find(each.group)]
        self._taken = 0

    def scan(self, numbers: Iterable[int]) -> list[Block]:
        for number in numbers:
            if number > self._taken and (row := self._own(number)):
                self._scan_row(number, row)
        return self.blocks

    def _own(self, number: int) -> Row:
        cells = sorted(self.sheet.rows.get(number, {}).items())
        return {index: cell for index, cell in cells if not cell.merged}

    def _scan_row(self, number: int, row: Row) -> None:
        first = min(row)
        if section := self._section_of(row[first]):
            self.blocks.append(Block(section))
            if not self._is_known(row[first]):
                del row[first]
            if not row:
                self.blocks[-1].headings.add(number)
                self.blocks[-1].rows[number] = self.sheet.rows[number]
                return
        if self.blocks[-1].section is STANDARDS and not section and self._leaves_standards(row):
            self.blocks.append(Block(PLAIN))
        if not self._holds_particulars(row):
            self.blocks[-1].rows[number] = self.sheet.rows[number]
            return
        found = self._under(number, row) or self._beside(number, row)
        if self._starts_entry(found):
            self.blocks.append(Block(self.blocks[-1].section))
        self.blocks[-1].particulars += found
        # A unit that is stated among the particulars is the table's.
        stated = [
            f"{each.name}:{each.text}" for each in found if not each.target and "单位" in each.name
        ]
        if stated:
            self.blocks[-1].rows[number] = {first: Cell(" ".join(stated))}

    def _section_of(self, cell: Cell) -> Section | None:
        if cell.kind != "text" or len(cell.text) > 200 or _is_figure(cell):
            return None
        text = plain(cell.text)
        words = fold(_NUMBERING.sub("", text))
        known = (each for each in self._sections if re.fullmatch(each.heading, words))
        section = next(known, PLAIN if _SECTION_NUMBER.match(text) else None)
        return None if section is PLAIN and self._is_labelled(cell) else section

    def _is_labelled(self, cell: Cell) -> bool:
        return any(each.target and not each.start for each in self._labels(cell))

    def _labels(self, cell: Cell) -> list[Label]:
        if cell.kind != "text":
            return []
        return glossary(self.root, self.blocks[-1].section).find(plain(cell.text))

    def _leaves_standards(self, row: Row) -> bool:
        """The standards have the same labels as the meter, and no line marks where they end."""
        names = [each.name for cell in row.values() for each in self._labels(cell) if each.target]
        first, *rest = row.values()
        is_across = self.is_column(first.text) and bool(rest) and all(map(_is_figure, rest))
        return self._is_header(row) or is_across or bool(names and names[0] not in _STANDARD_LABELS)

    def _is_header(self, row: Row) -> bool:
        words = [cell for cell in row.values() if cell.kind == "text" and not _is_figure(cell)]
        columns = [c for c in words if self.is_column(c.text) and not re.search("[:：=]", c.text)]
        labels = sum(bool(self._labels(cell)) for cell in words)
        return len(columns) >= max(2, min(labels + 1, len(row))) and len(words) == len(row)

    def _holds_particulars(self, row: Row) -> bool:
        first = row[min(row)]
        if first.kind != "text" or _is_figure(first) or self._is_header(row):
            return False
        lead = list(takewhile(lambda cell: not self._is_known(cell), row.values()))
        if sum(_is_figure(cell) and not units.canonical(cell.text) for cell in lead) >= 2:
            return False
        if len(lead) < len(row):
            return True
        # What a column could say, or a unit, is for the table's reader to judge.
        names = [each.name for each in self._labels(first)]
        if not names or bears_on_table(row):
            return False
        return len(row) > 1 or "=" in first.text or not self.is_column(names[0])

    def _is_known(self, cell: Cell) -> bool:
        return any(each.target for each in self._labels(cell))

    def _under(self, number: int, row: Row) -> list[Particular]:
        """A row of labels over a row of their values."""
        below = self._own(number + 1)
        bare = {i: whole[0] for i, cell in row.items() if (whole := self._bare_label(cell))}
        if len(bare) < max(2, len(row) * 2 / 3) or any(map(_is_figure, row.values())) or not below:
            return []
        if self._section_of(below[min(below)]) or self._is_header(below):
            return []
        if any(map(self._is_known, below.values())):
            return []
        self._taken, found = number + 1, list[Particular]()
        for index, end in zip(row, [*list(row)[1:], max(*below, *row) + 1], strict=True):
            label = bare.get(index, Label(plain(row[index].text), "", None, 0, 0))
            start = index if found else 0
            written = [Written(c, number + 1, i) for i, c in below.items() if start <= i < end]
            place = Place(self.sheet.name, number + 1, index, label.name)
            found.append(Particular(label.name, label.unit, label.target, place, written))
        return found

    def _bare_label(self, cell: Cell) -> list[Label]:
        text = plain(cell.text)
        whole = [each for each in self._labels(cell) if (each.start, each.end) == (0, len(text))]
        return [] if text.endswith((":", "=")) else whole

    def _beside(self, number: int, row: Row) -> list[Particular]:
        """Each label has what follows it, in its own cell and the next, up to another label."""
        found = [Particular("", "", None, Place(self.sheet.name, number))]
        for index, cell in row.items():
            labels = [] if self._is_choice(found[-1], cell) else self._labels(cell)
            if not labels:
                found[-1].written.append(Written(cell, number, index))
                continue
            text = plain(cell.text)
            if lead := _NUMBERING.sub("", text[: labels[0].start]).strip():
                if lead != "级" and not units.canonical(lead):
                    found.append(Particular("", "", None, found[0].place))
                found[-1].written.append(Written(Cell(lead), number, index))
            for label, end in zip(labels, [*(e.start for e in labels[1:]), None], strict=True):
                place = Place(self.sheet.name, number, index, label.name)
                found.append(Particular(label.name, label.unit, label.target, place))
                if value := text[label.end : end].strip(" ,;\n"):
                    found[-1].written.append(Written(Cell(value), number, index))
        if (node := self._node(found[-1])) and node.item:
            self._continue_list(found[-1], number)
        return found

    def _node(self, particular: Particular) -> Node | None:
        target = particular.target
        return self.root.find(target.paths[0]) if target and target.paths else None

    def _is_choice(self, particular: Particular, cell: Cell) -> bool:
        """A choice may read like a label: 流量 | 最大流量."""
        node = None if particular.written else self._node(particular)
        return bool(node and any(cell.text == each.zh for each in node.choices.values()))

    def _continue_list(self, particular: Particular, number: int) -> None:
        """Its numbers may run on in the rows below, and may stand under positions and a mean."""
        above = self._own(number - 1) or self._own(number - 2)
        while (row := self._own(number + 1)) and all(map(_is_figure, row.values())):
            self._taken = number = number + 1
            particular.written += [Written(cell, number, index) for index, cell in row.items()]
        if not any(fold(cell.text) == POSITIONS for cell in above.values()):
            return

        def position(written: Written) -> int:
            return max((index for index in above if index <= written.column), default=min(above))

        kept = (each for each in particular.written if MEAN not in fold(above[position(each)].text))
        particular.written = sorted(kept, key=position)

    def _starts_entry(self, found: list[Particular]) -> bool:
        """Under one heading, a label that returns begins the next master meter or test."""
        block = self.blocks[-1]
        group = self.root.find(block.section.group)
        names = {each.name for each in block.particulars if each.target and each.target.paths}
        return bool(group and group.item) and any(each.name in names for each in found)
