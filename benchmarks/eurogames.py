"""The comparison of Goutte et al., "EuroGames16": methods by input, bin width, and whole or windowed.

Five World Cup matches stand in for theirs. Each goes through `moodshift run`, and the methods are run on
the bins that it publishes.
"""

import math
import subprocess
import sys
import tempfile
from itertools import product
from pathlib import Path

import numpy as np
import polars as pl

from pipeline.cli.evaluate_inputs import read_history
from pipeline.detectors import detect
from pipeline.durations import MINUTE
from pipeline.evaluation import clock, tally
from pipeline.evaluation.signals import run_method, run_windowed
from pipeline.home import Home

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
METHODS = ("bcp", "edivisive", "ocpd", "ocpd+", "pelt", "auto")
INPUTS = {"count": "volume", "sentiment": "sentiment", "both": "both", "keywords": None}
KEYWORDS = ("goal", "kick ?off|begin|start", "half[ -]?time|ht", "full[ -]?time|ft|end", "card")
WIDTHS = (15, 30, 60)
WINDOW, MERGE, CLOCK = 50 * MINUTE, 150, 6 * MINUTE
TOLERANCE, PAPER_TOLERANCE = (60, 240), 180
PAPER_ON_WALBEL = {"bcp": 0.419, "edivisive": 0.703, "ocpd": 0.370, "ocpd+": 0.684}
AUTHORS_OPTIONS = {"edivisive": {"min_size": 10}, "ocpd": {"priors": "paper"}, "ocpd+": {"priors": "paper"}}


def seconds(path):
    return pl.read_csv(path, try_parse_dates=True)["time"].dt.epoch("s").to_numpy()


class Match:
    def __init__(self, folder):
        with tempfile.TemporaryDirectory() as home:
            command = ["run", folder / "posts.csv.gz", "--lang", "any", "--bin", "15s", "--home", home]
            subprocess.run([sys.executable, "-m", "pipeline", *command], check=True, capture_output=True)
            self.history = read_history(Home.locate(home), None, -math.inf, math.inf)
        self.events = seconds(folder / "events.csv")
        posts = pl.read_csv(folder / "posts.csv.gz")
        times = posts["Timestamp"].to_numpy() / 1000
        self.mentions = [times[posts["Tweet"].str.contains(rf"(?i)\b(?:{word})\b")] for word in KEYWORDS]

    def f1(self, method, source, step, windowed):
        bins = self.history.bins.widened(step)
        if INPUTS[source]:
            values = bins.columns(INPUTS[source], method)
        else:
            edges = np.arange(bins.start, bins.end + 1, step)
            values = np.log1p(np.column_stack([np.histogram(times, edges)[0] for times in self.mentions]))
        if windowed:
            found = run_windowed(method, values, bins.start, step, WINDOW // step, MERGE)
        else:
            found = run_method(method, values, bins.start, step)
        return tally(self.events, found.onsets, TOLERANCE).f1


def matches():
    games = [Match(folder) for folder in sorted((DATA / "matches").iterdir())]
    print(f"| Mean F1, whole / windowed | Bin | {' | '.join(METHODS)} |\n|---|---|{'---|' * len(METHODS)}")
    for source, step in product(INPUTS, WIDTHS):
        cells = [
            " / ".join(
                f"{np.mean([g.f1(method, source, step, w) for g in games]):.2f}" for w in (False, True)
            )
            for method in METHODS
        ]
        print(f"| {source} | {step} s | {' | '.join(cells)} |", flush=True)
    ours = np.mean([tally(g.events, g.history.changes.onsets, TOLERANCE).f1 for g in games])
    ticks = np.mean(
        [clock(g.events, g.history.bins.start, g.history.bins.end, CLOCK, TOLERANCE).f1 for g in games]
    )
    print(
        f"\n`moodshift run` scores {ours:.2f}, a clock that fires every six minutes {ticks:.2f}, no alerts 0."
    )


def wales_belgium():
    events, times = (seconds(DATA / "walbel" / name) for name in ("events.csv", "sentiment.csv"))
    shares = pl.read_csv(DATA / "walbel" / "sentiment.csv").drop("time").to_numpy()

    def f1(onsets):
        return f"{tally(events, onsets, PAPER_TOLERANCE).f1:.3f}"

    def as_given(method, **options):
        return f1([change.time for change in detect(shares, method, times, **options)])

    rows = {
        "The paper": {method: f"{score:.3f}" for method, score in PAPER_ON_WALBEL.items()},
        "Moodshift, the authors' options": {m: as_given(m, **given) for m, given in AUTHORS_OPTIONS.items()},
        "Moodshift, default options": {method: as_given(method) for method in METHODS},
        "The same, columns standardised": {
            m: f1(run_method(m, shares, times[0], 15).onsets) for m in METHODS
        },
    }
    print(f"\n| Wales–Belgium, F1 | {' | '.join(METHODS)} |\n|---|{'---|' * len(METHODS)}")
    for title, scores in rows.items():
        print(f"| {title} | {' | '.join(scores.get(method, '') for method in METHODS)} |")
    ticks = clock(events, times[0], times[-1], CLOCK, PAPER_TOLERANCE).f1
    print(f"\nA clock that fires every six minutes scores {ticks:.3f}.")


if __name__ == "__main__":
    matches()
    wales_belgium()
