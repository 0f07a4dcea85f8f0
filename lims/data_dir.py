"""Where an installation keeps its data. Imports no Django."""

import os
import secrets
import time
from pathlib import Path

_PATIENCE_SECONDS = 5


def default_data_dir(name: str = "flowlims") -> Path:
    return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share") / name


def data_dir() -> Path:
    return Path(os.environ.get("FLOWLIMS_DATA_DIR") or default_data_dir()).expanduser().resolve()


def stored_secret_key(directory: Path) -> str:
    """The installation's own key, made on first use."""
    path = directory / "secret_key"
    if not path.exists():
        _create_key(path)
    # Processes start together: one creates the file, and the others wait for it to be filled.
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while not (key := path.read_text().strip()):
        if time.monotonic() > deadline:
            raise OSError(f"{path} is empty. Restore it, or delete it to get a new key")
        time.sleep(0.02)
    return key


def _create_key(path: Path) -> None:
    try:
        descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600)
    except FileExistsError:
        return
    try:
        with open(descriptor, "w") as file:
            file.write(secrets.token_urlsafe(50))
            file.flush()
            os.fsync(descriptor)
    except OSError:
        path.unlink()
        raise
