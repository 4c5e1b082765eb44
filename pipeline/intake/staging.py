"""Where batches wait between the workers and the writer: a folder, or any URL that fsspec opens.

A file's name carries the checksum of its bytes, so one that is half written or damaged is never read.
"""

import zlib
from contextlib import suppress
from hashlib import sha256
from pathlib import Path, PurePosixPath

import fsspec

from pipeline.errors import InputError, MoodshiftError
from pipeline.home import Home


class StagingError(MoodshiftError):
    """A staged file is absent or damaged. Its batch is pulled again by the next run."""


class Staging:
    def __init__(self, home: Home, location: str | None) -> None:
        self._home = home
        if not location or "://" not in location:
            location = str(home.path / Path(location).expanduser() if location else home.staging)
            self._files, self._root = fsspec.filesystem("file"), location
            return
        try:
            self._files, self._root = fsspec.url_to_fs(location, use_listings_cache=False)
        except (ImportError, ValueError) as error:
            raise InputError(f"staging: {error}") from None

    def run_folder(self, run_id: str) -> str:
        """Differs between homes, which may share one staging location and one schedule."""
        return sha256(f"{self._home.path}\n{run_id}".encode()).hexdigest()[:16]

    def write(self, key: str, suffix: str, content: bytes) -> None:
        self._files.makedirs(self._path(str(PurePosixPath(key).parent)), exist_ok=True)
        self.discard(key)
        self._files.pipe_file(f"{self._path(key)}.{_checksum(content)}.{suffix}", content)

    def read(self, key: str) -> bytes:
        paths = self._versions(key)
        for path in paths:
            content: bytes = self._files.cat_file(path)
            if path.rsplit(".", 2)[1] == _checksum(content):
                return content
        raise StagingError(f"the staged file {key} is {'damaged' if paths else 'missing'}")

    def holds(self, key: str) -> bool:
        try:
            self.read(key)
        except StagingError:
            return False
        return True

    def discard(self, key: str) -> None:
        for path in self._versions(key):
            with suppress(FileNotFoundError):
                self._files.rm_file(path)

    def folders(self, folder: str) -> list[str]:
        return [f"{folder}/{PurePosixPath(path).name}" for path in self._list(folder)]

    def remove(self, folder: str) -> None:
        with suppress(FileNotFoundError):
            self._files.rm(self._path(folder), recursive=True)

    def _path(self, key: str) -> str:
        return f"{self._root.rstrip('/')}/{key}"

    def _list(self, folder: str) -> list[str]:
        try:
            return sorted(self._files.ls(self._path(folder), detail=False))
        except FileNotFoundError:
            return []

    def _versions(self, key: str) -> list[str]:
        folder, _, name = key.rpartition("/")
        return [path for path in self._list(folder) if PurePosixPath(path).name.startswith(f"{name}.")]


def _checksum(content: bytes) -> str:
    return f"{zlib.crc32(content):08x}"
