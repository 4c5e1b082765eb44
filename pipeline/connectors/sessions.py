"""Small files that outlive a run and stay out of the warehouse: tokens, and what has been spent."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from hashlib import sha256
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from pipeline.connectors.reply import ServiceError

VERSION = 1
LOCK_WAIT_SECONDS = 900


class SessionFile:
    """One account's state at one server, readable by the owner alone."""

    def __init__(self, folder: Path, kind: str, *account: str) -> None:
        self._path = folder / f"{kind}-{sha256(json.dumps(account).encode()).hexdigest()[:16]}.json"

    @contextmanager
    def edit(self) -> Iterator[dict[str, Any]]:
        """The state, locked against other processes. What the block changes is saved, even if it raises."""
        self._path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        try:
            with FileLock(self._path.with_suffix(".lock"), timeout=LOCK_WAIT_SECONDS, mode=0o600):
                before = self._read()
                state = dict(before)
                try:
                    yield state
                finally:
                    if state != before:
                        self._write(state)
        except Timeout:
            raise ServiceError(f"Another run keeps {self._path.name} locked.") from None

    def _read(self) -> dict[str, Any]:
        try:
            stored = json.loads(self._path.read_bytes())
        except (FileNotFoundError, ValueError):
            return {}
        return stored if isinstance(stored, dict) and stored.pop("version", None) == VERSION else {}

    def _write(self, state: dict[str, Any]) -> None:
        draft = self._path.with_suffix(".tmp")
        with os.fdopen(os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600), "w") as file:
            json.dump({"version": VERSION, **state}, file)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(self._path)
