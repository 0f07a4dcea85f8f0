"""A cell as lines of set text: how wide they are, and where they break."""

import re
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import NamedTuple

from calibration.core.notation import Run, set_figures
from calibration.core.report import DASH, Cell
from calibration.core.text import DocumentLanguage, Text
from certificates.fonts import advance, width_in_em
from certificates.glyphs import visible

# These follow .en and sub in document.css.
SECOND_LANGUAGE, SHIFTED = 0.82, 0.75
_WIDE = "\u2e80-\uffff"
# After spaces, a slash or a hyphen in a word, and around Chinese; but punctuation stays attached.
_BREAK = re.compile(
    rf"(?<![（《“(])(?:(?<= )|(?<=[a-z]{{3}}[-/])|(?<=[{_WIDE}])|(?=[{_WIDE}]))"
    r"(?<!= )(?![= ，。、；：）》”！？%),.;:])"
)


class Line(NamedTuple):
    """`scale` is its type size, relative to the table's."""

    runs: tuple[Run, ...]
    scale: float = 1.0

    @property
    def text(self) -> str:
        return "".join(run.text for run in self.runs)

    @property
    def width(self) -> float:
        """In em of the table's type."""
        return self.scale * sum(map(run_width, self.runs))

    def words(self) -> Iterator["Line"]:
        edges = self._breaks()
        return map(self._part, [0, *edges], edges)

    def wrapped(self, room: float) -> list["Line"]:
        """A word that no line can hold is broken, never cut."""
        if self.width <= room + 0.01:
            return [self]
        sizes = (
            advance(character, run.italic) * self.scale * (SHIFTED if run.shift else 1)
            for run in self.runs
            for character in run.text
        )
        reached, breaks, text = [0.0, *accumulate(sizes)], self._breaks(), self.text
        lines, start = [], 0
        while start < len(text):
            end = max(bisect_right(reached, reached[start] + room + 0.01) - 1, start + 1)
            end += text[end : end + 1] == " "
            before = bisect_right(breaks, end)
            if before and breaks[before - 1] > start:
                end = breaks[before - 1]
            lines.append(self._part(start, end))
            start = end
        return lines

    def _breaks(self) -> list[int]:
        text = self.text
        return sorted({found.start() for found in _BREAK.finditer(text)} - {0} | {len(text)})

    def _part(self, start: int, end: int) -> "Line":
        end = start + len(self.text[start:end].rstrip(" "))
        runs, at = [], 0
        for run in self.runs:
            if text := run.text[max(start - at, 0) : max(end - at, 0)]:
                runs.append(Run(text, run.italic, run.shift))
            at += len(run.text)
        return Line(tuple(runs), self.scale)


@dataclass(frozen=True)
class Setting:
    """How a document is set. `width` is that of its text and `size` its largest type, in points."""

    language: DocumentLanguage = "both"
    width: float = 174 / 25.4 * 72
    size: float = 9.0

    def lines(self, cell: Cell, *, notation: bool = True, numeric: bool = False) -> list[Line]:
        """Without `notation`, a Text is a user's. A str always is, unless it is `numeric`."""
        if isinstance(cell, str):
            if numeric:
                cell = set_figures(cell.replace(" ~ ", " to ") if self.language == "en" else cell)
            return [Line((Run(line),)) for line in visible(cell).split("\n")]
        sides = zip(cell.sides(self.language) or [DASH], (1.0, SECOND_LANGUAGE), strict=False)
        return [
            Line(cell.runs(line) if notation else (Run(line),), scale)
            for side, scale in sides
            for line in visible(side).split("\n")
        ]

    def inline(self, text: Text) -> str:
        return " ".join(text.sides(self.language))


def run_width(run: Run) -> float:
    return width_in_em(run.text, run.italic) * (SHIFTED if run.shift else 1)


def widest(lines: Sequence[Line]) -> float:
    return max((line.width for line in lines), default=0.0)
