"""A reference case, and what running it gives."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from calibration.core.text import Text

Figure = float | str | bool


@dataclass(frozen=True)
class Check:
    """One figure. Numbers may differ by `tolerance`; anything else must be equal."""

    quantity: str
    expected: Figure
    obtained: Figure | None
    tolerance: float = 0.0

    @property
    def used(self) -> float:
        """The share of the tolerance that the difference takes: infinite for a plain mismatch."""
        if self.expected == self.obtained:
            return 0.0
        if not (self.tolerance and isinstance(self.obtained, int | float)):
            return float("inf")
        share = abs(self.obtained - float(self.expected)) / self.tolerance
        return share if share >= 0 else float("inf")  # NaN

    @property
    def passed(self) -> bool:
        return self.used <= 1


def within(quantity: str, expected: float, obtained: float | None, relative: float) -> Check:
    return Check(quantity, expected, obtained, relative * abs(expected))


@dataclass(frozen=True)
class Case:
    """`source` says where the expected figures come from."""

    name: str
    source: Text
    checks: Callable[[], Iterable[Check]]

    def run(self) -> "Outcome":
        try:
            checks = list(self.checks())
        except Exception as error:  # A broken installation is a miss, and the other cases go on.
            checks = [Check("calculation", "a result", f"{type(error).__name__}: {error}")]
        return Outcome(self, checks)


@dataclass(frozen=True)
class Outcome:
    case: Case
    checks: list[Check]

    @property
    def passed(self) -> bool:
        return bool(self.checks) and all(check.passed for check in self.checks)
