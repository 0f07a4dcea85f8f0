"""What a column may hold. Records and registers both describe themselves in these terms."""

import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from calibration.core.text import Text

Kind = Literal["number", "integer", "text", "choice", "boolean", "date", "ordinal"]


@dataclass(frozen=True, eq=False)
class Field:
    """
    key          unique in its table, and the name by which a mapping chooses it
    kind         an ordinal numbers the rows or groups of a table, and is not itself kept
    unit         values are converted to it. None where the record has yet to choose one
    also_called  other headings that mean this field
    last_resort  headings that mean it only where they mean no other field
    repeats      it may have several numbered columns: K1, K2, K3
    is_reason    any text in it has an effect, so “no” and its like count as blank
    difference   it is an interval, which has the same size in K as in °C
    of_run       it is read once in each run, so numbered columns may be runs across the page
    """

    key: str
    label: Text
    kind: Kind = "text"
    unit: str | None = ""
    required: bool = False
    also_called: Sequence[str] = ()
    last_resort: Sequence[str] = ()
    choices: Mapping[str, Text] = field(default_factory=dict)
    limits: Mapping[str, float] = field(default_factory=dict)
    repeats: bool = False
    is_reason: bool = False
    difference: bool = False
    of_run: bool = False

    @property
    def is_numeric(self) -> bool:
        return self.kind in ("number", "integer")


def fold(text: str) -> str:
    """Only the letters and digits, in lower case and at normal width, for comparing names."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", text).casefold()))
