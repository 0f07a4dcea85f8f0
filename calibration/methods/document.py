"""A method's text as sections of entries, each with its indented properties and its table."""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

from calibration.core.text import Text, as_typed
from calibration.methods.mistakes import Mistakes, Wrong, on_line
from calibration.methods.vocabulary import CHINESE, english, keyword, plain

T = TypeVar("T")
LONGEST_METHOD, MOST_LINES, LONGEST_LINE, LONGEST_LABEL = 100_000, 3000, 2000, 500
SECTIONS = (
    *("method", "meter", "conditions", "inspection", "standards", "point", "run", "formulas"),
    *("results", "uncertainty", "checks", "proposed points", "certificate", "example"),
)
LINE_BREAK = re.compile(r"\r\n|\r|\n")
# 1# and #1 name a pump or a position, so a comment after other text has a space on both sides.
COMMENT = re.compile(r"^\s*[#＃].*|(?<!\s)\s+[#＃](\s.*)?$")
BAR = re.compile(r"[|｜]")
_SECTION = re.compile(r"[\[【［]([^\]】］]*)[\]】］]")
_HEAD = re.compile(r"([^\[【［:：=＝]*+)(?:[\[【［]([^\]】］]*+)[\]】］])?\s*+(?:([:：=＝])(.*))?")
_UNPRINTABLE = re.compile(r"[\x00-\x08\x0b-\x1f\x7f\ud800-\udfff\ufffe\uffff]")


class Line(NamedTuple):
    number: int
    text: str


class Row(NamedTuple):
    line: int
    cells: list[str]


@dataclass
class Entry:
    """`name [unit]: text`, or with = where the text is a formula. `rows` begin with the heading."""

    line: int
    name: str
    unit: str = ""
    text: str = ""
    is_formula: bool = False
    properties: list[tuple[str, Line]] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)

    def allow(self, *names: str, repeated: Collection[str] = (), table: bool = False) -> None:
        seen = set()
        for word, line in self.properties:
            name = keyword(word, (*names, *repeated), line.number)
            if name in seen and name not in repeated:
                raise given_twice(word, line.number)
            seen.add(name)
        if self.rows and not table:
            raise Wrong("No table belongs here.", "此处不应有表格。", self.rows[0].line)

    def has(self, name: str) -> bool:
        return any(english(word) == name for word, _ in self.properties)

    def every(self, name: str, read: Callable[[str], T]) -> list[T]:
        values = []
        for word, line in self.properties:
            if english(word) == name:
                with on_line(line.number):
                    values.append(read(line.text))
        return values

    def get(self, name: str, read: Callable[[str], T]) -> T | None:
        return next(iter(self.every(name, read)), None)

    def need(self, name: str, read: Callable[[str], T]) -> T:
        if not self.has(name):
            raise Wrong(
                f"A line “{name}: …” is missing below this one.",
                f"此行下面缺少“{CHINESE.get(name, name)}：…”一行。",
                self.line,
            )
        return self.every(name, read)[0]


@dataclass
class Section:
    """`rows` are those of a table that stands before any entry."""

    line: int
    name: str
    entries: list[Entry] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)


def given_twice(name: str, line: int = 0) -> Wrong:
    return Wrong(f"“{name}” is given twice.", f"“{name}”重复出现。", line)


def label(text: str) -> Text:
    """`中文 | English`. One language alone serves for both."""
    sides = [side.strip() for side in BAR.split(text)]
    if len(sides) > 2 or not all(0 < len(side) <= LONGEST_LABEL for side in sides):
        raise Wrong(
            f"Write the words as 中文 | English, with at most {LONGEST_LABEL} characters a side.",
            f"文字应写作“中文 | English”，每侧至多 {LONGEST_LABEL} 个字符。",
        )
    return as_typed(Text(sides[-1], sides[0]))


def read_sections(text: str, mistakes: Mistakes) -> list[Section]:
    sections: list[Section] = []
    # What stands under a line that could not be read goes here, and raises no further mistakes.
    section, entry = Section(0, ""), None
    for line in _lines(text, mistakes):
        content = line.text.strip()
        with mistakes.on(line.number):
            if heading := _SECTION.fullmatch(content):
                section, entry = Section(line.number, ""), None
                section.name = keyword(heading[1], SECTIONS)
                if section.name != "example" and any(s.name == section.name for s in sections):
                    raise given_twice(heading[1])
                sections.append(section)
            elif not section.line:
                section.line = line.number
                raise Wrong("The file begins with [method].", "文件应以 [方法] 开头。")
            elif BAR.match(content):
                _add_row((entry or section).rows, line)
            elif entry and line.text[0].isspace():
                entry.properties.append(_property(line))
            else:
                entry = Entry(line.number, "")
                section.entries.append(entry := _entry(line))
    return sections


def cells_of(text: str) -> list[str]:
    cells = [cell.strip() for cell in BAR.split(text.strip())[1:]]
    return cells if cells[-1] or len(cells) == 1 else cells[:-1]


def _lines(text: str, mistakes: Mistakes) -> list[Line]:
    """Without comments and blanks. A line that ends in a backslash goes on in the next."""
    raw = LINE_BREAK.split(text[: LONGEST_METHOD + 1].removeprefix("\ufeff"))
    with mistakes.on(min(len(raw), MOST_LINES + 1)):
        if len(text) > LONGEST_METHOD or len(raw) > MOST_LINES:
            raise Wrong(
                f"A method has at most {MOST_LINES} lines and {LONGEST_METHOD} characters.",
                f"方法文件至多 {MOST_LINES} 行、{LONGEST_METHOD} 个字符。",
            )
    mistakes.raise_any()
    lines: list[Line] = []
    for number, written in enumerate(raw, 1):
        line = Line(number, COMMENT.sub("", written).rstrip())
        if lines and lines[-1].text.endswith(("\\", "＼")):
            begun = lines.pop()
            before = begun.text[:-1].rstrip()
            gap = " " if before[-1:].isascii() or line.text.strip()[:1].isascii() else ""
            line = Line(begun.number, f"{before}{gap}{line.text.strip()}")
        with mistakes.on(number):
            if len(line.text) > LONGEST_LINE or _UNPRINTABLE.search(written):
                raise Wrong(
                    f"A line has at most {LONGEST_LINE} characters, and no control characters.",
                    f"每行至多 {LONGEST_LINE} 个字符，且不得含控制字符。",
                )
            if line.text.strip():
                lines.append(line)
    return lines


def _entry(line: Line) -> Entry:
    head = _HEAD.fullmatch(line.text.strip())
    if not head or not head[1].strip():
        raise Wrong(
            "Write “name [unit]: label” or “name [unit] = formula”.",
            "应写作“名称 [单位]：文字”或“名称 [单位] = 公式”。",
        )
    name, unit, sign, text = (part or "" for part in head.groups())
    return Entry(line.number, plain(name), unit.strip(), text.strip(), sign in ("=", "＝"))


def _property(line: Line) -> tuple[str, Line]:
    word, *rest = re.split("[:：]", line.text, maxsplit=1)
    if not rest or not rest[0].strip():
        raise Wrong(
            "An indented line belongs to the one above, and reads “word: value”.",
            "缩进的行从属于上一行，应写作“项目：内容”。",
        )
    return word.strip(), Line(line.number, rest[0].strip())


def _add_row(rows: list[Row], line: Line) -> None:
    cells = cells_of(line.text)
    if rows and len(cells) != len(rows[0].cells):
        raise Wrong(
            f"This row has {len(cells)} cells, and the heading has {len(rows[0].cells)}.",
            f"本行有 {len(cells)} 格，而表头有 {len(rows[0].cells)} 格。",
        )
    rows.append(Row(line.number, cells))
