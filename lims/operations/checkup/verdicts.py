from collections.abc import Callable, Iterator
from dataclasses import dataclass
from enum import Enum

from calibration.core.text import Text


class Level(Enum):
    SOUND = Text("ok", "正常")
    NOTE = Text("note", "提示")
    PROBLEM = Text("PROBLEM", "问题")


Findings = Iterator[tuple[Level, Text]]


@dataclass(frozen=True)
class Verdict:
    subject: str
    level: Level
    text: str


@dataclass(frozen=True)
class Check:
    """`run` is told whether it may be slow. `remedy` is for any error that it raises."""

    subject: Text
    run: Callable[[bool], Findings]
    remedy: Text
    needs_laboratory: bool = False


def found(level: Level, en: str, zh: str, **values: object) -> tuple[Level, Text]:
    return level, Text(en, zh).format(**values)
