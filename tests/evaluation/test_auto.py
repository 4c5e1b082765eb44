import doctest
import json
from itertools import combinations, pairwise

import numpy as np
import pytest
from scipy.signal import lfilter

from pipeline.detectors import auto, detect
from pipeline.detectors.auto.search import best_starts
from pipeline.evaluation import against_annotators, covering, tally

S = np.repeat([0.2, -0.4], [23, 27]) + 0.05 * (-1) ** np.arange(50)
ROWS = np.arange(600)


def found(values, **options):
    return [change.index for change in detect(values, **options)]


def test_the_example_in_the_docstring_holds():
    result = doctest.testmod(auto)
    assert result.attempted and not result.failed


@pytest.mark.parametrize("seed", range(5))
def test_the_search_finds_the_cheapest_segmentation(seed):
    values = np.random.default_rng(seed).normal(size=(12, 2)).cumsum(axis=0)

    def cost(starts):
        total = 3.0 * len(starts)
        for start, end in pairwise([*starts, 12]):
            for column in values[start:end].T:
                rows = np.arange(len(column))
                line = np.polyval(np.polyfit(rows, column, 1), rows)
                total += min(((column - column.mean()) ** 2).sum(), ((column - line) ** 2).sum() + 1.5)
        return total

    cuts = (cut for count in range(6) for cut in combinations(range(2, 11), count))
    cheapest = min(cost([0, *cut]) for cut in cuts if all(b - a >= 2 for a, b in pairwise(cut)))
    assert cost(best_starts(values, 3, 1.5, 2)) == pytest.approx(cheapest)


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        (S, [23]),
        (1000 * S + 1e9, [23]),
        (1e-200 * S, [23]),
        (np.where(np.arange(50) == 10, np.nan, S), [23]),
        (np.r_[0.1, 0.2, np.inf, S], [26]),
        (np.c_[np.ones(50), S], [23]),
        ([3, 3, 9, 9], [2]),
        (np.repeat([1, 5, 2, 8], 5), [5, 10, 15]),
        (np.arange(100), []),
        (np.ones(40), []),
        ([1], []),
    ],
)
def test_plain_cases(values, expected):
    assert found(values) == expected


QUIET = {
    "white noise": lambda rng: rng.normal(size=600),
    "heavy tails": lambda rng: rng.standard_t(3, size=600),
    "autocorrelation": lambda rng: lfilter([1], [1, -0.8], rng.normal(size=600)),
    "a trend": lambda rng: ROWS / 20 + rng.normal(size=600),
    "a daily rhythm": lambda rng: rng.poisson(30 + 25 * np.sin(ROWS * 2 * np.pi / 24)),
    "weekends": lambda rng: 5 * (ROWS % 7 < 5) + rng.normal(size=600),
    "spikes": lambda rng: 50 * (ROWS % 271 == 0) + rng.normal(size=600),
    "one column five times": lambda rng: np.tile(rng.normal(size=(600, 1)), 5),
}


@pytest.mark.parametrize("kind", QUIET)
def test_nineteen_in_twenty_series_without_a_change_get_none(kind):
    assert sum(bool(found(QUIET[kind](np.random.default_rng(seed)))) for seed in range(20)) <= 1


@pytest.mark.parametrize("kind", QUIET)
def test_a_step_is_found_on_any_background(kind):
    values = QUIET[kind](np.random.default_rng(0)).astype(float)
    values[310:] -= 3 * np.diff(values, axis=0).std() + values.std()
    assert [(c.index, c.direction) for c in detect(values)] == [(pytest.approx(310, abs=2), "down")]


@pytest.mark.parametrize(
    "levels", [[0, 100, 104], [0, 5] * 10, range(0, 50, 5)], ids=["unequal", "regular", "stairs"]
)
def test_every_step_is_found(levels):
    values = np.repeat(levels, 40) + np.random.default_rng(0).normal(size=40 * len(levels))
    assert tally(range(40, len(values), 40), found(values), 1).f1 == 1


def test_a_change_of_spread_is_found():
    values = np.repeat([1, 3], 200) * np.random.default_rng(0).normal(size=400)
    assert found(values) == [pytest.approx(200, abs=8)]


def test_a_drop_on_a_rising_trend_is_down_by_its_size():
    [change] = detect(ROWS - 100.0 * (ROWS >= 300) + np.random.default_rng(0).normal(size=600))
    assert (change.direction, change.after - change.before) == ("down", pytest.approx(-100, abs=2))


def test_the_column_that_changed_is_named():
    values = np.random.default_rng(0).normal(size=(120, 10)) * np.logspace(0, 9, 10)
    values[60:, 2] += 400
    assert [(change.index, change.column) for change in detect(values)] == [(60, 2)]


@pytest.mark.parametrize("count", range(5))
def test_a_number_of_changes_can_be_asked_for(count):
    indices = found(S, n_changes=count)
    assert len(indices) == count
    assert (23 in indices) == (count > 0)


def test_the_thinned_search_of_a_long_series_keeps_strong_and_weak_steps():
    values = np.repeat([0, 0.15, 5, 0.15], [40_000, 30_000, 20, 29_980])
    indices = found(values + np.random.default_rng(0).normal(size=100_000))
    assert indices == [pytest.approx(40_000, abs=500), 70_000, 70_020]


def test_the_turing_series(shared):
    scores = []
    for name, marks in json.loads((shared / "tcpd" / "annotations.json").read_text()).items():
        values = np.genfromtxt(shared / "tcpd" / f"{name}.csv", skip_header=1)
        indices = found(values)
        cover = np.mean([covering(changes, indices, len(values)) for changes in marks.values()])
        scores.append((against_annotators(list(marks.values()), indices).f1, cover))
    assert (np.mean(scores, axis=0) >= [0.73, 0.70]).all()
