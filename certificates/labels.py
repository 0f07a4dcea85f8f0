"""QR labels for instruments, one to a page, for a label printer."""

from collections.abc import Sequence
from dataclasses import dataclass

from calibration.core.text import Text
from certificates.assets import NO_ASSETS, Assets
from certificates.errors import DocumentError
from certificates.fonts import width_in_em
from certificates.markup import fill_template
from certificates.typesetting import typeset

# These follow labels.css: the room beside the QR code in points, and the line height.
_WIDTH, _HEIGHT, _LEADING = 36 / 25.4 * 72, 33.9 / 25.4 * 72, 1.3
_SIZES = (9.0, 8.0, 7.0, 6.0)


@dataclass(frozen=True)
class Label:
    url: str
    lines: Sequence[str]


def render_labels(labels: Sequence[Label], assets: Assets = NO_ASSETS) -> bytes:
    """Pages of 70 mm by 40 mm. Text that the smallest type cannot hold ends in an ellipsis."""
    if not labels:
        raise DocumentError(Text("There are no labels to print.", "没有可打印的标签。"))
    fitted = [(label.url, *_fit(label.lines)) for label in labels]
    return typeset(fill_template("labels.html", assets, labels=fitted), assets, "labels.css")


def _fit(lines: Sequence[str]) -> tuple[float, list[str]]:
    for size in _SIZES:
        wrapped = [_wrap(line, _WIDTH / size) for line in lines if line.strip()]
        room = int(_HEIGHT / (size * _LEADING))
        if sum(map(len, wrapped)) <= room:
            break
    # The longest gives way first, so that a long name cannot push out the serial number.
    while sum(map(len, wrapped)) > room:
        longest = max(reversed(wrapped), key=len)
        longest.pop()
        if longest:
            longest[-1] = longest[-1][:-2] + "…"
    return size, [row for rows in wrapped for row in rows]


def _wrap(line: str, width: float) -> list[str]:
    rows = [""]
    for character in " ".join(line.split()):
        if width_in_em(rows[-1] + character) > width:
            head, space, word = rows[-1].rpartition(" ")
            in_word = space and character != " " and (word + character).isascii()
            rows[-1:] = [head, word] if in_word else [rows[-1], ""]
        rows[-1] = (rows[-1] + character).lstrip()
    return rows
