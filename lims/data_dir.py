"""Where an installation keeps its data. Imports no Django."""

import os
import secrets
import tempfile
from contextlib import suppress
from pathlib import Path


def default_data_dir(name: str = "flowlims") -> Path:
    return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share") / name


def data_dir() -> Path:
    return Path(os.environ.get("FLOWLIMS_DATA_DIR") or default_data_dir()).expanduser().resolve()


def stored_secret_key(directory: Path) -> str:
    """The installation's own key, made on first use."""
    path = directory / "secret_key"
    if not path.exists():
        # Processes start together, so the key appears whole or not at all, and the first one wins.
        with tempfile.NamedTemporaryFile("w", dir=directory) as draft:
            draft.write(secrets.token_urlsafe(50))
            draft.flush()
            os.fsync(draft.fileno())
            with suppress(FileExistsError):
                os.link(draft.name, path)
    return path.read_text().strip()
