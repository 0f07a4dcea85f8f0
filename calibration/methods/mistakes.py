"""What is wrong in a method's file, and on which line."""

import difflib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from calibration.core.findings import Finding, RecordError
from calibration.core.text import Text

_MOST_REPORTED = 50


@dataclass(frozen=True)
class Mistake:
    """`line` counts from 1."""

    line: int
    cause: Text

    @property
    def text(self) -> Text:
        return Text("Line {line}: {cause}", "第 {line} 行：{cause}").format(**vars(self))


class MethodError(RecordError):
    """The text is no method. As a RecordError, it has one finding for each of its `mistakes`."""

    def __init__(self, mistakes: Sequence[Mistake]) -> None:
        self.mistakes = sorted(dict.fromkeys(mistakes), key=lambda each: each.line)
        super().__init__(
            [Finding.of("error", "invalid-method", "method", "", m.text) for m in self.mistakes]
        )


class Wrong(Exception):
    """A mistake on its way to `Mistakes.on`, which knows the line unless it is given here."""

    def __init__(self, en: str, zh: str, line: int = 0) -> None:
        super().__init__(en)
        self.cause, self.line = Text(en, zh), line


class AlreadyReported(Exception):
    """This only follows from a mistake on an earlier line."""


class Mistakes:
    """Collects them, so that one reading reports all."""

    def __init__(self) -> None:
        self.found: list[Mistake] = []

    @contextmanager
    def on(self, line: int) -> Iterator[None]:
        try:
            yield
        except Wrong as wrong:
            self.found.append(Mistake(wrong.line or line, wrong.cause))
            if len(self.found) >= _MOST_REPORTED:
                self.raise_any()
        except AlreadyReported:
            pass

    def raise_any(self) -> None:
        if self.found:
            raise MethodError(self.found)


@contextmanager
def on_line(line: int) -> Iterator[None]:
    """Gives its line to a mistake that has none yet."""
    try:
        yield
    except Wrong as wrong:
        wrong.line = wrong.line or line
        raise


def unknown(name: str, known: Iterable[str], line: int = 0) -> Wrong:
    name, names = name[:60], list(known)
    alike = [each for each in names if each.lower() == name.lower()]
    if nearest := alike or difflib.get_close_matches(name, names, n=1):
        return Wrong(
            f"“{name}” is unknown here. Did you mean “{nearest[0]}”?",
            f"此处无法识别“{name}”，是否应为“{nearest[0]}”？",
            line,
        )
    listed = ", ".join(names[:40]) or "—"
    return Wrong(
        f"“{name}” is unknown here. Known so far: {listed}.",
        f"此处无法识别“{name}”。可用的有：{listed}。",
        line,
    )
