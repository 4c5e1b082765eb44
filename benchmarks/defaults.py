"""The default detectors against known events: `python -m benchmarks.defaults [--generated] [DATA_FOLDER]`.

Posts go through `moodshift run` with no settings. --generated runs generated conversations at many rates
instead, from scored posts on.
"""

import sys
import tempfile
from datetime import datetime
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks import conversations as generated
from benchmarks.streams import DATA, changes_in, header, row
from pipeline import detect
from pipeline.detectors.points import as_seconds
from pipeline.durations import DAY
from pipeline.evaluation import Tally, clock, tally, tally_windows
from pipeline.sources.series import read_series

HIT, NAB_WARM_UP = (60, 240), 750


def run(path):
    with tempfile.TemporaryDirectory() as home:
        return changes_in(path, Path(home))


def run_texts(hours, texts):
    with tempfile.TemporaryDirectory() as folder:
        times = generated.timestamps(hours).dt.strftime("%Y-%m-%dT%H:%M:%SZ")
        pl.DataFrame({"time": times, "text": texts}).write_csv(path := Path(folder) / "posts.csv")
        return run(path)


def match_events(folder, kind=None):
    events = pl.read_csv(folder / "events.csv", try_parse_dates=True)
    return (events.filter(kind=kind) if kind else events)["time"].dt.epoch("s").to_list()


def score_match(folder, changes, kind=None):
    onsets = sorted(change["started_at"].timestamp() for change in changes)
    return tally(match_events(folder, kind), onsets, HIT)


def matches(data):
    header("Match", "Events", "Changes", "Hits", "Goals found", "F1", "Clock, every 6 minutes")
    scores, chances, goals = [], [], Tally()
    for folder in sorted((data / "matches").iterdir()):
        changes = run(folder / "posts.csv.gz")
        score, found = score_match(folder, changes), score_match(folder, changes, "goal")
        posted = pl.read_csv(folder / "posts.csv.gz", columns=["Timestamp"])["Timestamp"] / 1000
        chances.append(clock(match_events(folder), posted.min(), posted.max(), 360, HIT).f1)
        scores.append(score.f1)
        goals += found
        cells = score.events, score.detections, score.hits, f"{found.hits} of {found.events}"
        row(folder.name, *cells, f"{score.f1:.2f}", f"{chances[-1]:.2f}")
    means = f"{np.mean(scores):.3f}", f"{np.mean(chances):.2f}"
    row("Mean", "", "", "", f"{goals.hits} of {goals.events}", *means)


def quiet_and_stepped(data):
    header("Generated times, real texts", "Changes")
    random = np.random.default_rng(0)
    files = sorted(data.glob("matches/*/posts.csv.gz"))
    texts = pl.concat(pl.read_csv(path, columns=["Tweet"]) for path in files)["Tweet"].shuffle(0)
    hours = generated.post_hours(random, 14 * 24, 20, [generated.day_and_night])
    row("14 quiet days, 20 a minute, nine times as busy by day", len(run_texts(hours, texts[: len(hours)])))

    labelled = pl.read_csv(data / "labelled" / "tweeteval_val.csv")
    negative, other = (
        labelled.filter((pl.col("label") == "negative") == wanted)["text"] for wanted in (True, False)
    )
    hours = generated.post_hours(random, 3, 200)
    sour = random.random(len(hours)) < np.where(hours < 1.5, 0.2, 0.4)
    pools = [pool.gather(random.integers(0, len(pool), len(hours))) for pool in (negative, other)]
    at = generated.START.timestamp() + 1.5 * 3600
    told = [
        f"{one['signal']} {one['direction']}, onset off by {abs(one['started_at'].timestamp() - at):.0f} s, "
        f"detected after {(one['detected'] - at) / 60:.1f} min"
        for one in run_texts(hours, pools[0].zip_with(pl.Series(sour), pools[1]))
    ]
    row("200 a minute, negative share from 20% to 40%", f"{len(told)}: {'; '.join(told)}")


def counts(path):
    series = read_series(path, day_first=path.parent.name == "brands" or None)
    return series.values, as_seconds(series.times)


def bursts(values, times):
    found = detect(values, "burst", times)
    if wrong := [burst for burst in found if burst.after <= burst.before]:
        raise AssertionError(f"These bursts show no rise: {wrong}")
    return found


def brand_scorers(data):
    """For each brand, a function that runs `burst` and scores it."""

    def score(values, times, events):
        return tally(events, [burst.time for burst in bursts(values, times)], DAY)

    scorers = {}
    for marks in sorted((data / "brands").glob("*_points.csv")):
        path = marks.with_name(marks.name.replace("_points", ""))
        days = marks.read_text(encoding="utf-8-sig").split()
        events = [datetime.fromisoformat(f"{day}T00:00Z").timestamp() for day in days]
        scorers[path.stem] = partial(score, *counts(path), events)
    return scorers


def nab_scorers(data):
    def score(values, times, windows):
        return tally_windows(windows, [one.time for one in bursts(values, times) if one.index >= NAB_WARM_UP])

    labels = pl.read_csv(data / "nab" / "windows.csv", try_parse_dates=True)
    return {
        name: partial(
            score,
            *counts(data / "nab" / f"{name}.csv"),
            marked.select(pl.col("start", "end").dt.epoch("s")).rows(),
        )
        for (name,), marked in labels.group_by("series", maintain_order=True)
    }


def series(data):
    header("`burst` on", "Events", "Hits", "False alarms", "F1")
    for name, scorers in (("Brands", brand_scorers(data)), ("NAB", nab_scorers(data))):
        score = sum((score() for score in scorers.values()), Tally())
        row(name, score.events, score.hits, score.false_alarms, f"{score.f1:.2f}")


def planted(hours, per_minute, seeds=5):
    """For each kind of event, how many runs gave one change, of the right kind, near the right time."""
    at = 0.55 * hours
    events = (
        ([generated.burst(at, 5, hours / 30)], None, "volume", "up"),
        ([generated.step(at, 2)], None, "volume", "up"),
        ([generated.step(at, 0.5)], None, "volume", "down"),
        ([], lambda hours: -0.5 * (hours > at), "sentiment", "down"),
    )
    for shapes, mood, *wanted in events:
        right = 0
        for seed in range(seeds):
            posts = generated.conversation(hours, per_minute, *shapes, mood=mood, seed=seed)
            changes = generated.Warehouse().load(posts).changes()
            near = [
                [one["signal"], one["direction"]] for one in changes if abs(one["hour"] - at) < hours / 20
            ]
            right += len(changes) == 1 and near == [wanted]
        yield f"{right} of {seeds}"


def generated_conversations():
    header("Posts a minute", "Hours", "Burst, 5-fold", "Volume doubles", "Volume halves", "Mood falls 0.5 sd")
    for per_minute, hours in ((5000, 1), (200, 3), (20, 4), (5, 6), (1, 96), (0.1, 384), (0.02, 2400)):
        row(f"{per_minute:,}", hours, *planted(hours, per_minute))
    header(
        "Posts a minute", "Quiet days", "Day and night", "Steep mornings", "Quiet weekends, 30% extra noise"
    )
    rhythms = ((generated.day_and_night, 0), (generated.steep_mornings, 0), (generated.quiet_weekends, 0.3))
    for per_minute, days in ((200, 2), (20, 14), (2, 28), (0.1, 28), (0.02, 365)):
        quiet = (
            generated.conversation(24 * days, per_minute, shape, noise=noise) for shape, noise in rhythms
        )
        row(per_minute, days, *(len(generated.Warehouse().load(posts).changes()) for posts in quiet))


def main(arguments):
    if "--generated" in arguments:
        return generated_conversations()
    data = Path(arguments[0]) if arguments else DATA
    matches(data)
    quiet_and_stepped(data)
    return series(data)


if __name__ == "__main__":
    main(sys.argv[1:])
