"""A change as it is explained: its stretch, its figures, and the totals of its posts."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from pipeline.durations import MINUTE

# A change that lasts is explained and weighed by so much of it. Later talk has reasons of its own.
OPENING_TIME = timedelta(weeks=2)


@dataclass(frozen=True)
class Change:
    change_id: str
    signal: str
    direction: str
    started_at: datetime
    after_until: datetime
    volume_before: float | None  # "before" is what was expected of the stretch, "after" what came
    volume_after: float | None
    sentiment_before: float | None
    sentiment_after: float | None
    subject: dict[str, Any] | None  # of a change of subject: its terms, posts, share and usual_share
    earlier_from: datetime | None  # where the talk of an earlier change begins, if that runs up to this one
    posts: int
    positive: float | None
    negative: float | None
    score_variance: float | None
    joined_terms: list[str] | None = None  # of the strongest subject that came with a move of volume or mood

    @property
    def seconds(self) -> float:
        return (self.after_until - self.started_at).total_seconds()

    @property
    def expected(self) -> float:
        """How many posts were expected. Taken from the ratio of the rates, which leave out gaps."""
        if self.volume_before is None:
            return self.posts
        if self.posts and self.volume_after:
            return self.posts * self.volume_before / self.volume_after
        return self.volume_before * self.seconds / MINUTE

    @property
    def shift(self) -> float:
        """How far the mean score lay from what was expected, whichever signal was the strongest."""
        if self.sentiment_before is None or self.sentiment_after is None:
            return 0.0
        return self.sentiment_after - self.sentiment_before

    @property
    def is_lull(self) -> bool:
        return self.signal == "volume" and self.direction == "down"

    @property
    def extra(self) -> float:
        """How many posts were out of the ordinary: added, missing, on a new subject, or in another mood."""
        if self.is_lull:
            return max(self.expected - self.posts, 0)
        on_subject = self.subject["posts"] * (1 - _usual_part(self.subject)) if self.subject else 0
        # A post that turns from neutral to negative moves the sum of the scores by about one.
        return float(max(self.posts - self.expected, on_subject, self.posts * min(abs(self.shift), 1)))


def _usual_part(subject: dict[str, Any]) -> float:
    return float(subject["usual_share"] / subject["share"]) if subject["share"] else 1.0
