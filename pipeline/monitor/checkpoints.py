"""The detectors' saved state. A late post sends a topic back to the last checkpoint before it."""

import json
from dataclasses import dataclass, field
from typing import Any

from numpy.typing import NDArray

from pipeline.detectors.arrays import pack, unpack
from pipeline.durations import HOUR
from pipeline.errors import MoodshiftError
from pipeline.monitor.grid import LONG_AGO, floor, to_moment
from pipeline.warehouse.session import Connection, run

VERSION = 2
# Between checkpoints: the most posts and bins that are held in memory, and the fewest posts worth saving for.
MOST_POSTS, MOST_BINS, FEWEST_POSTS = 250_000, 250_000, 2_000

Arrays = dict[str, NDArray[Any]]


@dataclass
class View:
    """What the detectors have learnt from one set of sources."""

    model: NDArray[Any]
    online: list[dict[str, Any]] = field(default_factory=list)


@dataclass
class Checkpoint:
    """All that a run needs in order to carry on.

    Attributes:
        at: Every post before this time, and every bin that ends by it, has been taken in.
        origin: The detectors started afresh here, and read nothing earlier.
        foretold_until: The end of the last row of `expected`.
        views: By set of sources, the one seen last at the end.
    """

    at: int
    origin: int
    recent_posts: NDArray[Any]
    foretold_until: int = LONG_AGO
    views: dict[str, View] = field(default_factory=dict)
    subjects: Arrays = field(default_factory=dict)


def latest(con: Connection, topic: str, by: int) -> Checkpoint | None:
    rows = run(con, "monitor/checkpoint", topic=topic, by=to_moment(by)).fetchall()
    for at, origin, version, states, packed in rows:
        if version != VERSION:
            raise MoodshiftError(
                f"its detectors' saved state has version {version}, and this Moodshift reads {VERSION}. "
                "Upgrade Moodshift, or run `moodshift recompute`."
            )
        state, arrays = json.loads(states), unpack(packed)
        views = {
            name: View(arrays.pop(f"model_{number}"), online)
            for number, (name, online) in enumerate(state["views"].items())
        }
        return Checkpoint(at, origin, arrays.pop("recent_posts"), state["foretold_until"], views, arrays)
    return None


def save(con: Connection, topic: str, checkpoint: Checkpoint) -> None:
    views = checkpoint.views
    state = {
        "foretold_until": checkpoint.foretold_until,
        "views": {name: view.online for name, view in views.items()},
    }
    models = {f"model_{number}": view.model for number, view in enumerate(views.values())}
    run(
        con,
        "monitor/save_checkpoint",
        topic=topic,
        at=to_moment(checkpoint.at),
        origin=to_moment(checkpoint.origin),
        version=VERSION,
        states=json.dumps(state, separators=(",", ":"), allow_nan=False),
        arrays=pack({**checkpoint.subjects, **models, "recent_posts": checkpoint.recent_posts}),
    )


def plan(con: Connection, topic: str, width: int, since: int, until: int) -> list[int]:
    """Where to stop and save on the way to `until`. Results do not depend on it, only cost and memory do.

    Most late posts are only a little late, so the stops come closer together towards the end.
    """
    if floor(since, HOUR) == floor(until, HOUR):
        return [until]
    stretch = {"topic": topic, "since": to_moment(floor(since, HOUR)), "until": to_moment(until)}
    hours = run(con, "monitor/hourly_posts", **stretch).fetchall()
    stops, posts, bins, remaining = [], 0, 0, sum(count for _, count in hours)
    for hour, count in hours:
        if posts and (
            posts + count > MOST_POSTS or bins > MOST_BINS or posts >= max(FEWEST_POSTS, 3 * remaining)
        ):
            stops.append(hour)
            posts = bins = 0
        posts, bins, remaining = posts + count, bins + 2 * HOUR // width, remaining - count
    return [*stops, until]
