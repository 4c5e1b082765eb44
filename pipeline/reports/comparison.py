"""Topics side by side: their share of voice and their mood in one period, and the changes that they share."""

import math
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import accumulate

from pipeline.durations import DAY, HOUR
from pipeline.reports.periods import Period, read_periods
from pipeline.reports.reading import grouped
from pipeline.reports.rows import ChangeRow, TopicRow, by_importance
from pipeline.reports.shared_changes import SharedChange, shared_changes
from pipeline.reports.small_charts import SmallChart, fill, steps_path
from pipeline.warehouse.session import Connection, records

LONGEST_PERIOD = 30 * DAY
# More colours than this cannot be told apart, so the smaller topics share one.
COLOURED_TOPICS = 6
MAX_SHARED_CHANGES = 10
_MOST_BUCKETS = 60
_POSTS_A_BUCKET = 40


@dataclass(frozen=True)
class Voice:
    topic: TopicRow
    period: Period
    share: float
    chart: SmallChart
    changes: list[ChangeRow]  # the most important first


@dataclass(frozen=True)
class Comparison:
    since: datetime
    until: datetime
    voices: list[Voice]  # the loudest first
    shared: list[SharedChange]

    def layers(self) -> list[str]:
        """A path for each coloured topic, and one for the rest: its share of voice on top of those before."""
        posts = [voice.chart.posts for voice in self.voices]
        ends = [list(accumulate(bucket)) for bucket in zip(*posts, strict=True)]
        tops = sorted({*range(min(COLOURED_TOPICS, len(posts))), len(posts) - 1})
        return [steps_path([100 * sums[top] / (sums[-1] or 1) for sums in ends]) for top in tops]


def compare(con: Connection, topics: list[TopicRow]) -> Comparison | None:
    """None unless two topics or more have posts in one period."""
    if not (common := _common_period({topic: topic.extent for topic in topics if topic.extent})):
        return None
    present, start, end = common
    since, until = (datetime.fromtimestamp(second, UTC) for second in (start, end))
    periods = {name: own for name, [own] in read_periods(con, present, [since, until]).items()}
    if not (posts := sum(period.posts for period in periods.values())):
        return None
    rows = records(con, "reports/period_changes", topics=list(periods), since=since, until=until)
    changes = grouped(rows, "topic")
    charts = _charts(present, start, end, min(max(posts // _POSTS_A_BUCKET, 1), _MOST_BUCKETS))
    fill(con, charts)
    voices = [
        Voice(
            topic,
            periods[topic.name],
            periods[topic.name].posts / posts,
            chart,
            by_importance(map(ChangeRow.of, changes.get(topic.name, []))),
        )
        for topic, chart in zip(present, charts, strict=True)
    ]
    voices.sort(key=lambda voice: -voice.share)
    return Comparison(since, until, voices, shared_changes(rows)[:MAX_SHARED_CHANGES])


def _common_period(extents: dict[TopicRow, tuple[int, int]]) -> tuple[list[TopicRow], int, int] | None:
    """The latest period, in whole hours, that several topics reach into, and those topics."""
    for end in sorted({end for _, end in extents.values()}, reverse=True):
        until = math.ceil(end / HOUR) * HOUR
        present = {t: own for t, own in extents.items() if own[0] < until and own[1] > until - LONGEST_PERIOD}
        if len(present) > 1:
            first = min(start for start, _ in present.values()) // HOUR * HOUR
            return list(present), max(first, until - LONGEST_PERIOD), until
    return None


def _charts(topics: list[TopicRow], start: int, end: int, most: int) -> list[SmallChart]:
    """All on one grid, so that they can be stacked."""
    step = math.lcm(*(topic.finest_step for topic in topics))
    hourly = step >= HOUR or end - start >= most * HOUR or not all(t.has_bins_from(start) for t in topics)
    step = HOUR if hourly else step
    width = step * math.ceil((end - start) / most / step)
    return [SmallChart(t.name, start, width, math.ceil((end - start) / width), hourly) for t in topics]
