"""Small charts that are drawn when the page is written, so that they need no JavaScript."""

import math
from dataclasses import dataclass, field
from datetime import UTC, datetime

from pipeline.durations import HOUR
from pipeline.reports.model import TopicRow
from pipeline.warehouse.session import Connection, run

# Both axes of a small chart run from 0 to 100, and the page stretches it.
_TOP, _BOTTOM = 6, 94


@dataclass
class Spark:
    topic: str
    start: int
    width: int
    count: int
    level: int
    buckets: dict[int, tuple[int, float | None]] = field(default_factory=dict)

    @classmethod
    def over(
        cls, topic: TopicRow, since: float, until: float, most: int, through: float | None = None
    ) -> "Spark":
        """Up to `most` whole buckets, with an edge at `through`. Fill it with `fill`."""
        own = topic.bin_seconds or HOUR
        kept = (
            topic.bins_from
            and topic.first_at
            and (topic.bins_from <= topic.first_at or topic.bins_from.timestamp() <= since)
        )
        level = 0 if kept and until - since < most * HOUR else HOUR
        step = level or own
        width = step * max(math.ceil((until - since) / most / step), 1)
        edge = int((until if through is None else through) // step * step)
        start = edge - int((edge - since) // width) * width
        return cls(topic.name, start, width, max(int((until - start) // width), 1), level)

    @property
    def end(self) -> int:
        return self.start + self.width * self.count

    @property
    def period(self) -> tuple[datetime, datetime]:
        return datetime.fromtimestamp(self.start, UTC), datetime.fromtimestamp(self.end, UTC)

    def x(self, moment: datetime) -> float:
        return round(100 * (moment.timestamp() - self.start) / (self.end - self.start), 2)

    def volume_path(self) -> str:
        """Steps, closed along the bottom."""
        peak = max((posts for posts, _ in self.buckets.values()), default=0) or 1
        heights = (self.buckets.get(place, (0,))[0] / peak for place in range(self.count))
        steps = (
            f"V{100 - (100 - _TOP) * height:.0f}H{100 * place / self.count:.1f}"
            for place, height in enumerate(heights, start=1)
        )
        return f"M0,100{''.join(steps)}V100Z"

    def score_path(self) -> str:
        scores = {place: score for place, (_, score) in sorted(self.buckets.items()) if score is not None}
        if not scores:
            return ""
        low, high = min(scores.values()), max(scores.values())
        # A least range keeps a flat mood from being blown up into a storm.
        middle, reach = (low + high) / 2, max(high - low, 0.25)
        points = (
            f"{100 * (place + 0.5) / self.count:.1f},{50 - (_BOTTOM - _TOP) * (score - middle) / reach:.0f}"
            for place, score in scores.items()
        )
        return f"M{'L'.join(points)}h0"


def fill(con: Connection, sparks: list[Spark]) -> None:
    """Read the buckets of all `sparks` in one query."""
    if not sparks:
        return
    fine = [spark for spark in sparks if not spark.level]
    rows = run(
        con,
        "reports/buckets",
        topics=[spark.topic for spark in sparks],
        starts=[spark.start for spark in sparks],
        widths=[spark.width for spark in sparks],
        counts=[spark.count for spark in sparks],
        levels=[spark.level for spark in sparks],
        fine_since=min((spark.start for spark in fine), default=0),
        fine_until=max((spark.end for spark in fine), default=0),
    )
    for chart, bucket, posts, score in rows.fetchall():
        sparks[chart].buckets[bucket] = (posts, score)
