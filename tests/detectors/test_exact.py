"""The searches against exhaustive ones, with costs written straight from their definitions."""

import math
from functools import cache
from itertools import combinations, pairwise

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from pipeline.detectors.crops import crops
from tests.detectors.series import indices, noisy

COSTS = ["mean", "var", "meanvar", "poisson", "linear"]


def cost_function(table, cost, by_length=False):
    floors = [np.diff(np.unique(column)).min() ** 2 / 12 for column in table.T]

    def of_column(part, whole, floor):
        if cost == "poisson":
            return 2 * part.sum() * math.log(len(part) / part.sum()) if part.any() else 0.0
        residuals = part - (whole.mean() if cost == "var" else part.mean())
        if cost == "linear" and len(part) > 1:
            ticks = np.arange(len(part)) - (len(part) - 1) / 2
            residuals = residuals - ticks * (ticks @ residuals) / (ticks @ ticks)
        if cost in ("mean", "linear"):
            return residuals @ residuals
        return len(part) * math.log(max(residuals @ residuals / len(part), floor))

    @cache
    def of_segment(start, end):
        parts = zip(table[start:end].T, table.T, floors, strict=True)
        return sum(of_column(*part) for part in parts) + by_length * math.log(end - start)

    return of_segment


def total(of_segment, rows, length, penalty):
    return sum(of_segment(*bounds) for bounds in pairwise([0, *rows, length])) + penalty * len(rows)


def fits(rows, length, min_size):
    return not rows or min(np.diff([0, *rows, length])) >= min_size


def make_table(seed, length, columns, grain):
    """Steps, ties and, with a coarse grain, flat stretches."""
    random = np.random.default_rng(seed)
    segment = np.sort(random.integers(0, 4, length))
    noise = random.choice([0.1, 1, 1, 2], 4)[segment, None] * random.normal(size=(length, columns))
    table = np.round(np.abs(random.uniform(0, 4, 4)[segment, None] + noise) / grain) * grain
    assume(np.ptp(table, axis=0).all())
    return table


def options_for(cost):
    return {"cost": cost, "sigma": 1} if cost in ("mean", "linear") else {"cost": cost}


def tables(longest):
    grains = st.sampled_from([2**-10, 1, 2])
    return st.builds(make_table, st.integers(0, 10**6), st.integers(2, longest), st.integers(1, 2), grains)


@pytest.mark.slow
@pytest.mark.parametrize("cost", COSTS)
@settings(max_examples=60)
@given(
    tables(10),
    st.integers(1, 6),
    st.floats(0, 8),
    st.sampled_from([None, "n_changes", "max_changes"]),
    st.integers(0, 4),
)
def test_equal_exhaustive_search(cost, table, min_size, penalty, limit, count):
    length, of_segment = len(table), cost_function(table, cost)
    count = min(count, max(0, length // min_size - 1))
    counts = {None: range(length), "n_changes": [count], "max_changes": range(count + 1)}[limit]
    every = [
        rows for n in counts for rows in combinations(range(1, length), n) if fits(rows, length, min_size)
    ]
    best = min(total(of_segment, rows, length, penalty) for rows in every)
    options = options_for(cost) | ({limit: count} if limit else {})
    for method in ("pelt", "segneigh"):
        rows = indices(table, method, penalty=penalty, min_size=min_size, **options)
        assert tuple(rows) in every
        assert total(of_segment, rows, length, penalty) == pytest.approx(best, abs=1e-7)


@pytest.mark.parametrize("cost", COSTS)
@settings(max_examples=40)
@given(tables(400), st.sampled_from([1, 2, 3, 12]), st.sampled_from([2.0, 8.0, 25.0, "mbic"]))
def test_pruning_loses_nothing_on_longer_series(cost, table, min_size, penalty):
    length, of_segment = len(table), cost_function(table, cost, by_length=penalty == "mbic")
    options = options_for(cost) | {"penalty": penalty, "min_size": min_size}
    if penalty == "mbic":
        penalty = ((2 if cost in ("meanvar", "linear") else 1) * table.shape[1] + 2) * math.log(length)
    pruned, unpruned = (
        indices(table, "pelt", **options),
        indices(table, "segneigh", max_changes=length, **options),
    )
    assert fits(pruned, length, min_size)
    assert total(of_segment, pruned, length, penalty) == pytest.approx(
        total(of_segment, unpruned, length, penalty), abs=1e-6
    )


@pytest.mark.parametrize("cost", ["mean", "meanvar"])
def test_crops_lists_the_optimum_of_every_penalty(cost):
    values = noisy((50, 0), (50, 1), (30, 3), (70, 2.5))
    found = crops(values, (3, 60), cost=cost)
    assert len(found) > 4
    assert (found[0].penalty_from, found[-1].penalty_to) == (3, 60)
    for penalty in np.geomspace(3.01, 59.9, 150):
        (covering,) = (each for each in found if each.penalty_from <= penalty < each.penalty_to)
        assert [change.index for change in covering.changes] == indices(
            values, "pelt", cost=cost, penalty=penalty
        )
