"""The detectors' saved state. A late post sends a topic back to the last checkpoint before it."""

import json
from dataclasses import dataclass, field
from typing import Any

from pipeline.durations import DAY, HOUR
from pipeline.errors import MoodshiftError
from pipeline.monitor.grid import Grid, floor, to_moment
from pipeline.settings import Topic
from pipeline.warehouse.session import Connection, run

VERSION = 1
# Posts between checkpoints: the most that are held in memory, and the fewest worth a checkpoint at midnight.
MOST_POSTS, DAILY_POSTS = 250_000, 20_000
MOST_BINS = 250_000


@dataclass
class Checkpoint:
    """All that a run needs in order to carry on.

    Attributes:
        at: Every bin that ends by this time has been taken in.
        origin: The detectors started afresh here, and read nothing earlier.
        states: For each set of sources, the state of each online detector.
    """

    at: int
    origin: int
    states: dict[str, list[dict[str, Any]]] = field(default_factory=dict)


def latest(con: Connection, topic: str, by: int) -> Checkpoint | None:
    for at, origin, version, states in run(
        con, "monitor/checkpoint", topic=topic, by=to_moment(by)
    ).fetchall():
        if version != VERSION:
            raise MoodshiftError(
                f"its detectors' saved state has version {version}, and this Moodshift reads {VERSION}. "
                "Upgrade Moodshift, or run `moodshift recompute`."
            )
        return Checkpoint(at, origin, json.loads(states))
    return None


def save(con: Connection, topic: str, checkpoint: Checkpoint) -> None:
    states = json.dumps(checkpoint.states, separators=(",", ":"), allow_nan=False)
    times = {"at": to_moment(checkpoint.at), "origin": to_moment(checkpoint.origin)}
    run(con, "monitor/save_checkpoint", topic=topic, version=VERSION, states=states, **times)


def thin(con: Connection, topic: Topic, now: int) -> None:
    run(con, "monitor/thin_checkpoints", topic=topic.name, now=now, daily=topic.keep_posts is not None)


def plan(con: Connection, topic: Topic, grid: Grid, since: int, until: int) -> list[int]:
    """Where to stop and save on the way to `until`. Results do not depend on it, only cost and memory do."""
    stretch = {"topic": topic.name, "since": to_moment(floor(since, HOUR)), "until": to_moment(until)}
    # Once posts expire, only a checkpoint from the same day is of any use.
    daily_posts = 1 if topic.keep_posts else DAILY_POSTS
    stops, posts, bins, previous = set(), 0, 0, since
    for hour, count in run(con, "monitor/hourly_posts", **stretch).fetchall():
        new_day = hour // DAY > previous // DAY
        if posts + count > MOST_POSTS or bins > MOST_BINS or (new_day and posts >= daily_posts):
            stops.add(floor(hour, DAY if new_day else max(HOUR, grid.width)))
            posts = bins = 0
        posts, bins, previous = (
            posts + count,
            bins + min(hour - previous, HOUR + grid.window) // grid.width,
            hour,
        )
    # Most late posts are only a little late.
    stops.add(floor(until - HOUR, max(grid.width, DAY // 4)))
    return [*sorted({floor(stop, grid.width) for stop in stops if since + grid.width <= stop < until}), until]
