"""The folder that holds all state."""

import os
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path

from pipeline.errors import InputError

DEFAULT_FOLDER = "moodshift-home"


@dataclass(frozen=True)
class Home:
    path: Path

    @classmethod
    def locate(cls, given: str | Path | None = None) -> "Home":
        """The home that was given, else MOODSHIFT_HOME, else ./moodshift-home."""
        path = Path(given or os.environ.get("MOODSHIFT_HOME") or DEFAULT_FOLDER).expanduser().resolve()
        if "?" in str(path):
            raise InputError(f"{path} cannot be the home: DuckDB cannot write to a path with a ? in it.")
        if path.is_file():
            raise InputError(f"{path} cannot be the home: it is a file, not a folder.")
        return cls(path)

    def with_warehouse(self) -> "Home":
        """This home, for a command that must not make an empty warehouse in a mistyped place."""
        if not self.warehouse.exists():
            raise InputError(f"There is no warehouse in {self.path} yet. `moodshift run FILE` makes one.")
        return self

    @property
    def settings(self) -> Path:
        return self.path / "moodshift.toml"

    @property
    def warehouse(self) -> Path:
        return self.path / "warehouse.duckdb"

    @property
    def history(self) -> Path:
        return self.path / "history.duckdb"

    @property
    def reports(self) -> Path:
        return self.path / "reports"

    @property
    def staging(self) -> Path:
        return self.path / "staging"

    @property
    def backups(self) -> Path:
        return self.path / "backups"

    @property
    def locks(self) -> Path:
        return self.path / "locks"

    @property
    def scratch(self) -> Path:
        """Temporary files of whoever holds the warehouse lock. The next holder empties it."""
        return self.path / "scratch"

    @property
    def sessions(self) -> Path:
        """Tokens and spending of live sources, readable by the owner alone."""
        return self.path / "sessions"

    def inbox(self, topic: str) -> Path:
        return self.path / "inbox" / folder_name(topic)


def folder_name(topic: str) -> str:
    """A topic's name as one safe path component: itself where it is plain, else escaped."""
    escaped = "".join(
        char if char.isalnum() or char in "-_ " else "".join(f"%{byte:02X}" for byte in char.encode())
        for char in topic
    )
    if len(escaped.encode()) <= 200:
        return escaped
    return f"{escaped[:40]}~{sha256(topic.encode()).hexdigest()[:16]}"
