"""The pages of a batch at 20 and at 200 gas meters, and signing the 200, on SQLite."""

import json
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measuring import Measurement
from tests.processes.compose import ROOT
from tests.processes.installation import Installation


def run() -> Iterator[Measurement]:
    with (
        tempfile.TemporaryDirectory() as folder,
        Installation(Path(folder), PYTHONPATH=str(ROOT)) as installation,
    ):
        installation.data.mkdir()
        process = installation.start("python", "-m", "benchmarks._scale.batch")
        if process.popen.wait():
            raise RuntimeError(process.stderr.read_text())
        found = json.loads(process.stdout.read_text())
    for name, page in found["pages"].items():
        (small, large), (few, many) = page["seconds"], page["queries"]
        work = f"{name}, 200 meters ({many} queries; {few} at 20)"
        is_met = large <= 10 * small and many == few
        yield Measurement(work, 1000 * large, 1000 * small, "ms", "at most 10 times", is_met, "20:")
    signatures = found["signatures"]
    yield Measurement("Verifying 200 jobs", sum(signatures), None, "s", "", None)
    yield Measurement(
        "The longest of those signatures", 1000 * max(signatures), None, "ms", "", None
    )
