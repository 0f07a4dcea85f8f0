"""Release 1.0.0 as a peer: installed from its commit, and run in turns with this tree."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from pathlib import Path

NAME, COMMIT = "Release 1.0.0", "59dff25"
ROOT = Path(__file__).parents[2]
_OWN_SETTINGS = ("FLOWLIMS_", "DJANGO_", "CELERY_", "DATABASE_URL", "REDIS_URL", "EMAIL_URL")


@cache
def _folder() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="flowlims-release-")


@cache
def installed() -> Path:
    """The folder to import it from. It shares this environment's libraries."""
    archive, target = Path(_folder().name, "source.tar"), Path(_folder().name, "installed")
    subprocess.run(
        ["git", "archive", "--prefix=flowlims/", "-o", archive, COMMIT], cwd=ROOT, check=True
    )
    install = ["install", "--quiet", "--no-index", "--no-deps", "--no-build-isolation"]
    subprocess.run([sys.executable, "-m", "pip", *install, "--target", target, archive], check=True)
    return target


class Runner:
    """A script that answers each line of its input with one line."""

    def __init__(self, process: subprocess.Popen[str]) -> None:
        self._process = process

    def ask(self, request: object) -> str:
        print(request, file=self._process.stdin, flush=True)
        if self._process.stdout and (answer := self._process.stdout.readline()):
            return answer.strip()
        raise RuntimeError(f"The benchmark's script ended with status {self._process.wait()}.")


@contextmanager
def ours_and_released(
    script: Path, databases: tuple[str, str] = ("", "")
) -> Iterator[list[Runner]]:
    """The script, running on this tree and on the release. It may use only what both have.

    Each has the database of its address in `databases`, or else a new one in SQLite.
    """
    inherited = {k: v for k, v in os.environ.items() if not k.startswith(_OWN_SETTINGS)}
    with ExitStack() as stack:
        runners = []
        for packages, database in zip((ROOT, installed()), databases, strict=True):
            data = stack.enter_context(tempfile.TemporaryDirectory())
            own = {
                "PYTHONPATH": str(packages),
                "DATABASE_URL": database,
                "FLOWLIMS_DATA_DIR": data,
                "DJANGO_SETTINGS_MODULE": "lims.settings",
            }
            process = subprocess.Popen(
                [sys.executable, "-P", script],
                cwd=data,
                env=inherited | own,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                text=True,
            )
            runners.append(Runner(stack.enter_context(process)))
        yield runners
