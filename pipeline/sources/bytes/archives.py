"""From a file to the documents in it: compression undone, archives opened, by content and not by name."""

import bz2
import gzip
import io
import logging
import lzma
import shutil
import tarfile
import tempfile
import zipfile
import zlib
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path, PurePosixPath
from typing import IO, Any

import zstandard

from pipeline.errors import InputError
from pipeline.sources import limits
from pipeline.sources.bytes.paths import account_archive_posts, could_be_data, is_hidden
from pipeline.sources.chunk import NoPosts

log = logging.getLogger(__name__)

ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_DAMAGE = (zlib.error, lzma.LZMAError, zstandard.ZstdError, zipfile.BadZipFile, tarfile.TarError)


@dataclass(frozen=True)
class Document:
    """Uncompressed bytes that can be read any number of times. `path` is set if they lie on disk as such."""

    name: str
    blocks: Callable[[], Iterator[bytes]]
    path: Path | None = None

    @cached_property
    def head(self) -> bytes:
        return next(self.blocks(), b"")

    @contextmanager
    def on_disk(self) -> Iterator[Path]:
        """The bytes as a file, for the formats that are read from their end."""
        if self.path:
            yield self.path
            return
        with tempfile.NamedTemporaryFile(prefix="moodshift-") as copy:
            copy.writelines(self.blocks())
            copy.flush()
            yield Path(copy.name)


@contextmanager
def blamed_on(name: str) -> Iterator[None]:
    """Make a failure to read into an InputError that starts with the file's name."""
    try:
        yield
    except InputError as error:
        raise type(error)(str(error) if str(error).startswith(name) else f"{name}: {error}") from None
    except EOFError:
        raise InputError(f"{name}: The archive is cut short. Copy or download it again.") from None
    except _DAMAGE as error:
        raise InputError(f"{name}: The archive is damaged or cut short ({error}).") from None
    except OSError as error:
        # gzip and bz2 report damage as an OSError with no number.
        cause = f"It cannot be read: {error.strerror}" if error.errno else f"The archive is damaged ({error})"
        raise InputError(f"{name}: {cause}.") from None


def documents(path: Path) -> Iterator[Document]:
    """The documents in `path`. Each is valid until the next is asked for."""
    with blamed_on(path.name):
        yield from _unpack(Document(path.name, partial(_file_blocks, path), path), _Budget(path), 0)


class _Budget:
    """How many bytes a file may unpack to, over all its layers and members."""

    def __init__(self, path: Path) -> None:
        self._left = max(limits.EXPANSION_FREE_BYTES, limits.EXPANSION_RATIO * path.stat().st_size)

    def spend(self, size: int) -> None:
        self._left -= size
        if self._left < 0:
            raise _too_dense()

    def check(self, size: int) -> None:
        if size > self._left:
            raise _too_dense()


def _too_dense() -> InputError:
    return InputError(
        f"It unpacks to more than {limits.EXPANSION_RATIO} times its size, which is the limit. "
        "If it is a real export, unpack it first."
    )


def _unpack(document: Document, budget: _Budget, depth: int) -> Iterator[Document]:
    head = document.head
    opener = next((opener for magic, opener in _COMPRESSIONS if head.startswith(magic)), None)
    is_tar = head[257:263] in (b"ustar\0", b"ustar ")
    if not (opener or is_tar or head.startswith(ZIP)):
        yield document
        return
    if depth >= limits.ARCHIVE_DEPTH:
        raise InputError(f"Archives are nested more than {limits.ARCHIVE_DEPTH} deep, which is the limit.")
    if opener:
        inner = Document(document.name, partial(_decompress, document, opener, budget))
        yield from _unpack(inner, budget, depth + 1)
        return
    with document.on_disk() as path:
        if not is_tar and _is_workbook(path):
            yield Document(document.name, partial(_file_blocks, path), path)
            return
        for member in (_tar_members if is_tar else _zip_members)(document.name, path, budget):
            yield from _unpack(member, budget, depth + 1)


def _is_workbook(path: Path) -> bool:
    with zipfile.ZipFile(path) as archive:
        names = set(archive.namelist())
        if not (names & {"xl/workbook.xml", "xl/workbook.bin"} or names >= {"mimetype", "content.xml"}):
            return False
        if sum(member.file_size for member in archive.infolist()) > limits.WORKBOOK_BYTES:
            size = limits.WORKBOOK_BYTES // limits.MB
            raise InputError(f"The workbook unpacks to more than the limit of {size:,} MB. Save it as CSV.")
    return True


def _zip_members(name: str, path: Path, budget: _Budget) -> Iterator[Document]:
    with zipfile.ZipFile(path) as archive:
        members = {PurePosixPath(item.filename): item for item in archive.infolist() if not item.is_dir()}
        wanted = _wanted(name, members)
        budget.spend(sum(members[member].file_size for member in wanted))
        for member in wanted:
            if members[member].flag_bits & 1:
                raise InputError("The archive needs a password. Unpack it first.")
            yield Document(f"{name}/{member}", partial(_zip_blocks, archive, members[member]))


def _zip_blocks(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Iterator[bytes]:
    try:
        with archive.open(member) as stream:
            yield from _blocks(stream)
    except NotImplementedError as error:
        raise InputError(f"{error}. Unpack the archive first.") from None


def _tar_members(name: str, path: Path, budget: _Budget) -> Iterator[Document]:
    with tarfile.open(path, "r:") as archive:
        members = {PurePosixPath(item.name): item for item in archive if item.isfile()}
        for member in _wanted(name, members):
            budget.check(members[member].size)
            stream = archive.extractfile(members[member])
            with tempfile.NamedTemporaryFile(prefix="moodshift-") as copy:
                shutil.copyfileobj(stream or io.BytesIO(), copy)
                copy.flush()
                yield Document(f"{name}/{member}", partial(_file_blocks, Path(copy.name)), Path(copy.name))


def _wanted(name: str, members: dict[PurePosixPath, Any]) -> list[PurePosixPath]:
    visible = sorted(member for member in members if not is_hidden(member))
    wanted = list(map(PurePosixPath, account_archive_posts(visible))) or list(filter(could_be_data, visible))
    if not wanted:
        raise NoPosts("The archive holds no file that could have posts.")
    if len(wanted) < len(visible):
        log.info("%s: passed over files that are not exports: %d.", name, len(visible) - len(wanted))
    return wanted


def _file_blocks(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        yield from _blocks(file)


def _blocks(stream: IO[bytes]) -> Iterator[bytes]:
    return iter(partial(stream.read, limits.BLOCK_BYTES), b"")


def _decompress(document: Document, opener: Callable[[Any], Any], budget: _Budget) -> Iterator[bytes]:
    vetted = False
    for block, suspect in _measured(document, opener, budget):
        if suspect and not vetted:
            # Unpacking alone is quick. A bomb is found this way before any time goes on parsing it.
            deque(_measured(document, opener, budget), maxlen=0)
            vetted = True
        yield block


def _measured(
    document: Document, opener: Callable[[Any], Any], budget: _Budget
) -> Iterator[tuple[bytes, bool]]:
    """Each unpacked block, and whether the bytes so far have grown by more than the limit's ratio."""
    source, size = _Stream(document.blocks()), 0
    for block in _blocks(opener(io.BufferedReader(source))):
        size += len(block)
        budget.check(size)
        dense = size > limits.EXPANSION_RATIO * source.given
        if dense and size > limits.EXPANSION_FREE_BYTES:
            raise _too_dense()
        yield block, dense


class _Stream(io.RawIOBase):
    """Pieces of bytes as a file."""

    def __init__(self, pieces: Iterator[bytes]) -> None:
        self._pieces = filter(None, pieces)
        self._rest = memoryview(b"")
        self.given = 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        rest = self._rest or memoryview(next(self._pieces, b""))
        size = min(len(buffer), len(rest))
        buffer[:size], self._rest = rest[:size], rest[size:]
        self.given += size
        return size


def _zstd_pieces(stream: IO[bytes]) -> Iterator[bytes]:
    """zstandard's own reader takes a cut-off file for a whole one; this does not."""
    # Pushshift's dumps are made with a window of 2 GB.
    decompressor = zstandard.ZstdDecompressor(max_window_size=1 << 31)
    frame = decompressor.decompressobj()
    # A kilobyte can hold 32 MB, so no more is unpacked at once.
    for data in iter(partial(stream.read, 1024), b""):
        while data:
            if frame.eof:
                frame = decompressor.decompressobj()
            yield frame.decompress(data)
            data = frame.unused_data if frame.eof else b""
    if not frame.eof:
        raise EOFError


_COMPRESSIONS: tuple[tuple[bytes | tuple[bytes, ...], Callable[[Any], Any]], ...] = (
    (b"\x1f\x8b", gzip.open),
    (tuple(b"BZh%d%s" % (level, mark) for level in range(1, 10) for mark in (b"1AY&", b"\x17rE8")), bz2.open),
    (b"\xfd7zXZ\x00", lzma.open),
    ((b"\x28\xb5\x2f\xfd", b"\x50\x2a\x4d\x18"), lambda raw: io.BufferedReader(_Stream(_zstd_pieces(raw)))),
)
