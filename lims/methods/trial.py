"""What a text comes to, for whoever writes or approves it."""

import difflib
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from calibration import Calculation, RecordError, calculate
from calibration.core.paths import leaves
from calibration.core.procedure import Procedure
from calibration.core.report import DASH, Block
from calibration.core.text import Text
from calibration.entry.drafts import to_draft
from lims.entry.form import describe
from lims.jobs.equipment import slots

_TONES = {"+": "added", "-": "removed", "@": "place"}


@dataclass
class Tried:
    """`mistakes` are all that stops approval. `calculation` is that of the first example."""

    mistakes: list[Any]
    procedure: Procedure[Any] | None = None
    examples: list[dict[str, Any]] = field(default_factory=list)
    calculation: Calculation | None = None

    @property
    def certificate(self) -> list[Block]:
        if not (done := self.calculation):
            return []
        return list(done.procedure.certificate(done.record, done.result))

    @property
    def form(self) -> dict[str, Any] | None:
        """The entry form, filled with the first example. Standards are chosen only in a job."""
        if not self.procedure:
            return None
        root = self.procedure.outline
        draft = to_draft(root, self.procedure.example())
        standards = tuple(f"{path}." for path, _node in slots(root, draft))
        values = {path: value for path, value in leaves(draft) if not path.startswith(standards)}
        return {"root": describe(root), "values": values}


def try_text(text: str) -> Tried:
    # Its parsers are slow to import, and most processes never need them.
    from calibration import methods

    tried = Tried(methods.obstacles_to_approval(text))
    with suppress(RecordError):
        tried.procedure = methods.procedure_of(text)
        tried.examples = [
            {
                "source": each.source,
                "passes": not each.mistakes,
                "figures": [
                    (f.name, _shown(f.expected), _shown(f.obtained), f.agrees) for f in each.figures
                ],
            }
            for each in methods.run_examples(text)
        ]
        tried.calculation = calculate(tried.procedure.example(), method=tried.procedure)
    return tried


def differences(old: str, new: str) -> list[tuple[str, str]]:
    """Each line of the comparison, after its tone."""
    lines = list(difflib.unified_diff(old.split("\n"), new.split("\n"), n=2, lineterm=""))[2:]
    return [(_TONES.get(line[0], ""), line) for line in lines]


def _shown(value: object) -> object:
    if isinstance(value, bool):
        return Text("Yes", "是") if value else Text("No", "否")
    return f"{value:.8g}" if isinstance(value, float) else DASH if value is None else value
