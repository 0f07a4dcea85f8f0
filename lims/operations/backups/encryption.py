"""Backups in the age format. The server holds only the public key, and cannot read its own."""

import io
import re
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import pyrage
from django.conf import settings
from django.utils.translation import gettext as _

from lims.core.errors import Refusal

_MAGIC = b"age-encryption.org/v1\n"
_SECRET_KEY = re.compile(rb"AGE-SECRET-KEY-1[0-9A-Z]+")


def new_key() -> tuple[str, str]:
    """The text of the key file, and the public key."""
    identity = pyrage.x25519.Identity.generate()
    public = str(identity.to_public())
    return f"# The key to flowlims backups\n# public key: {public}\n{identity}\n", public


def recipients(public_keys: Sequence[str]) -> list[Any]:
    try:
        return [pyrage.x25519.Recipient.from_str(key.strip()) for key in public_keys]
    except pyrage.RecipientError:
        message = _("FLOWLIMS_BACKUP_PUBLIC_KEY must be what `flowlims backup_key` printed.")
        raise Refusal(message) from None


def is_encrypted(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(len(_MAGIC)) == _MAGIC


class _Pipe:
    """Both ends of pyrage's stream. It keeps our own errors, which pyrage would blur or drop."""

    def __init__(self, chunks: Iterator[bytes], target: IO[bytes]) -> None:
        self.chunks, self.target = chunks, target
        self.current = io.BytesIO()
        self.error: BaseException | None = None

    def read(self, size: int) -> bytes:
        with self._noting_errors():
            while not (content := self.current.read(size)):
                if (chunk := next(self.chunks, None)) is None:
                    break
                self.current = io.BytesIO(chunk)
            return content

    def write(self, content: bytes) -> int:
        with self._noting_errors():
            return self.target.write(content)

    def flush(self) -> None:
        """The target's owner does that."""

    @contextmanager
    def _noting_errors(self) -> Iterator[None]:
        try:
            yield
        except BaseException as error:
            self.error = self.error or error
            raise OSError from None

    def run(self, cipher: Callable[..., None], keys: list[Any]) -> None:
        try:
            cipher(self, self, keys)
        finally:
            if self.error:
                raise self.error


def encrypt(chunks: Iterator[bytes], target: IO[bytes], public_keys: Sequence[str]) -> None:
    _Pipe(chunks, target).run(pyrage.encrypt_io, recipients(public_keys))


@contextmanager
def decrypted(path: Path, key_file: Path | None) -> Iterator[Path]:
    """The plain copy lies in the data directory, which is about to hold all of it anyway."""
    if not is_encrypted(path):
        yield path
        return
    if key_file is None:
        raise Refusal(_("This backup is encrypted. Name its key file with --key."))
    # Without the zero bytes of UTF-16, in case Notepad has saved it.
    secrets = _SECRET_KEY.findall(key_file.read_bytes().replace(b"\0", b""))
    with tempfile.TemporaryDirectory(prefix=".restoring-", dir=settings.DATA_DIR) as folder:
        plain = Path(folder, path.stem)
        with path.open("rb") as source, plain.open("wb") as target:
            pipe = _Pipe(iter(lambda: source.read(2**20), b""), target)
            try:
                keys = [pyrage.x25519.Identity.from_str(secret.decode()) for secret in secrets]
                pipe.run(pyrage.decrypt_io, keys)
            except (pyrage.IdentityError, pyrage.DecryptError, OSError):
                if pipe.error:
                    raise
                message = _("This key does not open the backup, or the backup is damaged.")
                raise Refusal(message) from None
        yield plain
