"""The defaults on long real conversations: `python -m benchmarks.streams [STREAM ...]`.

Each stream goes through `moodshift run` with no settings. An event is in time if a change was detected
within its window, and named if one of that change's first five terms holds one of the event's words.
--planted shuffles a stream, so that nothing happens in it, and then plants ten subjects.
"""

import argparse
import re
import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import duckdb
import numpy as np
import polars as pl

from pipeline.durations import DAY, HOUR, WEEK
from pipeline.words import Kind, words_of

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
FLAGS = {"mpaspor-reviews": ["--lang", "any"]}
NAMING_TERMS = 5

PLANTED_IN = ["firefox-support", "thunderbird-support"]
PLANTED_FROM = 1_740_960_000  # a Monday's midnight
DAYS, POSTS_AN_HOUR, SUBJECTS, STRETCH, EVERY, GRACE = 240, 2, 10, 60, 3, 6 * HOUR
# A planted word is drawn from those that this share of the stream's posts hold anyway.
USUAL_SHARES = (0.002, 0.03)

# Every row of every run must show its move: a quarter in volume, 0.03 in mood, or a subject's share doubling.
UNSHOWN_MOVES = """
    SELECT summary FROM changes
    WHERE CASE signal || ' ' || direction
        WHEN 'volume up' THEN volume_after > 1.25 * volume_before
        WHEN 'volume down' THEN volume_before > 1.25 * volume_after
        WHEN 'sentiment up' THEN sentiment_after - sentiment_before > 0.03
        WHEN 'sentiment down' THEN sentiment_before - sentiment_after > 0.03
        WHEN 'subject up' THEN change_id IN (SELECT change_id FROM subjects WHERE share > 2 * usual_share)
    END IS NOT true
"""


@dataclass
class Event:
    """A change must be detected from `opens` to `closes`. Times are seconds since 1970."""

    what: str
    at: float
    opens: float
    closes: float
    words: tuple[str, ...]

    def in_time(self, changes):
        return [change for change in changes if self.opens <= change["detected"] <= self.closes]

    def named(self, changes):
        return [change for change in self.in_time(changes) if self._is_in(change["terms"] or [])]

    def _is_in(self, terms):
        words = " ".join(terms[:NAMING_TERMS]).lower().split()
        return any(word.lstrip("#$").startswith(self.words) for word in words)


def changes_in(posts, home, flags=(), *, reuse=False):
    """The rows of `changes` after a run on the file `posts` in a new home."""
    if not (reuse and (home / "history.duckdb").exists()):
        if (home / "warehouse.duckdb").exists():
            shutil.rmtree(home)
        command = [sys.executable, "-m", "pipeline", "run", str(posts), "--home", str(home), *flags]
        if (done := subprocess.run(command, capture_output=True, text=True, check=False)).returncode:
            sys.exit(done.stderr)
    with duckdb.connect(str(home / "history.duckdb"), read_only=True) as con:
        if wrong := con.sql(UNSHOWN_MOVES).fetchall():
            raise AssertionError(f"In {posts}, these rows do not show the move that they announce: {wrong}")
        return con.sql("SELECT epoch(detected_at) AS detected, * FROM changes ORDER BY 1").pl().to_dicts()


def counted_events(folder):
    listed = pl.read_csv(folder / "events.csv", try_parse_dates=True, schema_overrides={"words": pl.String})
    counted = listed.filter(counts="yes").select(
        "what", pl.col("time").dt.epoch("s"), "before_s", "after_s", "words"
    )
    return [
        Event(what, at, at - before, at + after, tuple(words.split("|")))
        for what, at, before, after, words in counted.rows()
    ]


def budget(folder):
    """One change a fortnight, or 20 in a shorter stream."""
    times = pl.read_csv(folder / "posts.csv.gz", columns=["created_at"], try_parse_dates=True)["created_at"]
    return max(20, int((times.max() - times.min()).total_seconds() // (2 * WEEK)))


def plant(folder, seed):
    """A stream's posts in random order on generated times, with planted subjects, and those as events."""
    random = np.random.default_rng(seed)
    posts = pl.read_csv(folder / "posts.csv.gz", columns=["author", "text"], infer_schema=False).drop_nulls(
        "text"
    )
    posts = posts[random.permutation(posts.height)]
    posts = posts.filter(pl.col("author").is_first_distinct() | pl.col("author").is_null())

    hours = np.arange(DAYS * 24)
    hours = np.repeat(hours, random.poisson(POSTS_AN_HOUR * (1 + 0.8 * np.sin((hours - 9) * np.pi / 12))))
    times = PLANTED_FROM + np.sort(hours * HOUR + random.integers(0, HOUR, len(hours)))[: posts.height]

    words = words_of(posts["text"]).filter(kind=Kind.WORD.value, language=0).unique(["row", "term"])["term"]
    fewest, most = (max(share * posts.height, 2 * STRETCH / EVERY) for share in USUAL_SHARES)
    candidates = words.value_counts().filter(pl.col("count").is_between(fewest, most))["term"].sort()
    chosen = random.choice(
        [word for word in candidates if re.fullmatch("[a-z]{4,}", word)], SUBJECTS, replace=False
    )

    rows, events = np.arange(len(times)), []
    for number, word in enumerate(map(str, chosen), 1):
        first = number * len(times) // (SUBJECTS + 1) + int(random.integers(STRETCH))
        holding = posts["text"].str.contains(rf"(?i)\b{word}\b").arg_true().to_numpy()
        rows[first : first + STRETCH : EVERY] = random.choice(holding, STRETCH // EVERY, replace=False)
        events.append(Event(word, times[first], times[first], times[first + STRETCH - 1] + GRACE, (word,)))
    return posts[rows].with_columns(time=pl.from_epoch(pl.Series(times)).dt.strftime("%FT%TZ")), events


def row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def header(*cells):
    print()
    row(*cells)
    print("|---" * len(cells) + "|")


def show(changes, events):
    for change in changes:
        marks = "".join("*" if event.named([change]) else "+" for event in events if event.in_time([change]))
        said = (
            change["signal"],
            change["direction"],
            change["headline"],
            (change["terms"] or [])[:NAMING_TERMS],
        )
        print(f"  {marks:1} {change['detected_at']:%F %R}", *said)


def streams(options, homes):
    header("Stream", "Events", "In time", "Named", "Changes", "Of them subjects", "Budget", "Hours late")
    totals = np.zeros(3, int)
    for name in options.streams or sorted(path.name for path in (options.data / "streams").iterdir()):
        folder = options.data / "streams" / name
        changes = changes_in(folder / "posts.csv.gz", homes / name, FLAGS.get(name, ()), reuse=options.reuse)
        events = counted_events(folder)
        late = [
            (hits[0]["detected"] - event.at) / HOUR for event in events if (hits := event.in_time(changes))
        ]
        counts = len(events), len(late), sum(bool(event.named(changes)) for event in events)
        totals += counts
        subjects = sum(change["signal"] == "subject" for change in changes)
        delays = f"{min(late):.1f} to {max(late):.1f}" if late else ""
        row(name, *counts, len(changes), subjects, budget(folder), delays)
        if options.rows:
            show(changes, events)
            for event in events:
                if not event.in_time(changes):
                    print(f"  missed {np.datetime64(int(event.at), 's')} {event.what}")
    row("All", *totals, "", "", "", "")


def planted(options, homes):
    header("Planted in", "Seed", "Found and named", "Other changes", "Median days late", "Missed")
    for name in options.streams or PLANTED_IN:
        for seed in range(options.seeds):
            posts, events = plant(options.data / "streams" / name, seed)
            posts.write_csv(path := homes / f"{name}-planted-{seed}.csv")
            changes = changes_in(path, path.with_suffix(""), FLAGS.get(name, ()), reuse=options.reuse)
            late = [
                (hits[0]["detected"] - event.at) / DAY for event in events if (hits := event.named(changes))
            ]
            missed = ", ".join(event.what for event in events if not event.named(changes))
            delay = f"{np.median(late):.1f}" if late else ""
            row(name, seed, f"{len(late)} of {len(events)}", len(changes) - len(late), delay, missed)
            if options.rows:
                show(changes, events)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("streams", nargs="*", help="names of folders in DATA/streams; by default all")
    parser.add_argument("--planted", action="store_true", help="plant subjects instead")
    parser.add_argument("--seeds", type=int, default=3, help="plantings of each stream")
    parser.add_argument("--rows", action="store_true", help="list each change: * named, + in time")
    parser.add_argument("--homes", type=Path, help="keep the homes in this folder, replacing earlier ones")
    parser.add_argument("--reuse", action="store_true", help="score the homes that are there already")
    parser.add_argument("--data", type=Path, default=DATA)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        homes = options.homes or Path(temporary)
        homes.mkdir(parents=True, exist_ok=True)
        (planted if options.planted else streams)(options, homes)


if __name__ == "__main__":
    main()
