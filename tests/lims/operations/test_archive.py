import gzip
import stat
import tarfile
import tracemalloc

import pytest

from lims.core.errors import Refusal
from lims.operations.backups.archive import MANIFEST, Member, read_archive, write_archive

MEMBERS = [Member(MANIFEST, b"{}"), Member("files/ab/abc", b"7.30" * 300), Member("keys/k", b"")]


@pytest.fixture
def path(tmp_path):
    write_archive(tmp_path / "backup.tar.gz", MEMBERS)
    return tmp_path / "backup.tar.gz"


def test_an_archive_is_an_ordinary_tar_file_that_only_its_owner_can_read(path):
    assert stat.S_IMODE(path.stat().st_mode) == 0o600
    assert list(read_archive(path)) == MEMBERS
    with tarfile.open(path) as tar:
        assert tar.extractfile("files/ab/abc").read() == b"7.30" * 300


def test_an_archive_that_is_not_finished_leaves_the_earlier_one(path):
    def interrupted():
        yield MEMBERS[0]
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        write_archive(path, interrupted())
    assert list(path.parent.iterdir()) == [path]
    assert list(read_archive(path)) == MEMBERS


def test_an_archive_cut_short_anywhere_is_refused(path):
    whole = path.read_bytes()
    for length in range(len(whole)):
        path.write_bytes(whole[:length])
        with pytest.raises(Refusal, match=r"damaged|not a flowlims backup"):
            list(read_archive(path))


def test_no_flipped_bit_changes_what_is_read(path):
    whole, refused = path.read_bytes(), 0
    for place in range(len(whole)):
        path.write_bytes(whole[:place] + bytes([whole[place] ^ 4]) + whole[place + 1 :])
        try:
            assert list(read_archive(path)) == MEMBERS
        except Refusal:
            refused += 1
    assert refused > len(whole) / 2


def test_an_archive_that_was_edited_and_compressed_again_is_refused(path):
    path.write_bytes(gzip.compress(gzip.decompress(path.read_bytes()).replace(b"7.30", b"7.31", 1)))
    with pytest.raises(Refusal, match="damaged"):
        list(read_archive(path))


@pytest.mark.parametrize(
    ("name", "attributes"),
    [
        ("files/../../outside", {}),
        ("/outside", {}),
        ("files/..\\outside", {}),
        ("files/link", {"type": tarfile.SYMTYPE, "linkname": "../outside"}),
        ("files/link", {"type": tarfile.LNKTYPE, "linkname": "outside"}),
        ("files/huge", {"size": 2**32}),
    ],
)
def test_a_member_that_is_no_small_plain_file_inside_the_archive_is_refused(path, name, attributes):
    header = tarfile.TarInfo(name)
    for attribute, value in attributes.items():
        setattr(header, attribute, value)
    manifest = gzip.decompress(path.read_bytes())[:1024]
    path.write_bytes(gzip.compress(manifest + header.tobuf()))
    with pytest.raises(Refusal, match="its path, kind or size is not allowed"):
        list(read_archive(path))


def test_memory_does_not_grow_with_the_number_of_files(path):
    def peak(count):
        members = (Member(f"files/{n}" if n else MANIFEST, bytes(1000)) for n in range(count))
        tracemalloc.start()
        try:
            write_archive(path, members)
            assert sum(1 for _ in read_archive(path)) == count
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(2000) < peak(200) + 100_000
