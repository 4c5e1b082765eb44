"""Speed of the detectors beside their peers, and false alarms of the online ones.

Run with `python -m benchmarks.detectors`. Times are CPU seconds, the best of several warm runs.
"""

import time
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl
import ruptures
from river.drift import ADWIN, PageHinkley
from scipy.signal import lfilter
from skchange.detectors import FPOP

from pipeline import detect

POINTS = 100_000
WALBEL = Path(__file__).resolve().parents[2] / "shared" / "data" / "walbel"


def seconds(work, repeats):
    work()
    timings = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        timings.append(time.process_time() - start)
    return min(timings)


def steps(changes, spread=False):
    random = np.random.default_rng(changes)
    segment = np.arange(POINTS) * (changes + 1) // POINTS
    levels = np.cumsum(random.uniform(1, 3, changes + 1) * (-1) ** np.arange(changes + 1))
    scales = random.uniform(0.5, 2, changes + 1) if spread else np.ones(changes + 1)
    return levels[segment] + scales[segment] * random.normal(size=POINTS)


def feed(detector, values):
    watcher = detector()
    for value in values:
        watcher.update(value)


def speed_row(work, ours, peer, theirs):
    """`theirs` is the peer to run, or the seconds quoted for one that is not on PyPI."""
    own = seconds(ours, 9)
    other = seconds(theirs, 3) if callable(theirs) else theirs
    print(f"| {work} | {own:.2g} | {peer} | {other:.2g} | {other / own:,.1f}× |", flush=True)


def speed(shares):
    print("| Work | Seconds | Peer | Seconds | Faster by |\n|---|--:|---|--:|--:|")
    penalty = 2 * np.log(POINTS)
    for changes in (100, 3):
        values = steps(changes)
        ours = partial(detect, values, "pelt", penalty="bic")
        peer = partial(FPOP(penalty=penalty).fit_predict, values[:, None])
        exact = detect(values, "pelt", penalty="bic", sigma=1, min_size=1)
        if [change.index for change in exact] != peer().tolist():
            raise SystemExit("pelt and skchange disagree")
        speed_row(f"`pelt`, mean, {changes} changes", ours, "skchange FPOP", peer)
    values = steps(100)
    kernel_cpd = ruptures.KernelCPD(kernel="linear", min_size=2)
    peer = partial(kernel_cpd.fit_predict, values, pen=penalty)
    ours = partial(detect, values, "pelt", penalty="bic")
    speed_row("`pelt`, mean, 100 changes", ours, "ruptures KernelCPD", peer)
    ours = partial(detect, steps(100, spread=True), "pelt", cost="meanvar", penalty="bic")
    speed_row("`pelt`, meanvar, 100 changes", ours, "R changepoint (quoted)", 0.84)
    for method, detector in (("cusum", PageHinkley), ("adwin", ADWIN)):
        for changes in (100, 3):
            values = steps(changes)
            ours, peer = partial(detect, values, method), partial(feed, detector, values.tolist())
            speed_row(f"`{method}`, {changes} changes", ours, f"river {detector.__name__}", peer)
    if shares is not None:
        for method, options, peer, quoted in (
            ("edivisive", {"min_size": 10}, "R ecp", 21),
            ("ocpd+", {"priors": "paper"}, "the authors' R", 26),
            ("bcp", {}, "R bcp", 0.2),
        ):
            ours = partial(detect, shares, method, **options)
            speed_row(f"`{method}`, Wales–Belgium", ours, f"{peer} (quoted)", quoted)


def false_alarms():
    random = np.random.default_rng(0)
    normal = random.normal(size=POINTS)
    noises = {
        "Normal": normal,
        "Heavy tails (t, 3)": random.standard_t(3, POINTS),
        "Skewed (exponential)": random.exponential(size=POINTS),
        "60% zeros": (0.2 + 0.4 * normal) * (random.random(POINTS) < 0.4),
        "Two camps (5% and 95%)": 0.05 * normal + (np.random.default_rng(1).random(POINTS) < 0.05),
        "Reposts (runs of 1 to 200)": np.repeat(normal, np.minimum(random.zipf(2.2, POINTS), 200))[:POINTS],
        "Autocorrelated (0.9)": lfilter([1], [1, -0.9], normal),
    }
    methods = ("cusum", "adwin", "ocpd", "ocpd+")
    print(f"\n| False alarms in {POINTS:,} points | " + " | ".join(f"`{name}`" for name in methods) + " |")
    print("|---|" + "--:|" * len(methods))
    for name, noise in noises.items():
        print(f"| {name} | " + " | ".join(f"{len(detect(noise, method)):,}" for method in methods) + " |")


def main():
    match = pl.read_csv(WALBEL / "sentiment.csv", try_parse_dates=True) if WALBEL.is_dir() else None
    shares = None if match is None else match.drop("time").to_numpy()
    speed(shares)
    false_alarms()
    if match is None:
        print(f"\nThe Wales–Belgium rows need {WALBEL}, which is absent.")


if __name__ == "__main__":
    main()
