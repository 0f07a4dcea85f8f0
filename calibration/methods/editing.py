"""A method's tables of limits and points as cells, and back, with the other lines untouched."""

import difflib
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from calibration.core.text import Text
from calibration.methods.document import BAR, COMMENT, LINE_BREAK, Row, label, read_sections
from calibration.methods.mistakes import MethodError, Mistake, Mistakes

PROPOSED_POINTS = "proposed points"
_UNFIT = Text(
    "A row has one cell for each column, with no |, #, backslash or line break in it.",
    "每行的格数应与表头相同，且格内不得含 |、#、反斜杠或换行。",
)
_NO_TABLE = Text("The method has no table “{name}”.", "方法中没有表格“{name}”。")


@dataclass(frozen=True)
class Grid:
    """`name` is that of the table's formula, or PROPOSED_POINTS. `lines` are those of `rows`."""

    name: str
    title: Text
    heading: list[str]
    rows: list[list[str]]
    lines: list[int]


def tables_of(text: str) -> list[Grid]:
    """Also of a text with mistakes, as far as its tables can be read."""
    return [
        Grid(name, title, rows[0].cells, [r.cells for r in rows[1:]], [r.line for r in rows[1:]])
        for name, (title, rows) in _tables(text).items()
    ]


def with_table(text: str, name: str, rows: Sequence[Sequence[str]]) -> str:
    """`text` with these rows in the table. Unchanged rows and all comments stay as they are."""
    if name not in (tables := _tables(text)):
        raise MethodError([Mistake(1, _NO_TABLE.format(name=name))])
    heading, *old = tables[name][1]
    new = [tuple(cell.strip() for cell in row) for row in rows]
    if any(len(r) != len(heading.cells) or re.search(r"[|｜#＃\\＼\r\n]", "".join(r)) for r in new):
        raise MethodError([Mistake(heading.line, _UNFIT)])
    lines = re.findall(r"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+", text)
    ending = found[0] if (found := LINE_BREAK.search(text)) else "\n"
    indent, *padded = BAR.split(COMMENT.sub("", lines[heading.line - 1].rstrip()))
    widths = [_width(each) - 2 for each in padded] + [0] * len(heading.cells)

    def written(row: Sequence[str], comment: str = "") -> str:
        cells = (c + " " * (w - _width(c)) for c, w in zip(row, widths, strict=False))
        return f"{indent}| {' | '.join(cells)} |{comment}{ending}"

    changes = difflib.SequenceMatcher(None, [tuple(r.cells) for r in old], new, autojunk=False)
    for kind, start, end, new_start, new_end in reversed(changes.get_opcodes()):
        if kind == "equal":
            continue
        fresh, stale = new[new_start:new_end], old[start:end]
        if added := "".join(map(written, fresh[len(stale) :])):
            _, last = _extent(lines, [heading, *old][end])
            lines[last] = lines[last].rstrip("\r\n") + ending + added
            lines[last : last + 1] = lines[last].splitlines(keepends=True)
        for index, row in reversed(list(enumerate(stale))):
            first, last = _extent(lines, row)
            comment = found[0] if (found := COMMENT.search(lines[last].rstrip())) else ""
            kept = f"{indent}{comment.strip()}{ending}" if comment else ""
            lines[first : last + 1] = [written(fresh[index], comment) if fresh[index:] else kept]
    return "".join(lines)


def _tables(text: str) -> dict[str, tuple[Text, list[Row]]]:
    mistakes, tables = Mistakes(), {}
    for section in read_sections(text, mistakes):
        if section.name == PROPOSED_POINTS and section.rows:
            tables[PROPOSED_POINTS] = (Text("Proposed points", "推荐点"), section.rows)
        for entry in section.entries if section.name == "formulas" else []:
            with mistakes.on(entry.line):
                if entry.rows:
                    title = entry.get("label", label) or Text(entry.name, entry.name)
                    tables[entry.name] = (title, entry.rows)
    return tables


def _extent(lines: list[str], row: Row) -> tuple[int, int]:
    """The first and the last line of a row, which a backslash may continue."""
    last = row.line - 1
    while last + 1 < len(lines) and COMMENT.sub("", lines[last]).rstrip().endswith(("\\", "＼")):
        last += 1
    return row.line - 1, last


def _width(text: str) -> int:
    return sum(2 if unicodedata.east_asian_width(each) in "WF" else 1 for each in text)
