"""What a check found, and the error that carries findings when no result exists."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from calibration.core.text import Text

Severity = Literal["error", "deviation", "note"]


@dataclass(frozen=True)
class Finding:
    """`path` is dotted and counts from zero: `points.0.runs.2.dp_kpa`."""

    code: str
    severity: Severity
    path: str
    clause: str
    message: str
    message_zh: str

    @classmethod
    def of(cls, severity: Severity, code: str, path: str, clause: str, text: Text) -> "Finding":
        return cls(code, severity, path, clause, text.en, text.zh)

    @property
    def text(self) -> Text:
        return Text(self.message, self.message_zh)

    def as_json(self) -> dict[str, str]:
        return dict(vars(self))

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
