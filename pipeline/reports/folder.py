"""reports/ on disk: one writer at a time, whole files only, and no page written twice."""

import shutil
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from filelock import FileLock

from pipeline.errors import MoodshiftError
from pipeline.home import Home

# A page carries its stamp within this many bytes of its start.
_HEAD = 400


@dataclass(frozen=True)
class Folder:
    path: Path

    @property
    def partial(self) -> Path:
        """The one temporary name, so that whatever a killed writer left is found by the next."""
        return self.path / ".partial"

    def write(self, name: str, text: str) -> Path:
        target = self.path / name
        target.parent.mkdir(parents=True, exist_ok=True)
        self.partial.write_text(text, encoding="utf-8", newline="")
        return self.partial.replace(target)

    def has(self, name: str, stamp: str) -> bool:
        """Whether the page is there, and was made from what `stamp` stands for."""
        try:
            with (self.path / name).open("rb") as page:
                return stamp.encode() in page.read(_HEAD)
        except FileNotFoundError:
            return False

    def digests(self) -> tuple[list[date], list[date]]:
        """The days that have a digest, and the Mondays of the weeks that have one, the latest first."""
        days: list[date] = []
        mondays: list[date] = []
        for page in sorted(self.path.glob("digests/*-*.html"), reverse=True):
            with suppress(ValueError):  # someone else's file
                (mondays if "W" in page.stem else days).append(date.fromisoformat(page.stem))
        return days, mondays

    def keep_only(self, pattern: str, names: Collection[str]) -> None:
        for path in self.path.glob(pattern):
            if path.relative_to(self.path).as_posix() in names:
                continue
            if path.is_dir() and not path.is_symlink():
                shutil.rmtree(path)
            else:
                path.unlink()


@contextmanager
def locked_folder(home: Home) -> Iterator[Folder]:
    folder = Folder(home.reports)
    try:
        home.locks.mkdir(parents=True, exist_ok=True)
        with FileLock(home.locks / "reports.lock"):
            folder.path.mkdir(exist_ok=True)
            try:
                yield folder
            finally:
                folder.partial.unlink(missing_ok=True)
    except OSError as error:
        raise MoodshiftError(f"The report could not be written to {folder.path}: {error}") from None
