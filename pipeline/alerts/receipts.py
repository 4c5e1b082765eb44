"""A note on disk of each alert that has gone out, until the warehouse knows of it.

The warehouse is not held during delivery and may be busy afterwards. Without receipts, a crash in that time
would send everything again.
"""

import os
from datetime import datetime
from pathlib import Path

from pipeline import clock


class Receipts:
    def __init__(self, path: Path) -> None:
        self._path = path

    def add(self, alert_id: str) -> None:
        with self._path.open("a", encoding="ascii") as file:
            # The line break comes first, so that a line cut short by a crash spoils no other.
            file.write(f"\n{alert_id} {clock.now().isoformat()}")
            file.flush()
            os.fsync(file.fileno())

    def read(self) -> dict[str, datetime]:
        """When each alert was sent, by its id."""
        if not self._path.exists():
            return {}
        lines = self._path.read_text(encoding="ascii", errors="replace").splitlines()
        return {
            alert_id: _moment(time) for alert_id, _, time in (line.partition(" ") for line in lines if line)
        }

    def clear(self) -> None:
        self._path.unlink(missing_ok=True)


def _moment(text: str) -> datetime:
    try:
        return datetime.fromisoformat(text)
    except ValueError:
        return clock.now()
