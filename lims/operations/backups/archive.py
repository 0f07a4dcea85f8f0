"""The container: a .tar.gz of small plain files, whose last one is a checksum of all the others.

Headers are written and read one by one. `TarFile` would keep them all in memory, and would
interpret links and extended headers, which a backup never holds.
"""

import gzip
import hashlib
import re
import tarfile
import time
import zlib
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import IO, NamedTuple

from django.utils.translation import gettext as _

from lims.core.errors import Refusal
from lims.operations.backups import encryption
from lims.operations.storage import written_whole

MANIFEST, SECRET_KEY, SEAL_KEY = "flowlims-backup.json", "keys/secret_key", "keys/seal.p12"
ROWS, FILES = "rows/", "files/"
LARGEST_MEMBER_BYTES = 128 * 2**20
_CHECKSUM = "checksum"
_PLAIN_NAME = re.compile(r"\w[\w.-]*(/\w[\w.-]*)*", re.ASCII)
_BLOCK = tarfile.BLOCKSIZE
_GZIP_FRAMING = 16 + zlib.MAX_WBITS
_DAMAGE = (EOFError, gzip.BadGzipFile, zlib.error, tarfile.TarError)


class Member(NamedTuple):
    name: str
    content: bytes

    @property
    def fingerprint(self) -> bytes:
        return f"{hashlib.sha256(self.content).hexdigest()}  {self.name}\n".encode()


def write_archive(path: Path, members: Iterable[Member], public_keys: Sequence[str] = ()) -> None:
    with written_whole(path) as file:
        if public_keys:
            encryption.encrypt(_compressed(members), file, public_keys)
        else:
            file.writelines(_compressed(members))


def _compressed(members: Iterable[Member]) -> Iterator[bytes]:
    checksum, stream = hashlib.sha256(), zlib.compressobj(3, wbits=_GZIP_FRAMING)
    for member in members:
        _check_header(member.name, len(member.content), is_plain_file=True)
        checksum.update(member.fingerprint)
        yield stream.compress(_packed(member))
    last = _packed(Member(_CHECKSUM, checksum.hexdigest().encode()))
    yield stream.compress(last + bytes(2 * _BLOCK)) + stream.flush()


def _packed(member: Member) -> bytes:
    header = tarfile.TarInfo(member.name)
    header.size, header.mode, header.mtime = len(member.content), 0o600, int(time.time())
    return header.tobuf(tarfile.USTAR_FORMAT) + member.content + bytes(-header.size % _BLOCK)


def is_backup(path: Path) -> bool:
    try:
        with gzip.open(path) as stream:
            return stream.read(len(MANIFEST) + 1) == MANIFEST.encode() + b"\0"
    except _DAMAGE:
        return False


def read_archive(path: Path) -> Iterator[Member]:
    """The manifest comes first. Nothing is known to be sound until the iterator has ended."""
    if not is_backup(path):
        raise Refusal(_("%(path)s is not a flowlims backup.") % {"path": path})
    checksum = hashlib.sha256()
    try:
        with gzip.open(path) as stream:
            while (member := _next_member(stream)).name != _CHECKSUM:  # type: ignore[arg-type]
                checksum.update(member.fingerprint)
                yield member
            # gzip checks its own CRC when it reaches the end.
            rest = stream.read(tarfile.RECORDSIZE + 1)
    except _DAMAGE:
        raise damaged() from None
    is_padding = 2 * _BLOCK <= len(rest) <= tarfile.RECORDSIZE and not any(rest)
    if member.content != checksum.hexdigest().encode() or not is_padding:
        raise damaged()


def _next_member(stream: IO[bytes]) -> Member:
    header = tarfile.TarInfo.frombuf(stream.read(_BLOCK), "utf-8", "replace")
    _check_header(header.name, header.size, is_plain_file=header.type == tarfile.REGTYPE)
    content = stream.read(header.size)
    stream.read(-header.size % _BLOCK)
    return Member(header.name, content)


def _check_header(name: str, size: int, *, is_plain_file: bool) -> None:
    if not (is_plain_file and _PLAIN_NAME.fullmatch(name) and 0 <= size <= LARGEST_MEMBER_BYTES):
        message = _("A backup cannot hold %(name)s: its path, kind or size is not allowed.")
        raise Refusal(message % {"name": ascii(name)})


def damaged() -> Refusal:
    return Refusal(_("The backup is damaged or incomplete. Use another copy."))
