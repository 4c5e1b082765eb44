"""How many posts a topic had in a period, their mood, and how much of the period was collected."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise

from pipeline.reports.reading import grouped
from pipeline.reports.rows import Row, TopicRow
from pipeline.reports.timeline import MAX_GAPS
from pipeline.warehouse.session import Connection, records

# A period that was collected less than this says so, since its count is then too low.
_WHOLE = 0.95


@dataclass(frozen=True)
class Period:
    since: datetime
    until: datetime
    seconds_seen: float
    posts: int = 0
    scored: int = 0
    score: float | None = None

    @property
    def seconds(self) -> float:
        return self.until.timestamp() - self.since.timestamp()

    @property
    def seen(self) -> float:
        """The share of it that was collected."""
        return self.seconds_seen / self.seconds

    @property
    def is_whole(self) -> bool:
        return self.seen >= _WHOLE

    def posts_in(self, seconds: float) -> float:
        """What its rate comes to in so long."""
        return self.posts * seconds / self.seconds_seen


def joined(periods: Sequence[Period]) -> Period:
    """Neighbouring periods as one."""
    scored = sum(period.scored for period in periods)
    return Period(
        periods[0].since,
        periods[-1].until,
        sum(period.seconds_seen for period in periods),
        sum(period.posts for period in periods),
        scored,
        sum((period.score or 0) * period.scored for period in periods) / scored if scored else None,
    )


def read_periods(con: Connection, topics: list[TopicRow], edges: list[datetime]) -> dict[str, list[Period]]:
    """For each topic, the periods from each of `edges` to the next."""
    names = [topic.name for topic in topics]
    rows = records(con, "reports/periods", edges=edges, since=edges[0], until=edges[-1])
    totals = {(row.pop("topic"), row.pop("period")): row for row in rows}
    gaps = grouped(records(con, "reports/gaps", topics=names, each=MAX_GAPS), "topic")
    return {
        topic.name: [
            Period(
                since,
                until,
                _seconds_seen(topic, gaps.get(topic.name, []), since, until),
                **totals.get((topic.name, place), {}),
            )
            for place, (since, until) in enumerate(pairwise(edges))
        ]
        for topic in topics
    }


def _seconds_seen(topic: TopicRow, gaps: list[Row], since: datetime, until: datetime) -> float:
    def overlap(start: float, end: float) -> float:
        return max(min(end, until.timestamp()) - max(start, since.timestamp()), 0)

    unseen = sum(
        overlap(gap["since"].timestamp(), gap["until"].timestamp()) for gap in gaps if not gap["partial"]
    )
    return max(overlap(*topic.extent) - unseen, 0) if topic.extent else 0
