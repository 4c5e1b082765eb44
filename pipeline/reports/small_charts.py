"""Small charts that are drawn when the page is written, so that they need no JavaScript."""

import math
from dataclasses import dataclass, field
from datetime import UTC, datetime

from pipeline.durations import HOUR, MINUTE
from pipeline.reports.rows import TopicRow
from pipeline.warehouse.session import Connection, run

# Both axes of a small chart run from 0 to 100, and the page stretches it.
_TOP, _BOTTOM = 6, 94
# Keeps a flat mood from being blown up into a storm.
_LEAST_SCORE_RANGE = 0.25


@dataclass
class SmallChart:
    topic: str
    start: int
    width: int
    count: int
    hourly: bool  # read from the hourly roll-ups, not from the topic's own bins
    buckets: dict[int, tuple[int, float | None]] = field(default_factory=dict)

    @classmethod
    def over(
        cls, topic: TopicRow, since: float, until: float, most: int, through: float | None = None
    ) -> "SmallChart":
        """Up to `most` whole buckets, with an edge at `through`. Fill it with `fill`."""
        hourly = not topic.has_bins_from(since) or until - since >= most * HOUR or topic.finest_step == HOUR
        step = HOUR if hourly else topic.finest_step
        width = step * max(math.ceil((until - since) / most / step), 1)
        edge = int((until if through is None else through) // step * step)
        start = edge - int((edge - since) // width) * width
        return cls(topic.name, start, width, max(int((until - start) // width), 1), hourly)

    @property
    def end(self) -> int:
        return self.start + self.width * self.count

    @property
    def period(self) -> tuple[datetime, datetime]:
        return datetime.fromtimestamp(self.start, UTC), datetime.fromtimestamp(self.end, UTC)

    @property
    def posts(self) -> list[int]:
        return [self.buckets.get(place, (0,))[0] for place in range(self.count)]

    def x(self, moment: datetime) -> float:
        return round(100 * (moment.timestamp() - self.start) / (self.end - self.start), 2)

    def volume(self, expected_a_minute: float | None = None) -> tuple[str, int]:
        """A path of steps, closed along the bottom, and the height of the expected rate."""
        posts, expected = self.posts, (expected_a_minute or 0) * self.width / MINUTE
        scale = (100 - _TOP) / (max(*posts, expected) or 1)
        return steps_path([count * scale for count in posts]), round(100 - expected * scale)

    def mood(self, expected: float | None = None) -> tuple[str, int]:
        """The path of the mean score, and the height of the expected one."""
        scores = {place: score for place, (_, score) in sorted(self.buckets.items()) if score is not None}
        if not scores:
            return "", 50
        shown = [*scores.values(), *([] if expected is None else [expected])]
        low, high = min(shown), max(shown)
        middle, scale = (low + high) / 2, (_BOTTOM - _TOP) / max(high - low, _LEAST_SCORE_RANGE)
        points = (
            f"{100 * (place + 0.5) / self.count:.1f},{50 - (score - middle) * scale:.0f}"
            for place, score in scores.items()
        )
        return f"M{'L'.join(points)}h0", round(50 - (shown[-1] - middle) * scale)


def steps_path(heights: list[float]) -> str:
    steps = (
        f"V{100 - height:.0f}H{100 * place / len(heights):.1f}"
        for place, height in enumerate(heights, start=1)
    )
    return f"M0,100{''.join(steps)}V100Z"


def fill(con: Connection, charts: list[SmallChart]) -> None:
    """Read the buckets of all `charts` in one query."""
    if not charts:
        return
    fine = [chart for chart in charts if not chart.hourly]
    rows = run(
        con,
        "reports/buckets",
        topics=[chart.topic for chart in charts],
        starts=[chart.start for chart in charts],
        widths=[chart.width for chart in charts],
        counts=[chart.count for chart in charts],
        hourly=[chart.hourly for chart in charts],
        fine_since=min((chart.start for chart in fine), default=0),
        fine_until=max((chart.end for chart in fine), default=0),
    )
    for chart, bucket, posts, score in rows.fetchall():
        charts[chart].buckets[bucket] = (posts, score)
