"""A model's files, from a folder or from Hugging Face."""

import logging
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import xxhash

from pipeline import progress
from pipeline.errors import InputError, MoodshiftError
from pipeline.scoring.neural.base import needing

log = logging.getLogger(__name__)

CONFIG, WEIGHTS = "config.json", "model.safetensors"


@dataclass(frozen=True)
class Folder:
    path: Path

    def __str__(self) -> str:
        return str(self.path)

    def find(self, file: str) -> Path | None:
        return self.path / file if (self.path / file).is_file() else None


@dataclass(frozen=True)
class Repository:
    name: str
    revision: str
    offline_advice: str = "On a machine with no network, name a folder: hf:/path/to/model."

    def __str__(self) -> str:
        return self.name

    def find(self, file: str) -> Path | None:
        """The file in the hub's cache, downloaded if need be. None if the model has no such file."""
        with needing("neural", f"Fetching {self.name}"):
            from huggingface_hub import errors, hf_hub_download, try_to_load_from_cache

        if file == WEIGHTS and try_to_load_from_cache(self.name, file, revision=self.revision) is None:
            log.info("Downloading %s from Hugging Face. This happens once.", self.name)
        try:
            return Path(hf_hub_download(self.name, file, revision=self.revision, tqdm_class=_bar(self.name)))
        except errors.RemoteEntryNotFoundError:
            return None
        except (
            errors.RepositoryNotFoundError,
            errors.RevisionNotFoundError,
            errors.HFValidationError,
        ) as error:
            raise InputError(
                f"Hugging Face has no model {self.name!r} at {self.revision!r}, or it is private. Check the "
                "name, or set HF_TOKEN. A folder is named by its path: hf:./model."
            ) from error
        except Exception as error:  # the hub's client lets those of its HTTP libraries through
            # A mirror answers 404 without the header by which the client knows a missing file.
            if getattr(getattr(error.__cause__, "response", None), "status_code", None) == 404:
                return None
            cause = str(error.__cause__ or error).strip().partition("\n")[0].rstrip(".")
            raise MoodshiftError(
                f"{self.name} could not be downloaded from Hugging Face ({cause}). {self.offline_advice}"
            ) from error


Source = Folder | Repository


def digest(path: Path) -> str:
    status = path.stat()
    return _digest(path, status.st_size, status.st_mtime_ns)


def joint_digest(paths: list[Path]) -> str:
    return xxhash.xxh3_64_hexdigest(repr([(path.name, digest(path)) for path in paths]).encode())


@lru_cache(maxsize=64)
def _digest(path: Path, size: int, modified: int) -> str:
    hashed = xxhash.xxh3_128()
    with path.open("rb") as file:
        while block := file.read(1 << 20):
            hashed.update(block)
    return hashed.hexdigest()


def _bar(name: str) -> Any:
    """Where a command shows its own progress bar, a second one would garble it. None is the hub's own."""
    if not progress.is_shown():
        return None
    from tqdm import tqdm

    class Relay(tqdm):  # type: ignore[misc]
        def __init__(self, *arguments: Any, **options: Any) -> None:
            super().__init__(total=options.get("total"), initial=options.get("initial", 0), disable=True)

        def update(self, n: float | None = 1) -> None:
            self.n += n or 0
            progress.tell(
                f"Downloading {name.rpartition('/')[2]}", int(self.n) if self.total else 0, self.total
            )

    return Relay
