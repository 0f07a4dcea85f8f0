"""A series of numbers: a pattern such as JZ{year}-####, once its date is filled in."""

import datetime
import re
import unicodedata
from typing import NamedTuple

_LONGEST = 36
_WORDS = r"[\w.()（）\[\]〔〕【】-]*"


class Series(NamedTuple):
    before: str
    digits: int = 5
    after: str = ""

    @classmethod
    def of(cls, pattern: str, day: datetime.date) -> "Series":
        return cls.named(_dated(pattern, day))

    @classmethod
    def named(cls, name: str) -> "Series":
        if "#" not in name:
            return cls(f"{name}-")
        return cls(name.partition("#")[0], name.count("#"), name.rpartition("#")[2])

    @property
    def is_plain(self) -> bool:
        """Of the shape FL2026-00001, whose counter goes by the name FL2026."""
        return self.before.endswith("-") and self.digits == 5 and not self.after

    @property
    def name(self) -> str:
        return self.before[:-1] if self.is_plain else self.before + "#" * self.digits + self.after

    def number(self, count: int) -> str:
        return f"{self.before}{count:0{self.digits}d}{self.after}"

    def count_of(self, number: str) -> int:
        """0 if it is not of this series. As to a reader, case and leading zeros do not matter."""
        before, after = (re.escape(_plain(each)) for each in (self.before, self.after))
        found = re.fullmatch(f"{before}([0-9]{{1,40}}){after}", _plain(number))
        return int(found[1]) if found else 0


def is_pattern(pattern: str) -> bool:
    dated = _dated(pattern, datetime.date(2000, 1, 1))
    return len(dated) <= _LONGEST and bool(re.fullmatch(f"{_WORDS}#{{3,6}}{_WORDS}", dated))


def _dated(pattern: str, day: datetime.date) -> str:
    for name, code in (("{year}", "%Y"), ("{yy}", "%y"), ("{month}", "%m")):
        pattern = pattern.replace(name, day.strftime(code))
    return pattern


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).strip().casefold()
