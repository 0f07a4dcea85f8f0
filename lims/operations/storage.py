"""Local files that survive a power cut: each is on the disk, whole, before anyone is told."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from django.core.files import File
from django.core.files.storage import FileSystemStorage


@contextmanager
def written_whole(path: Path) -> Iterator[IO[bytes]]:
    """A file that only its owner can read. It takes its name once all of it is on the disk."""
    descriptor, draft = tempfile.mkstemp(prefix=".unfinished-", dir=path.parent)
    try:
        with open(descriptor, "wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, path)
    finally:
        Path(draft).unlink(missing_ok=True)
    _sync_directory(path.parent)


def _sync_directory(directory: Path) -> None:
    if os.name == "posix":
        descriptor = os.open(directory, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def _make_directory(directory: Path) -> None:
    if not directory.is_dir():
        _make_directory(directory.parent)
        directory.mkdir(mode=0o700, exist_ok=True)
        _sync_directory(directory.parent)


class DurableStorage(FileSystemStorage):
    """A file is named after its content, so two writers that race for a name write the same."""

    def _save(self, name: str, content: "File[Any]") -> str:
        path = Path(self.path(name))
        _make_directory(path.parent)
        with written_whole(path) as file:
            file.writelines(content.chunks())
        return name.replace("\\", "/")
