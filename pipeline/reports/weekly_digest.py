"""One week across all topics: the top stories, and volume and mood against the weeks before.

Like the daily digest, it quotes no posts. Its page and its alert are made of the same sentences.
"""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import NamedTuple

from pipeline.durations import DAY, WEEK
from pipeline.reports.folder import Folder
from pipeline.reports.links import weekly_digest
from pipeline.reports.periods import Period, joined, read_periods
from pipeline.reports.reading import sections_by_topic
from pipeline.reports.rendering import Renderer, calendar_day
from pipeline.reports.rows import ChangeRow, Row, TopicRow, by_importance
from pipeline.reports.small_charts import SmallChart, fill
from pipeline.reports.timeline import MAX_GAPS
from pipeline.warehouse.session import Connection
from pipeline.wording import amount, counted, listed, percent, signed

WEEKS_SHOWN = 8
WEEKS_COMPARED = 4
TOP_STORIES = 5
OTHER_SUBJECTS = 5


class WeekInBrief(NamedTuple):
    """What an alert says of one topic's week."""

    topic: str
    week: str
    text: str
    link: str


@dataclass(frozen=True)
class TopicWeek:
    topic: TopicRow
    weeks: list[Period]  # the last is the digest's own
    changes: list[ChangeRow]  # the most important first
    subjects: list[Row]  # the strongest of those that were not worth a change
    gaps: list[Row]
    chart: SmallChart

    @property
    def week(self) -> Period:
        return self.weeks[-1]

    @property
    def stories(self) -> list[ChangeRow]:
        return self.changes[:TOP_STORIES]

    @property
    def sentences(self) -> list[str]:
        """Volume and mood, against the weeks before where a day or more of them was collected."""
        week, earlier = self.week, self.weeks[-1 - WEEKS_COMPARED : -1]
        before, known = joined(earlier), sum(period.seconds_seen > 0 for period in earlier)
        comparable = before.seconds_seen >= DAY
        when = (
            "the week before"
            if known == 1 and earlier[-1].seconds_seen
            else f"the {WEEKS_COMPARED} weeks before"
        )
        volume = counted(week.posts, "post")
        if not week.is_whole:
            volume += f" in the {percent(week.seen)} of the week that was collected"
        if comparable:
            volume += f", against {amount(before.posts_in(WEEK))} a week in {when}"
        if week.score is None:
            return [f"{volume}."]
        mood = f"Mean score {signed(week.score)}"
        if comparable and before.score is not None:
            mood += f", against {signed(before.score)} in {when}"
        return [f"{volume}.", f"{mood}."]

    def as_text(self) -> str:
        zone = self.week.since.tzinfo
        lines = [" ".join([f"Week of {calendar_day(self.week.since)}.", *self.sentences])]
        for place, change in enumerate(self.stories, start=1):
            facts = [change.move.lower(), calendar_day(change.started_at.astimezone(zone)), change.rarity]
            lines.append(f"{place}. {' '.join(change.title.split())} ({', '.join(filter(None, facts))})")
        if more := len(self.changes) - len(self.stories):
            lines.append(f"And {counted(more, 'smaller change')}.")
        if not self.changes:
            lines.append("No changes.")
        if self.subjects:
            names = [f"“{row['terms'][0]}”" for row in self.subjects]
            lines.append(f"Also talked of: {listed(names)}.")
        return "\n".join(lines)


def write_week(
    con: Connection, folder: Folder, renderer: Renderer, topics: list[TopicRow], monday: date
) -> list[TopicWeek]:
    mondays = [monday + timedelta(weeks=weeks) for weeks in range(1 - WEEKS_SHOWN, 2)]
    edges = [datetime.combine(day, time(), renderer.zone) for day in mondays]
    since, until = edges[-2:]
    rows = sections_by_topic(
        con,
        ("period_changes", "period_subjects", "gaps"),
        [topic.name for topic in topics],
        since=since,
        until=until,
        each=MAX_GAPS,
        subjects=OTHER_SUBJECTS,
    )
    periods = read_periods(con, topics, edges)
    entries = [
        TopicWeek(
            topic,
            periods[topic.name],
            by_importance(map(ChangeRow.of, rows[topic.name]["period_changes"])),
            rows[topic.name]["period_subjects"],
            rows[topic.name]["gaps"],
            SmallChart.over(topic, since.timestamp(), until.timestamp(), _buckets(periods[topic.name][-1])),
        )
        for topic in topics
    ]
    entries.sort(key=lambda entry: (-len(entry.changes), -entry.week.posts))
    fill(con, [entry.chart for entry in entries])
    name = weekly_digest(monday)
    sunday = monday + timedelta(days=6)
    folder.write(
        name, renderer.page("weekly_digest.html", name, monday=monday, sunday=sunday, entries=entries)
    )
    return entries


def _buckets(week: Period) -> int:
    """Hours, six hours or days: the finest that hold enough posts to show more than chance."""
    return next((count for count in (168, 28) if week.posts >= 10 * count), 7)
