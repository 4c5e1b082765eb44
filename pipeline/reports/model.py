"""Topics and changes as the pages speak of them."""

import math
from dataclasses import dataclass, fields
from datetime import datetime
from typing import Any, NamedTuple

from pipeline.reports.links import change_anchor, topic_folder
from pipeline.wording import amount, counted, growth, rate_unit, signed

# A shift of the mean score that is about as striking as a doubling of the volume.
_SHIFT_PER_DOUBLING = 0.15


class Verdict(NamedTuple):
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
    def verdict(self) -> Verdict:
        if self.held:
            return Verdict("bad", "Results held back")
        if self.blocked:
            return Verdict("bad", "Batch held back")
        if self.unread:
            return Verdict("bad", f"{counted(self.unread, 'source')} not read")
        if self.crashed:
            return Verdict("warn", f"{counted(self.crashed, 'check')} did not run")
        if self.warnings:
            return Verdict("warn", counted(self.warnings, "data warning"))
        if self.passed and self.posts:
            return Verdict("good", "Checks passed")
        return Verdict("none", "Nothing to check yet")

    @property
    def results_basis(self) -> tuple[object, ...]:
        """What the topic's page rests on. Each run adds checks; only their verdict shows there."""
        return self.name, self.revision, self.posts, self.extent, self.results_digest, self.verdict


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

    @classmethod
    def of(cls, row: dict[str, Any]) -> "ChangeRow":
        return cls(*(row[field.name] for field in fields(cls)))

    @property
    def anchor(self) -> str:
        return change_anchor(self.change_id)

    @property
    def kind(self) -> str:
        return f"{self.signal}-{self.direction}"

    @property
    def leading_terms(self) -> list[str]:
        """Those that the summary names, which are beyond doubt."""
        return [term for term in self.terms or [] if f"“{term}”" in (self.summary or "")]

    @property
    def shift(self) -> float | None:
        if self.sentiment_before is None or self.sentiment_after is None:
            return None
        return round(self.sentiment_after, 2) - round(self.sentiment_before, 2)  # of the figures shown

    @property
    def headline(self) -> str:
        """Such as "Volume up 4.2-fold" or "Sentiment down 0.31"."""
        before, after = self.volume_before or 0, self.volume_after or 0
        if self.signal == "volume":
            size, rose = growth(before, after), after >= before
        else:
            size, rose = (f"{abs(self.shift):.2f}", self.shift >= 0) if self.shift else ("", True)
        # Against a daily rhythm, a rise can be a fall that did not come. Its raw size would mislead.
        size = size if rose == (self.direction == "up") else ""
        return f"{self.signal.capitalize()} {self.direction} {size}".strip()

    @property
    def rates(self) -> tuple[str, str, str]:
        """Volume before and after, and their unit."""
        unit, minutes = rate_unit(self.volume_before, self.volume_after)
        before, after = (
            "–" if rate is None else amount(rate * minutes)
            for rate in (self.volume_before, self.volume_after)
        )
        return before, after, f"posts {unit}"

    @property
    def scores(self) -> list[str]:
        return [
            "–" if score is None else signed(score) for score in (self.sentiment_before, self.sentiment_after)
        ]

    @property
    def weight(self) -> float:
        """How much it stands out, for choosing which changes to name first. A lull counts half."""
        before, after = self.volume_before or 0, self.volume_after or 0
        floor = max(before, after) / 50
        doublings = math.log2(max(after, floor) / max(before, floor)) if floor else 0
        size = max(doublings, -doublings / 2) + abs(self.shift or 0) / _SHIFT_PER_DOUBLING
        return round(size * self.confidence, 3)
