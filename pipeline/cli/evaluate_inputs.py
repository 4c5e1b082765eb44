"""What `moodshift evaluate` reads: a user's list of events, and a topic's published bins and changes."""

import logging
import math
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl

from pipeline import clock
from pipeline.detectors.points import Floats
from pipeline.durations import DAY, HOUR, MINUTE, format_duration, parse_duration
from pipeline.errors import InputError, suggest
from pipeline.evaluation.signals import Bins, Found
from pipeline.home import Home
from pipeline.sources.bytes.paths import expand
from pipeline.sources.columns.time import choose_time, zone_of
from pipeline.sources.tables import open_table, read_table
from pipeline.sources.times.reader import TimeReader, parse_times, why_unreadable
from pipeline.warehouse.history import open_history
from pipeline.warehouse.session import Connection, query, run
from pipeline.zones import find_zone

log = logging.getLogger(__name__)

MAX_BINS = 5_000_000
MAX_EVENTS = 5_000


class Events(NamedTuple):
    """Times in seconds, in order, each with the rest of its row as a label."""

    times: Floats
    labels: list[str]

    def keep(self, wanted: np.ndarray) -> "Events":
        return Events(self.times[wanted], [self.labels[index] for index in np.flatnonzero(wanted)])


class History(NamedTuple):
    """`described` holds each change's id, signal and direction."""

    topic: str
    bins: Bins
    changes: Found
    described: list[tuple[str, ...]]


def read_events(
    given: Path, time_column: str | None, timezone: str | None, day_first: bool | None, encoding: str | None
) -> Events:
    path, *others = expand([given])
    if others:
        raise InputError(f"{given} names {len(others) + 1} files. Give one list of events.")
    cells = read_table(path, encoding)
    if not 0 < len(cells) <= MAX_EVENTS:
        raise InputError(f"{path.name} must list from 1 to {MAX_EVENTS:,} events, and has {len(cells):,}.")
    with open_table(path, encoding) as table:
        time = choose_time(table, time_column)
    if not time:
        raise InputError(f"{path.name} has no column of times. Name it with --time-column.")
    written = time.written(cells)
    times = TimeReader(lambda: [written], zone_of(time, timezone), day_first).read(written)
    # Leaving an event out would silently turn its detection into a false alarm.
    if len(unread := times.is_null().arg_true()):
        raise InputError(
            f"{path.name}, event {unread[0] + 1}: {why_unreadable(written.gather(unread[:1]))[0]}."
        )
    labels = [
        ", ".join(cell for name, cell in row.items() if cell and name not in time.names)
        for row in cells.iter_rows(named=True)
    ]
    seconds, first = np.unique(times.dt.epoch("us").to_numpy() / 1e6, return_index=True)
    if repeats := len(times) - len(seconds):
        log.warning("%s: events at the same time count as one; %d are left out.", path.name, repeats)
    return Events(seconds, [labels[index] for index in first])


def read_history(home: Home, topic: str | None, since: float, until: float) -> History:
    """The topic's bins and changes between two times, in seconds."""
    with open_history(home) as con:
        spans = {name: rest for name, *rest in run(con, "evaluation/topics").fetchall()}
        name = _choose_topic(topic, list(spans))
        step, first, last = spans[name]
        start, end = int(max(first, since) // step * step), math.ceil(min(last, until) / step) * step
        if end <= start:
            raise InputError(f"{name!r} has no history between --since and --until.")
        bins = _read_bins(con, name, start, end, step)
        rows = run(con, "evaluation/changes", topic=name, start=start, end=end).fetchall()
    onsets, alerts = np.array([row[:2] for row in rows], dtype=float).reshape(-1, 2).T
    return History(name, bins, Found(onsets, alerts), [row[2:] for row in rows])


def _choose_topic(topic: str | None, known: list[str]) -> str:
    if not known:
        raise InputError("The history has no posts yet. `moodshift run FILE` adds some.")
    if topic is None and len(known) > 1:
        raise InputError(f"Name a topic with --topic: {', '.join(known)}.")
    if topic is not None and topic not in known:
        raise InputError(f"There is no topic {topic!r} with posts. {suggest(topic, known)}")
    return topic or known[0]


def _read_bins(con: Connection, topic: str, start: int, end: int, step: int) -> Bins:
    if (length := (end - start) // step) > MAX_BINS:
        raise InputError(
            f"{topic!r} spans {length:,} bins of {format_duration(step)}, and at most {MAX_BINS:,} can be "
            "evaluated. Choose a part with --since and --until."
        )
    filled = query(con, "evaluation/bins", topic=topic, start=start, end=end, step=step).pl()
    posts, scored, mood = np.zeros(length), np.zeros(length), np.full((length, 2), np.nan)
    at = filled["position"].to_numpy()
    posts[at], scored[at] = filled["posts"].to_numpy(), filled["scored"].to_numpy()
    mood[at] = filled.select(pl.col("positive", "negative")).to_numpy()
    for since, until in run(con, "evaluation/gaps", topic=topic).fetchall():
        posts[max(0, int((since - start) // step)) : max(0, math.ceil((until - start) / step))] = np.nan
    return Bins(start, step, posts, scored, mood)


def observed(events: Events, bins: Bins, tolerance: tuple[int, int]) -> Events:
    """The events that a detector could have found: not those outside the history or inside a gap in it."""
    seen = np.concatenate([[0], np.cumsum(np.isfinite(bins.posts))])
    reach = (events.times + np.array([[0], [tolerance[1] + bins.step]]) - bins.start) // bins.step
    first, last = np.clip(reach, 0, len(bins.posts)).astype(int)
    visible = seen[last] > seen[first]
    if not visible.any():
        since, until, begin, end = np.array([bins.start, bins.end, *events.times[[0, -1]]]).astype("M8[s]")
        raise InputError(
            f"No event lies in what was collected from {since}Z to {until}Z: they run from {begin}Z to "
            f"{end}Z. Check --topic and --timezone."
        )
    if hidden := int((~visible).sum()):
        log.warning(
            "%d of %d events lie outside the history or in a gap, and are left out.", hidden, len(visible)
        )
    return events.keep(visible)


def parse_moment(text: str | None, flag: str, timezone: str | None, default: float) -> float:
    if text is None:
        return default
    try:
        return clock.parse_moment(text, find_zone(timezone)).timestamp()
    except InputError as error:
        # It may be written as the times in the list of events are.
        if (seconds := parse_times(pl.Series([text]), timezone).dt.epoch("s")[0]) is None:
            raise InputError(f"{flag} takes a time: {error}") from None
        return float(seconds)


def parse_widths(widths: list[str] | None) -> list[int]:
    return [parse_duration(width) for width in widths or []]


def choose_tolerance(text: str | None, step: int, events: Events) -> tuple[int, int]:
    """How long before and after its event a change may start, in seconds."""
    if text is not None:
        margins = [parse_duration(part) for part in text.split(",", maxsplit=1)]
        before, after = margins[0], margins[-1]
    else:
        # Events that all share a time of day were given as dates.
        dates = bool(np.all(events.times % HOUR == 0) and np.ptp(events.times % DAY) <= HOUR)
        dates &= len(events.times) > 1 or events.times[0] % DAY == 0
        before = after = max(DAY if dates else 3 * MINUTE, min(3 * step, DAY))
    spelt = [format_duration(margin) if margin else "0s" for margin in (before, after)]
    log.info("A hit starts from %s before its event to %s after it (--tolerance).", *spelt)
    return before, after
