"""`auto` on the Turing Change Point Dataset (van den Burg and Williams), beside BinSeg and no changes."""

import json
import time
from itertools import product
from pathlib import Path

import numpy as np

from pipeline.detectors import auto, detect
from pipeline.detectors.auto.noise import Ceiling
from pipeline.detectors.points import as_matrix, usable_points
from pipeline.evaluation import against_annotators, covering
from pipeline.evaluation.chance import clock_ticks

DATA = Path(__file__).resolve().parents[2] / "shared" / "data" / "tcpd"
CEILINGS = [Ceiling(*pair) for pair in product((0.05, 0.1, 0.2, 0.4), (0.125, 0.18, 0.25, 0.35, 0.5))]


def scores(annotations, found, length):
    cover = np.mean([covering(marks, found, length) for marks in annotations])
    return against_annotators(annotations, found).f1, cover


def indices(changes):
    return [change.index for change in changes]


def by_method(values, annotations):
    length = len(values)
    standardised = (values - np.nanmean(values, axis=0)) / np.nanstd(values, axis=0)
    found = {
        "auto": detect(values),
        "binseg (standardised, MBIC, at most 5)": detect(
            standardised, "binseg", cost="mean", sigma=1.0, penalty="mbic", max_changes=5
        ),
        "no changes": [],
    }
    row = {name: scores(annotations, indices(changes), length) for name, changes in found.items()}
    clocks = [scores(annotations, ticks // 1, length) for ticks in clock_ticks(0, length, length / 2)]
    return row | {"clock (twice a series)": np.mean(clocks, axis=0)}


def by_ceiling(values, annotations):
    points = usable_points(as_matrix(values))
    found = (auto.find(points, auto.Options(), ceiling) for ceiling in CEILINGS)
    return [scores(annotations, indices(changes), len(values)) for changes in found]


def left_out(grid):
    """Each series' scores under the ceiling that is best on all the others."""
    others = (grid.sum(axis=0) - grid).sum(axis=2)
    return grid[np.arange(len(grid)), others.argmax(axis=1)]


def seconds_for_100_000_points():
    values = np.random.default_rng(0).normal(size=100_000) + np.repeat(np.arange(100) % 2 * 2, 1000)
    started = time.process_time()
    found = detect(values)
    return len(found), time.process_time() - started


def main():
    marks = json.loads((DATA / "annotations.json").read_text())
    series = {
        name: (np.genfromtxt(DATA / f"{name}.csv", delimiter=",", skip_header=1), list(by_person.values()))
        for name, by_person in marks.items()
    }
    table = {name: by_method(*data) for name, data in series.items()}
    methods = list(next(iter(table.values())))
    table["**mean**"] = {m: np.mean([row[m] for row in table.values()], axis=0) for m in methods}
    print(f"| F1 / covering | {' | '.join(methods)} |\n|---|{'---|' * len(methods)}")
    for name, row in table.items():
        print(f"| {name} | {' | '.join(f'{f1:.3f} / {cover:.3f}' for f1, cover in row.values())} |")

    grid = np.array([by_ceiling(*data) for data in series.values()])
    print("\nLeaving one series out: {:.3f} / {:.3f}.".format(*left_out(grid).mean(axis=0)))
    print(
        "Lowest over the {} ceilings: {:.3f} / {:.3f}.".format(len(CEILINGS), *grid.mean(axis=0).min(axis=0))
    )
    print(
        "100,000 generated points with 99 steps: {} found in {:.2f} s.".format(*seconds_for_100_000_points())
    )


if __name__ == "__main__":
    main()
