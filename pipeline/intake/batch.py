"""One batch in staging: what was ordered, what the pull found, and its parts."""

import io
import json
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any, Literal

import polars as pl
from pydantic import BaseModel

from pipeline.errors import MoodshiftError
from pipeline.intake.staging import Staging
from pipeline.scoring.edition import FIRST_EDITION, Edition
from pipeline.settings import Settings, Topic, make_topic

INBOX = "inbox"
SETTINGS_MOVED = "the settings changed during the run, so the batch is left for the next one"

Shelf = Literal["raw", "scored", "rejects", "deletions"]


class Order(BaseModel):
    """What to pull. It holds no secret: a worker finds a live source in the settings by its name."""

    batch_id: str
    topic: str
    kind: Literal["file", "inbox", "live"]
    source: str
    recipe: str  # digest of the settings that filter and score it
    edition: Edition = FIRST_EDITION
    path: str = ""
    signature: str | None = None
    cursor: dict[str, Any] | None = None
    unlisted: dict[str, Any] | None = None  # the settings of a topic that moodshift.toml does not list

    @property
    def file(self) -> Path:
        return Path(self.path)

    def topic_in(self, settings: Settings) -> Topic:
        if self.unlisted:
            return make_topic(self.unlisted)
        if self.topic not in settings.topics:
            raise MoodshiftError(SETTINGS_MOVED)
        return settings.topics[self.topic]


class Receipt(BaseModel):
    """What the pull found. It is written last, so a batch without one was never wholly pulled."""

    parts: int = 0
    reject_parts: int = 0
    posts: int = 0
    rejected: int = 0
    skipped: int = 0
    cursor: dict[str, Any] | None = None
    covered: list[tuple[datetime, datetime]] = []
    missed: list[tuple[datetime, datetime, str]] = []
    has_deletions: bool = False
    source_error: str | None = None  # a live source broke off; what it gave before that is good
    error: str | None = None  # nothing could be pulled
    bad_input: bool = False
    postponed: bool = False  # the file changed while it was read

    @property
    def rows_read(self) -> int:
        return self.posts + self.rejected + self.skipped


@dataclass(frozen=True)
class Batch:
    staging: Staging
    folder: str

    def order(self) -> Order:
        return Order(**json.loads(self.staging.read(f"{self.folder}/order")))

    def receipt(self) -> Receipt:
        return Receipt(**json.loads(self.staging.read(f"{self.folder}/receipt")))

    def file(self, note: Order | Receipt) -> None:
        name = "order" if isinstance(note, Order) else "receipt"
        self.staging.write(
            f"{self.folder}/{name}", "json", json.dumps(note.model_dump(), default=str).encode()
        )

    def is_pulled(self) -> bool:
        return self.staging.holds(f"{self.folder}/receipt")

    def put(self, shelf: Shelf, part: int, frame: pl.DataFrame) -> None:
        buffer = io.BytesIO()
        frame.write_parquet(buffer, compression="lz4", statistics=False)
        self.staging.write(self._key(shelf, part), "parquet", buffer.getvalue())

    def get(self, shelf: Shelf, part: int, columns: list[str] | None = None) -> pl.DataFrame:
        return pl.read_parquet(self.staging.read(self._key(shelf, part)), columns=columns)

    def put_deletions(self, post_ids: list[str], authors: list[str]) -> None:
        """What was deleted on the network. It is too much for the receipt, which every stage reads."""
        names = pl.List(pl.String)
        self.put("deletions", 0, pl.DataFrame([[post_ids], [authors]], {"post_ids": names, "authors": names}))

    def deletions(self) -> tuple[list[str], list[str]]:
        post_ids, authors = self.get("deletions", 0).row(0)
        return post_ids, authors

    def holds(self, shelf: Shelf, part: int) -> bool:
        return self.staging.holds(self._key(shelf, part))

    def discard(self, shelf: Shelf, part: int) -> None:
        self.staging.discard(self._key(shelf, part))

    def clear(self) -> None:
        """Drop the parts of an earlier attempt."""
        self.staging.remove(f"{self.folder}/parts")

    def _key(self, shelf: Shelf, part: int) -> str:
        return f"{self.folder}/parts/{shelf}-{part:06d}"
