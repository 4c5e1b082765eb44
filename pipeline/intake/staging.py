"""Where batches wait between the workers and the writer: a folder, or any URL that fsspec opens.

A file's name carries the checksum of its bytes, so one that is half written or damaged is never read.
"""

import secrets
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from hashlib import sha256
from pathlib import Path, PurePosixPath

import fsspec

from pipeline.errors import InputError, MoodshiftError
from pipeline.home import Home

_S3 = ("s3://", "s3a://")
_S3_EXTRA = "staging on S3 needs the extra `s3`: install moodshift[s3]."
_S3_KEYS = "No keys were found. Set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or give the machine a role."


class StagingError(MoodshiftError):
    """A staged file is absent or damaged. Its batch is pulled again by the next run."""


class Staging:
    def __init__(self, home: Home, location: str | None) -> None:
        self._home = home
        self._is_folder = "://" not in (location or "")
        if location and not self._is_folder:
            self._files, self._root = _open_url(location)
            self._name = shown_location(location)
        else:
            self._root = str(home.path / Path(location).expanduser() if location else home.staging)
            self._files, self._name = fsspec.filesystem("file"), self._root

    def run_folder(self, run_id: str) -> str:
        """Differs between homes, which may share one staging location and one schedule."""
        return sha256(f"{self._home.path}\n{run_id}".encode()).hexdigest()[:16]

    def write(self, key: str, suffix: str, content: bytes) -> None:
        self.discard(key)
        with self._reaching():
            # A bucket has no folders, and asking for one would create a bucket whose name was mistyped.
            if not self._name.startswith(_S3):
                self._files.makedirs(self._path(str(PurePosixPath(key).parent)), exist_ok=True)
            self._files.pipe_file(f"{self._path(key)}.{_checksum(content)}.{suffix}", content)

    def read(self, key: str) -> bytes:
        paths = self._versions(key)
        for path in paths:
            with self._reaching():
                content: bytes = self._files.cat_file(path)
            if path.rsplit(".", 2)[1] == _checksum(content):
                return content
        raise StagingError(f"the staged file {key} is {'damaged' if paths else 'missing'}")

    def probe(self) -> str:
        """Do all that a run does here, and leave nothing behind."""
        folder, is_new = f"probe-{secrets.token_hex(8)}", self._is_folder and not Path(self._root).exists()
        try:
            self.write(f"{folder}/probe", "txt", b"moodshift check")
            self.read(f"{folder}/probe")
        except MoodshiftError:
            with suppress(MoodshiftError, OSError):
                self.remove(folder)
            raise
        self.remove(folder)
        if self._list(folder):
            raise MoodshiftError(f"Staging at {self._name} does not let files be deleted.")
        if is_new:
            with suppress(OSError):  # a run may have begun meanwhile
                Path(self._root).rmdir()
        return "A file was written, read and deleted."

    def holds(self, key: str) -> bool:
        try:
            self.read(key)
        except StagingError:
            return False
        return True

    def discard(self, key: str) -> None:
        for path in self._versions(key):
            with self._reaching(), suppress(FileNotFoundError):
                self._files.rm_file(path)

    def folders(self, folder: str) -> list[str]:
        return [f"{folder}/{PurePosixPath(path).name}" for path in self._list(folder)]

    def remove(self, folder: str) -> None:
        with self._reaching(), suppress(FileNotFoundError):
            self._files.rm(self._path(folder), recursive=True)

    def _path(self, key: str) -> str:
        return f"{self._root.rstrip('/')}/{key}"

    def _list(self, folder: str) -> list[str]:
        with self._reaching(), suppress(FileNotFoundError):
            return sorted(self._files.ls(self._path(folder), detail=False))
        return []

    def _versions(self, key: str) -> list[str]:
        folder, _, name = key.rpartition("/")
        return [path for path in self._list(folder) if PurePosixPath(path).name.startswith(f"{name}.")]

    @contextmanager
    def _reaching(self) -> Iterator[None]:
        """Each store's library has errors of its own. A disk's already say what is wrong, and where."""
        try:
            yield
        except Exception as error:
            if self._is_folder:
                raise
            if type(error).__name__ in ("NoCredentialsError", "PartialCredentialsError"):
                raise InputError(f"Staging at {self._name} cannot be used. {_S3_KEYS}") from None
            is_mistake = isinstance(error, FileNotFoundError | PermissionError)
            said = " ".join(str(error).split()).rstrip(".") or type(error).__name__
            message = f"Staging at {self._name} cannot be used: {said}."
            raise (InputError if is_mistake else MoodshiftError)(message) from None


def shown_location(location: str) -> str:
    """A URL may hold a login."""
    scheme, is_url, rest = location.partition("://")
    return f"{scheme}://{rest.rpartition('@')[2].partition('?')[0]}" if is_url else location


def _open_url(location: str) -> tuple[fsspec.AbstractFileSystem, str]:
    if location.startswith(_S3):
        try:
            import s3fs
        except ImportError:
            raise InputError(_S3_EXTRA) from None
        # Without the extra, pip may settle on a release of 2020, with which every score task fails.
        if s3fs.__version__.startswith("0."):
            raise InputError(f"s3fs {s3fs.__version__} is too old: {_S3_EXTRA}")
    try:
        files, root = fsspec.url_to_fs(location, use_listings_cache=False)
    except (ImportError, ValueError) as error:
        raise InputError(f"staging: {error}") from None
    return files, root


def _checksum(content: bytes) -> str:
    return f"{zlib.crc32(content):08x}"
