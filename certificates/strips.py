"""Rows of a table, drawn straight into the PDF.

WeasyPrint spends a millisecond on each cell, which was most of a document's time. It is given a
few rows at once as one picture instead, and breaks pages between those. They remain real text.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from certificates.lines import SHIFTED, Line, run_width

# PDF's operands for the colours of document.css.
INK, GREY = "0.07 0.07 0.07", "0.29 0.31 0.35"
NAVY, RULE, SHADE = "0.12 0.23 0.39", "0.73 0.75 0.79", "0.94 0.95 0.96"
PADDING = 0.45
_ABOVE, _LEADING, _BASELINE = 0.2, 1.28, 1.0
_RISE = {-1: 0.2, 0: 0.0, 1: -0.38}
_MOST_LINES = 12
# The operators that show a text in a size, upright or italic.
Pen = Callable[[str, float, bool], str]


class Box(NamedTuple):
    """A cell. `width` is in points; `indent`, from the side that it is aligned to, is in em."""

    lines: Sequence[Line]
    width: float
    right: bool = False
    indent: float = 0.0
    shaded: bool = False
    struck: bool = False


class _Word(NamedTuple):
    text: str
    x: float
    y: float
    size: float
    italic: bool
    colour: str


@dataclass
class Strip:
    """In points, from its top left corner. It has the methods of a WeasyPrint image."""

    width: float
    height: float = 0.0
    rows: list[Sequence[Box]] = field(default_factory=list)
    words: list[_Word] = field(default_factory=list)
    shapes: list[str] = field(default_factory=list)
    operators: bytes = b""

    def add_row(self, boxes: Sequence[Box], size: float) -> None:
        """Its lines must fit already. Each box is centred on the tallest."""
        heights = [size * _LEADING * sum(line.scale for line in box.lines) for box in boxes]
        height, left = max(size, *heights) + 2 * _ABOVE * size, 0.0
        for box, own in zip(boxes, heights, strict=True):
            if box.shaded:
                self._fill(SHADE, left, self.height, box.width + 0.1, height + 0.1)
            self._write(box, left, self.height + (height - own) / 2, size)
            left += box.width
        self.rows.append(boxes)
        self.height += height

    def add_rule(self, colour: str = RULE, thickness: float = 0.4) -> None:
        self._fill(colour, 0, self.height, self.width, thickness)
        self.height += thickness

    def ink(self, pen: Pen) -> None:
        words = (
            f"{colour} rg 1 0 0 -1 {x:.2f} {y:.2f} Tm {pen(text, size, italic)}"
            for text, x, y, size, italic, colour in self.words
        )
        self.operators = "\n".join([*self.shapes, "BT", *words, "ET"]).encode()

    def get_intrinsic_size(self, resolution: float, font_size: float) -> tuple[float, float, float]:
        return self.width / 0.75, self.height / 0.75, self.width / self.height

    def draw(self, stream: Any, width: float, height: float, style: Any) -> None:
        stream.transform(a=width / self.width, d=height / self.height)
        stream.stream.append(self.operators)

    def _write(self, box: Box, left: float, top: float, size: float) -> None:
        inset = (PADDING + box.indent) * size
        for line in box.lines:
            own, width = size * line.scale, line.width * size
            x = left + box.width - inset - width if box.right else left + inset
            y, colour = top + _BASELINE * own, GREY if line.scale < 1 or box.struck else INK
            if box.struck and width:
                self._fill(GREY, x, y - 0.36 * own, width, 0.5)
            for run in line.runs:
                if run.text:
                    set_in, at = own * (SHIFTED if run.shift else 1), y + _RISE[run.shift] * own
                    self.words.append(_Word(run.text, x, at, set_in, run.italic, colour))
                x += run_width(run) * own
            top += _LEADING * own

    def _fill(self, colour: str, x: float, y: float, width: float, height: float) -> None:
        self.shapes.append(f"{colour} rg {x:.2f} {y:.2f} {width:.2f} {height:.2f} re f")


def fitted(boxes: Sequence[Box], size: float) -> Iterator[list[Box]]:
    """The row with its lines wrapped: in several slices, if it could be taller than a page."""
    wrapped = [
        [
            part
            for line in box.lines
            for part in line.wrapped(box.width / size - 2 * PADDING - box.indent)
        ]
        for box in boxes
    ]
    for start in range(0, max(1, *map(len, wrapped)), _MOST_LINES):
        yield [
            Box(lines[start : start + _MOST_LINES], *box[1:])
            for box, lines in zip(boxes, wrapped, strict=True)
        ]
