"""Numbers written as text, where a comma may be a decimal mark or may group thousands."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

_SIGNS = str.maketrans("−–‐‑。’", "----.'")
_NUMERAL = re.compile(r"([+-]?)([0-9.,]+(?:[ '][0-9]{3}[0-9.,]*)*)([eE][+-]?[0-9]+)? ?(.*)")
_OTHER = {".": ",", ",": "."}
_LONGEST = 80


@dataclass(frozen=True)
class Numeral:
    """`suffix` is whatever follows the number: usually a unit, or nothing."""

    sign: str
    mantissa: str
    exponent: str
    suffix: str

    def digits(self, mark: str) -> str | None:
        """With a point and no grouping, if it is a number where `mark` is the decimal mark."""
        whole, point, fraction = self.mantissa.partition(mark)
        if grouped := re.fullmatch(
            rf"[1-9]\d{{0,2}}([ '{_OTHER[mark]}])\d{{3}}(\1\d{{3}})*", whole
        ):
            whole = whole.replace(grouped[1], "")
        if not (whole + fraction).isdigit():
            return None
        return f"{self.sign}{whole}{point and '.'}{fraction}{self.exponent}"

    @property
    def marks(self) -> list[str]:
        """The decimal marks under which it is a number."""
        return [mark for mark in _OTHER if self.digits(mark)]


@lru_cache(maxsize=4096)
def split_numeral(text: str) -> Numeral | None:
    if len(text) > _LONGEST:
        return None
    if not text.isascii():
        # NFKC turns full-width digits into ASCII, but would also turn 10² into 102.
        text = "".join(
            each if unicodedata.category(each) == "No" else unicodedata.normalize("NFKC", each)
            for each in text
        ).translate(_SIGNS)
    found = _NUMERAL.fullmatch(text.removeprefix("'"))
    return Numeral(found[1], found[2], found[3] or "", found[4]) if found else None


@dataclass(frozen=True)
class Notation:
    """What a table shows of how it writes numbers, which settles numerals such as 1,234.

    `mark` is None where it uses both. `grouped` says that the column itself groups thousands:
    to take a decimal mark for a separator makes a value a thousand times too large.
    """

    mark: str | None = "."
    grouped: bool = False

    def readings(self, numeral: Numeral) -> set[str]:
        """What the numeral can mean: nothing, one number, or two."""
        possible = set(filter(None, map(numeral.digits, _OTHER)))
        if len(possible) > 1 and self.mark and (self.grouped or self.mark in numeral.mantissa):
            return {numeral.digits(self.mark) or ""}
        return possible


def notations(columns: Iterable[Iterable[str]], delimiter: str) -> list[Notation]:
    """The notation of each of a table's columns."""
    proven: set[str] = set()
    has_points = False
    grouped: list[bool] = []
    for column in columns:
        grouped.append(False)
        for numeral in filter(None, map(split_numeral, column)):
            has_points |= "." in numeral.mantissa
            if len(marks := numeral.marks) == 1:
                proven.add(marks[0])
                grouped[-1] |= _OTHER[marks[0]] in numeral.mantissa
    if not proven:
        proven = {"," if delimiter == ";" and not has_points else "."}
    mark = proven.pop() if len(proven) == 1 else None
    return [Notation(mark, each) for each in grouped]
