"""The default detectors against known events: `python -m benchmarks.defaults [--streams] [DATA_FOLDER]`.

Posts go through `moodshift run` with no settings. --streams runs generated conversations at many rates
instead, straight through the monitor, and times it.
"""

import subprocess
import sys
import tempfile
import time
from datetime import datetime
from pathlib import Path
from unittest.mock import patch

import duckdb
import numpy as np
import polars as pl

from benchmarks import conversations as generated
from pipeline import detect, monitor
from pipeline.detectors.points import as_seconds
from pipeline.evaluation import Tally, clock, match, tally, tally_windows
from pipeline.sources.series import read_series

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
HIT, DAY, NAB_WARM_UP = (60, 240), 86_400, 750
PEAK_FACTORS = (1.35, 1.5, 1.65, 1.8, 2.0)


def run(path):
    with tempfile.TemporaryDirectory() as home:
        command = [sys.executable, "-m", "pipeline", "run", str(path), "--home", home]
        subprocess.run(command, check=True, capture_output=True)
        with duckdb.connect(f"{home}/history.duckdb", read_only=True) as con:
            return con.sql("SELECT epoch(started_at) AS onset, * FROM changes ORDER BY 1").pl()


def run_texts(hours, texts):
    with tempfile.TemporaryDirectory() as folder:
        times = generated.timestamps(hours).dt.strftime("%Y-%m-%dT%H:%M:%SZ")
        pl.DataFrame({"time": times, "text": texts}).write_csv(path := Path(folder) / "posts.csv")
        return run(path)


def row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def header(*cells):
    print()
    row(*cells)
    print("|---" * len(cells) + "|")


def matches(data):
    header("Match", "Events", "Changes", "Hits", "Goals found", "F1", "Clock, every 6 minutes")
    scores, chances, goals, judged = [], [], Tally(), []
    for folder in sorted((data / "matches").iterdir()):
        events = pl.read_csv(folder / "events.csv", try_parse_dates=True)
        times, changes = events["time"].dt.epoch("s"), run(folder / "posts.csv.gz")
        onsets = changes["onset"].to_list()
        score = tally(times.to_list(), onsets, HIT)
        found = tally(times.filter(events["kind"] == "goal").to_list(), onsets, HIT)
        posted = pl.read_csv(folder / "posts.csv.gz", columns=["Timestamp"])["Timestamp"] / 1000
        chances.append(clock(times.to_list(), posted.min(), posted.max(), 360, HIT).f1)
        hits = {change for _, change in match(times.to_list(), onsets, HIT)}
        judged += [(confidence, number in hits) for number, confidence in enumerate(changes["confidence"])]
        scores.append(score.f1)
        goals += found
        cells = score.events, score.detections, score.hits, f"{found.hits} of {found.events}"
        row(folder.name, *cells, f"{score.f1:.2f}", f"{chances[-1]:.2f}")
    row(
        "Mean",
        "",
        "",
        "",
        f"{goals.hits} of {goals.events}",
        f"**{np.mean(scores):.2f}**",
        f"{np.mean(chances):.2f}",
    )
    header("Confidence", "Changes", "At a listed event")
    for low, high in ((0.5, 0.75), (0.75, 1.0)):
        band = [hit for confidence, hit in judged if low <= confidence < high or confidence == high == 1]
        row(f"{low} to {high}", len(band), sum(band))


def quiet_and_stepped(data):
    header("Generated times, real texts", "Changes")
    random = np.random.default_rng(0)
    files = sorted(data.glob("matches/*/posts.csv.gz"))
    texts = pl.concat(pl.read_csv(path, columns=["Tweet"]) for path in files)["Tweet"].shuffle(0)
    hours = generated.post_hours(random, 14 * 24, 20, [generated.day_and_night])
    row("14 quiet days, 20 a minute, nine times as busy by day", run_texts(hours, texts[: len(hours)]).height)

    labelled = pl.read_csv(data / "labelled" / "tweeteval_val.csv")
    negative, other = (
        labelled.filter((pl.col("label") == "negative") == wanted)["text"] for wanted in (True, False)
    )
    hours = generated.post_hours(random, 3, 200)
    sour = random.random(len(hours)) < np.where(hours < 1.5, 0.2, 0.4)
    pools = [pool.gather(random.integers(0, len(pool), len(hours))) for pool in (negative, other)]
    changes = run_texts(hours, pools[0].zip_with(pl.Series(sour), pools[1]))
    at = generated.START.timestamp() + 1.5 * 3600
    told = [
        f"{one['signal']} {one['direction']}, onset off by {abs(one['onset'] - at):.0f} s, "
        f"detected after {(one['detected_at'].timestamp() - at) / 60:.0f} min"
        for one in changes.to_dicts()
    ]
    row("200 a minute, negative share from 20% to 40%", f"{len(told)}: {'; '.join(told)}")


def counts(path):
    series = read_series(path, day_first=path.parent.name == "brands" or None)
    return series.values, as_seconds(series.times)


def brand_scorers(data):
    for marks in sorted((data / "brands").glob("*_points.csv")):
        values, times = counts(marks.with_name(marks.name.replace("_points", "")))
        days = marks.read_text(encoding="utf-8-sig").split()
        events = [datetime.fromisoformat(f"{day}T00:00Z").timestamp() for day in days]
        yield lambda v=values, t=times, e=events: tally(e, [one.time for one in detect(v, "burst", t)], DAY)


def nab_scorers(data):
    labels = pl.read_csv(data / "nab" / "windows.csv", try_parse_dates=True)
    for (name,), marked in labels.group_by("series", maintain_order=True):
        values, times = counts(data / "nab" / f"{name}.csv")
        windows = marked.select(pl.col("start", "end").dt.epoch("s")).rows()
        yield lambda v=values, t=times, w=windows: tally_windows(
            w, [one.time for one in detect(v, "burst", t) if one.index >= NAB_WARM_UP]
        )


def left_out(scorers):
    """Each file is scored with the factor over the usual peak that suits the other files best."""
    table = []
    for factor in PEAK_FACTORS:
        with patch("pipeline.detectors.burst.days.OVER_USUAL_PEAK", factor):
            table.append([score() for score in scorers])
    return sum(
        (
            max(table, key=lambda scores: sum(scores[:n] + scores[n + 1 :], Tally()).f1)[n]
            for n in range(len(scorers))
        ),
        Tally(),
    )


def series(data):
    header("`burst` on", "Events", "Hits", "False alarms", "F1", "F1, leaving one file out")
    for name, scorers in (("Brands", list(brand_scorers(data))), ("NAB", list(nab_scorers(data)))):
        score = sum((score() for score in scorers), Tally())
        row(
            name,
            score.events,
            score.hits,
            score.false_alarms,
            f"**{score.f1:.2f}**",
            f"{left_out(scorers).f1:.2f}",
        )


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


def streams():
    header("Posts a minute", "Hours", "Burst, 5-fold", "Volume doubles", "Volume halves", "Mood falls 0.5 sd")
    for per_minute, hours in ((5000, 1), (200, 3), (20, 4), (5, 6), (1, 96), (0.1, 384)):
        row(f"{per_minute:,}", hours, *planted(hours, per_minute))
    header(
        "Posts a minute", "Quiet days", "Day and night", "Steep mornings", "Quiet weekends, 30% extra noise"
    )
    rhythms = ((generated.day_and_night, 0), (generated.steep_mornings, 0), (generated.quiet_weekends, 0.3))
    for per_minute, days in ((200, 2), (20, 14), (2, 28), (0.1, 28)):
        quiet = (
            generated.conversation(24 * days, per_minute, shape, noise=noise) for shape, noise in rhythms
        )
        row(per_minute, days, *(len(generated.Warehouse().load(posts).changes()) for posts in quiet))
    header("`advance` over", "Posts", "Seconds")
    for name, hours, per_minute, settings in (
        ("A week", 168, 100, {}),
        ("Twelve years, in bins of 15 s", 12 * 8766, 2000 / 12 / 8766 / 60, {"bin": "15s"}),
    ):
        posts = generated.sparse_conversation(hours, round(hours * 60 * per_minute))
        warehouse = generated.Warehouse(**settings).load(posts)
        for label, since in ((name, 0), ("and then its last hour alone", hours - 1)):
            started = time.perf_counter()
            monitor.advance(warehouse.con, warehouse.topic, generated.timestamps(np.array([since]))[0])
            seconds = time.perf_counter() - started
            row(
                label,
                f"{(posts['posted_at'] >= generated.timestamps(np.array([since]))[0]).sum():,}",
                f"{seconds:.2f}",
            )


def main(arguments):
    if "--streams" in arguments:
        return streams()
    data = Path(arguments[0]) if arguments else DATA
    matches(data)
    quiet_and_stepped(data)
    return series(data)


if __name__ == "__main__":
    main(sys.argv[1:])
