"""What every benchmark shares. A benchmark is a module whose `run()` gives Measurements."""

import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Self

# ru_maxrss would start from the parent's peak on Linux, so VmHWM is preferred where it exists.
_REPORT_PEAK = """
import pathlib, re, resource
_status = pathlib.Path("/proc/self/status")
if _status.exists():
    print(int(re.search(r"VmHWM:\\s*(\\d+)", _status.read_text())[1]) * 1024)
else:
    print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""


@dataclass(frozen=True)
class Measurement:
    """One row of the table. `met` is None for a figure that has no target."""

    work: str
    ours: float
    peer: float | None
    unit: str
    target: str
    met: bool | None
    peer_name: str = ""

    @classmethod
    def against(
        cls, work: str, ours: float, peer: float, unit: str, *, times: float, peer_name: str = ""
    ) -> Self:
        """Two durations, of which ours must be at least `times` as fast."""
        target = "no slower" if times == 1 else f"{times:g} times the speed"
        return cls(work, ours, peer, unit, target, ours * times <= peer, peer_name)

    @classmethod
    def at_most(cls, work: str, ours: float, limit: float, unit: str) -> Self:
        return cls(work, ours, None, unit, f"at most {limit:g} {unit}".strip(), ours <= limit)


def best_of(work: Callable[[], object], repeats: int = 5) -> float:
    """The shortest of `repeats` warm runs, in seconds."""
    return best_of_each(work, repeats=repeats)[0]


def best_of_each(*works: Callable[[], object], repeats: int = 5) -> list[float]:
    """As `best_of`, taking turns so that a busy spell of the machine slows all alike."""
    for work in works:
        work()
    rounds = [[_seconds(work) for work in works] for _ in range(repeats)]
    return [min(durations) for durations in zip(*rounds, strict=True)]


def peak_memory_mb(code: str) -> float:
    """The peak resident memory of a new Python process that runs `code`, in 10⁶ bytes."""
    finished = subprocess.run(
        [sys.executable, "-c", f"{code}\n{_REPORT_PEAK}"],
        cwd=Path(__file__).parent.parent,
        stdout=subprocess.PIPE,
        text=True,
        check=True,
    )
    return int(finished.stdout.split()[-1]) / 1e6


def _seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start
