"""Rows of `topics` and `changes`, with the words that the pages use for them."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, fields
from datetime import datetime
from typing import Any, NamedTuple

from pipeline.durations import HOUR
from pipeline.reports.links import change_anchor, topic_folder
from pipeline.wording import amount, counted, growth, rate_unit, signed

Row = dict[str, Any]


class DataHealth(NamedTuple):
    """What a topic's latest checks come to, as its badge shows it."""

    tone: str  # good, warn, bad or none
    label: str


@dataclass(frozen=True)
class TopicRow:
    name: str
    scorer: str | None
    bin_seconds: int | None
    first_at: datetime | None
    watermark: datetime | None
    bins_from: datetime | None
    last_post_at: datetime | None
    revision: int | None
    posts: int
    changes: int
    held: bool
    passed: int
    blocked: int
    warnings: int
    crashed: int
    unread: int
    results_digest: int | None
    records_digest: int | None

    @property
    def folder(self) -> str:
        return topic_folder(self.name)

    @property
    def extent(self) -> tuple[int, int] | None:
        """The history's start and end in seconds from 1970, or None while there is nothing to draw."""
        if not (self.posts and self.bin_seconds and self.first_at and self.watermark):
            return None
        start = math.floor(self.first_at.timestamp())
        return start, max(math.ceil(self.watermark.timestamp()), start + 1)

    @property
    def finest_step(self) -> int:
        """Seconds. However wide a topic's own bins are, its hours are rolled up."""
        return min(self.bin_seconds or HOUR, HOUR)

    def has_bins_from(self, second: float) -> bool:
        """Whether its own bins are still kept from then on."""
        if not (self.bins_from and self.first_at):
            return False
        return self.bins_from <= self.first_at or self.bins_from.timestamp() <= second

    @property
    def health(self) -> DataHealth:
        if self.held:
            return DataHealth("bad", "Results held back")
        if self.blocked:
            return DataHealth("bad", "Batch held back")
        if self.unread:
            return DataHealth("bad", f"{counted(self.unread, 'source')} not read")
        if self.crashed:
            return DataHealth("warn", f"{counted(self.crashed, 'check')} did not run")
        if self.warnings:
            return DataHealth("warn", counted(self.warnings, "data warning"))
        if self.passed and self.posts:
            return DataHealth("good", "Checks passed")
        return DataHealth("none", "Nothing to check yet")

    @property
    def results_basis(self) -> tuple[object, ...]:
        """What the topic's page rests on. Each run adds checks; only their outcome shows there."""
        return self.name, self.revision, self.posts, self.extent, self.results_digest, self.health


@dataclass(frozen=True)
class ChangeRow:
    topic: str
    change_id: str
    horizon: str
    started_at: datetime
    detected_at: datetime
    ended_at: datetime | None
    signal: str
    direction: str
    volume_before: float | None
    volume_after: float | None
    sentiment_before: float | None
    sentiment_after: float | None
    confidence: float
    detectors: list[str]
    status: str
    summary: str | None
    terms: list[str] | None
    headline: str | None
    importance: float | None
    rarity: str | None

    @classmethod
    def of(cls, row: Row) -> "ChangeRow":
        return cls(*(row[field.name] for field in fields(cls)))

    @property
    def anchor(self) -> str:
        return change_anchor(self.change_id)

    @property
    def kind(self) -> str:
        return f"{self.signal}-{self.direction}"

    @property
    def move(self) -> str:
        """Such as "Volume up" or "New subject"."""
        return "New subject" if self.signal == "subject" else f"{self.signal.capitalize()} {self.direction}"

    @property
    def size(self) -> str:
        """What completes `move` where the summary is not shown: "7.2-fold", "to −0.38"."""
        if self.signal == "volume":
            return growth(self.volume_before or 0, self.volume_after or 0)
        is_mood = self.signal == "sentiment" and self.sentiment_after is not None
        return f"to {signed(self.sentiment_after or 0)}" if is_mood else ""

    @property
    def title(self) -> str:
        """The headline. Results that were published before there were headlines have none."""
        return self.headline or self.move

    @property
    def rates(self) -> tuple[str, str, str]:
        """The volume expected and observed, and their unit."""
        unit, minutes = rate_unit(self.volume_before, self.volume_after)
        expected, observed = (
            "–" if rate is None else amount(rate * minutes)
            for rate in (self.volume_before, self.volume_after)
        )
        return expected, observed, f"posts {unit}"


def by_importance(changes: Iterable[ChangeRow]) -> list[ChangeRow]:
    """The most important first; of equals, the latest."""
    return sorted(changes, key=lambda change: (change.importance or 0, change.started_at), reverse=True)
