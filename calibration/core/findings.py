"""What a check found, and the error that carries findings when no result exists."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from calibration.core.text import Marks, Text

Severity = Literal["error", "deviation", "note"]


@dataclass(frozen=True)
class Finding:
    """`path` is dotted and counts from zero: `points.0.runs.2.dp_kpa`.

    A note with `confirm` is a doubt: possible, but so like a slip that someone must answer for it.
    """

    code: str
    severity: Severity
    path: str
    clause: str
    message: str
    message_zh: str
    confirm: bool = False
    verbatim: Marks = field(default=(), compare=False, repr=False)

    @classmethod
    def of(cls, severity: Severity, code: str, path: str, clause: str, text: Text) -> "Finding":
        return cls(code, severity, path, clause, text.en, text.zh, verbatim=text.verbatim)

    @classmethod
    def doubt(cls, code: str, path: str, clause: str, text: Text) -> "Finding":
        return cls(
            code, "note", path, clause, text.en, text.zh, confirm=True, verbatim=text.verbatim
        )

    @property
    def text(self) -> Text:
        return Text(self.message, self.message_zh, verbatim=tuple(self.verbatim))

    def as_json(self) -> dict[str, Any]:
        listed = vars(self) | {"verbatim": list(self.verbatim) or False}
        return {key: value for key, value in listed.items() if value is not False}

    def __str__(self) -> str:
        return f"{self.path or 'record'}: {self.message}"


class RecordError(ValueError):
    """No honest result exists. `findings` names each field and cause."""

    def __init__(self, findings: Sequence[Finding]) -> None:
        super().__init__("\n".join(map(str, findings)))
        self.findings = list(findings)

    @classmethod
    def at(cls, code: str, path: str, text: Text, clause: str = "") -> "RecordError":
        return cls([Finding.of("error", code, path, clause, text)])
