"""Which batches a user means by a file's name or a batch's id."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from pipeline.clock import iso
from pipeline.errors import InputError
from pipeline.home import Home
from pipeline.intake.reading import file_hashes
from pipeline.warehouse.session import Connection, records

_LISTED = 10


@dataclass(frozen=True)
class Load:
    topic: str
    batch_id: str
    source: str
    kind: str
    rows_read: int
    stored: int
    first_at: datetime | None
    last_at: datetime | None
    loaded_at: datetime
    file_bytes: int | None
    file_hash: str | None
    reading: str | None
    was_stored: bool  # not held back, and not unreadable

    def __str__(self) -> str:
        account = f"loaded {iso(self.loaded_at)}, {self.stored:,} stored"
        return f"{self.batch_id}  {self.topic}  {self.source}  {account}"


def find_loads(con: Connection, home: Home, topic: str | None, wanted: str) -> list[Load]:
    """A file means every load of its present contents, and of the shorter files that it has grown from."""
    loads = [Load(**row) for row in records(con, "unload/batches", topic=topic)]
    if by_id := [load for load in loads if load.batch_id == wanted]:
        return by_id
    from_files, path = [load for load in loads if load.kind != "live"], Path(wanted).expanduser()
    by_name = [load for load in from_files if load.source == wanted or _path(home, load) == path.resolve()]
    if not (by_name or path.exists()):
        by_name = [load for load in from_files if Path(load.source).name == wanted]
    places = {_path(home, load) for load in by_name}
    if not path.exists() and len(places) == 1:
        [path] = places
    by_content = _with_its_contents(path, by_name)
    found = by_content or by_name or _whole_copies(path, from_files)
    if not found:
        where = f" in the topic {topic!r}" if topic else ""
        raise InputError(
            f"No load{where} has the id or the file name {wanted!r}. "
            'To list them: moodshift sql "SELECT batch_id, topic, source, loaded_at FROM batches"'
        )
    if not by_content and len({(load.topic, load.file_hash or load.rows_read) for load in found}) > len(
        {load.topic for load in found}
    ):
        listed = "\n".join(f"  {load}" for load in found[-_LISTED:])
        raise InputError(
            f"Different files were loaded as {wanted}. Give the ids of the batches to take back:\n{listed}"
        )
    return found


def by_topic(loads: Sequence[Load]) -> dict[str, list[Load]]:
    return {
        topic: [load for load in loads if load.topic == topic]
        for topic in sorted({load.topic for load in loads})
    }


def _path(home: Home, load: Load) -> Path:
    return (home.path / load.source if load.kind == "inbox" else Path(load.source)).resolve()


def _with_its_contents(path: Path, loads: list[Load]) -> list[Load]:
    hashes = file_hashes(path, [load.file_bytes for load in loads if load.file_bytes is not None])
    same = [load for load in loads if load.file_hash and hashes.get(load.file_bytes or 0) == load.file_hash]
    # 1.0 kept no hash. The same name with the same number of rows is the same file.
    rows = {load.rows_read for load in same}
    return [load for load in loads if load in same or (not load.file_hash and load.rows_read in rows)]


def _whole_copies(path: Path, loads: list[Load]) -> list[Load]:
    """The file was moved or renamed after it was loaded."""
    size = path.stat().st_size if path.is_file() else None
    return _with_its_contents(path, [load for load in loads if size is not None and load.file_bytes == size])
