"""Generated conversations, and a warehouse in memory that analyses them."""

from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import polars as pl

from pipeline import coverage
from pipeline.errors import MoodshiftError
from pipeline.home import Home
from pipeline.settings import Settings, make_topic
from pipeline.settings.detection import counted_keywords
from pipeline.stages import analysis
from pipeline.stages.context import Context
from pipeline.warehouse import runs
from pipeline.warehouse.migrations import migrate
from pipeline.warehouse.session import connect, registered, run
from pipeline.warehouse.topics import mark_stale, save_topic, stored_topic

START = datetime(2025, 3, 3, tzinfo=UTC)  # a Monday
SPREAD = 0.45


def steady(hours):
    return np.ones_like(hours)


def day_and_night(hours):
    """Nine times as busy at 15:00 as at 03:00."""
    return 1 + 0.8 * np.sin((hours - 9) * np.pi / 12)


def steep_mornings(hours):
    """Twelve times as busy by day, most of that gained between 05:00 and 09:00."""
    return 0.12 + 1.3 / (1 + np.exp(7 - hours % 24)) / (1 + np.exp(hours % 24 - 21))


def quiet_weekends(hours):
    """Half as busy on Saturday and Sunday, from one night to the next."""
    weekend = 1 / (1 + np.exp(123 - hours % 168)) + 1 / (1 + np.exp(hours % 168 - 3))
    return day_and_night(hours) * (1 - weekend / 2)


def step(at, factor):
    return lambda hours: np.where(hours >= at, factor, 1.0)


def burst(at, factor, decay):
    return lambda hours: 1 + (factor - 1) * (hours >= at) * np.exp(-np.abs(hours - at) / decay)


def post_hours(random, hours, per_minute, shapes=(), noise=0.0):
    """Posting times in hours, ascending. `noise` is the spread of each minute's rate about its due."""
    grid = np.arange(round(hours * 240)) / 240
    rates = per_minute / 4 * np.prod([shape(grid) for shape in (steady, *shapes)], axis=0)
    if noise:
        rates *= np.repeat(random.gamma(noise**-2, noise**2, len(grid) // 4 + 1), 4)[: len(grid)]
    times = np.repeat(grid, random.poisson(rates))
    return np.sort(times + random.random(len(times)) / 240)


def timestamps(hours):
    micros = (START.timestamp() * 1e6 + hours * 3.6e9).astype(np.int64)
    return pl.Series("posted_at", micros).cast(pl.Datetime("us", "UTC"))


def conversation(hours, per_minute, *shapes, mood=None, noise=0.0, seed=0):
    """Scored posts with distinct texts. `mood` gives the mean score by hour, in standard deviations."""
    random = np.random.default_rng(seed)
    return scored(random, post_hours(random, hours, per_minute, shapes, noise), mood)


def sparse_conversation(hours, posts, seed=0):
    """Posts at random over any span, however long."""
    random = np.random.default_rng(seed)
    return scored(random, np.sort(random.uniform(0, hours, posts)))


def scored(random, times, mood=None):
    scores = SPREAD * (random.normal(size=len(times)) + (mood(times) if mood else 0))
    keys = random.integers(0, 2**63, len(times), dtype=np.uint64)
    return pl.DataFrame(
        {
            "posted_at": timestamps(times),
            "key": keys,
            "text_key": keys,
            "score": scores.round(4),
            "repost": False,
            "author_key": (keys % 2**24).astype(np.int32),
            "rounded_seconds": pl.Series([None] * len(times), dtype=pl.Int32),
        }
    )


class Warehouse:
    """Takes scored posts straight into the table, and runs the real analysis stage on them."""

    def __init__(self, **settings):
        self.con, self.topic = connect(), make_topic({"name": "generated", **settings})
        self.context = Context(Home(Path("unused")), Settings(), "generated")
        migrate(self.con)
        run(self.con, "warehouse/macros")
        save_topic(self.con, self.topic, "generated")

    def load(self, posts, covered=None):
        """`covered` maps sources to the intervals that they saw; by default the posts are a file."""
        con, name = self.con, self.topic.name
        with registered(con, "batch", posts):
            con.execute(_INSERT, {"topic": name, "keywords": counted_keywords(self.topic.detectors)})
        times = posts["posted_at"]
        if covered is None:
            coverage.record_file(con, name, "generated", times.min(), times.max())
        for source, intervals in (covered or {}).items():
            coverage.record_pull(con, name, "generated", source, intervals)
        return self.analyse(times.min())

    def analyse(self, since):
        mark_stale(self.con, self.topic.name, since)
        analysis.analyse_stale(self.context, self.con)
        for problem in runs.problems(self.con, self.context.run_id):
            raise MoodshiftError(problem.message)
        return self

    @property
    def width(self):
        return stored_topic(self.con, self.topic.name).bin_seconds

    def table(self, name):
        return self.con.sql(f"FROM {name} WHERE topic = ? ORDER BY ALL", params=[self.topic.name]).pl()

    def changes(self):
        """As dicts in order of onset, with `hour` and `end` in hours since the start."""
        hour, end = ((pl.col(name) - START).dt.total_seconds() / 3600 for name in ("started_at", "ended_at"))
        return self.table("changes").with_columns(hour=hour, end=end).sort("hour").to_dicts()


_INSERT = """
    INSERT INTO posts BY NAME
    SELECT
        $topic AS topic, posted_at, key AS id_key, key AS content_key, 0 AS copy, true AS platform_id,
        text_key, author_key, rounded_seconds, repost, score,
        (score > 0.2)::INT AS positive, (abs(score) <= 0.2)::INT AS neutral,
        (score < -0.2)::INT AS negative, if(score < -0.6, $keywords::VARCHAR[], []) AS keywords,
        '' AS batch_id
    FROM batch
"""
