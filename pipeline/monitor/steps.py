"""The arithmetic of a step between two levels, in volume or in mood."""

import math
from dataclasses import dataclass

import numpy as np

from pipeline.detectors.points import Floats, Ints
from pipeline.monitor.detection import doublings
from pipeline.monitor.mood import LEAST_VARIANCE, LEAST_WANDER
from pipeline.monitor.series import Series

BLOCKS = 8
_TINY = 1e-9


@dataclass(frozen=True)
class Signal:
    """Bins on a scale at which chance gives each a variance of 1 / weight.

    Attributes:
        amounts: Posts, or the sum of scores, in each bin; over `counts` they give the level.
        unit: The standard deviation of a post's score.
    """

    name: str
    values: Floats
    weights: Floats
    amounts: Floats
    counts: Floats
    unit: float = 1.0

    def z_scores(self, splits: Ints, stops: Ints) -> Floats:
        """Of the step at each split, in the bins before each stop. The two are broadcast."""
        weight = np.concatenate([[0.0], np.cumsum(self.weights)])
        total = np.concatenate([[0.0], np.cumsum(self.weights * self.values)])
        before, whole = weight[splits], np.maximum(weight[stops], _TINY)
        excess = total[stops] * before / whole - total[splits]
        return np.asarray(np.abs(excess) / np.sqrt(np.maximum(before * (whole - before) / whole, 0.1)))

    def size(self, split: int) -> float:
        sides = (slice(split), slice(split, None))
        return self.move(
            *(float(self.amounts[side].sum() / max(self.counts[side].sum(), 1)) for side in sides)
        )

    def move(self, before: float, after: float) -> float:
        """From one level to another, as the size of a Detection."""
        return doublings(before, after) if self.name == "volume" else (after - before) / self.unit

    def fit(self, shape: Floats) -> float:
        """The squared z-score of `shape` as an explanation of the values."""
        centred = shape - (self.weights * shape).sum() / max(self.weights.sum(), _TINY)
        weighted = self.weights * centred
        return float((weighted * self.values).sum() ** 2 / max((weighted * centred).sum(), _TINY))

    def noise(self, split: int) -> float:
        """How many times the variance of chance is left around the two levels, by bin or by block."""
        weights, residuals = self.weights, self.values.copy()
        for side in (slice(split), slice(split, None)):
            residuals[side] -= (weights[side] * residuals[side]).sum() / max(weights[side].sum(), _TINY)
        edges = np.unique([*np.linspace(0, len(weights), BLOCKS, endpoint=False).astype(int), split])
        sums, block_weights = np.add.reduceat(weights * residuals, edges), np.add.reduceat(weights, edges)
        by_block = (sums**2 / np.maximum(block_weights, _TINY)).sum() / (len(edges) - 2)
        by_bin = (weights * residuals**2).sum() / max(np.count_nonzero(weights) - 2, 1)
        return float(max(1.0, by_bin, by_block))


def signals_of(series: Series, stop: int, shortest: int | None = None) -> tuple[Signal, Signal]:
    """Volume and mood in the first `stop` bins.

    With `shortest`, scores are in their lowest unit of any stop from there on, so that z-scores are bounds.
    """
    posts, voices, total, squares = (
        series.columns[name][:stop] for name in ("volume", "voices", "total", "squares")
    )
    count, first, second = (
        np.cumsum(column)[(shortest or stop) - 1 :] for column in (voices, total, squares)
    )
    count = np.maximum(count, 1)
    unit = math.sqrt(max((second / count - (first / count) ** 2).min(), LEAST_VARIANCE))
    scores, weights = total / np.maximum(voices, 1) / unit, voices / (1 + voices * LEAST_WANDER**2)
    # Anscombe's transform gives Poisson counts a variance of 1.
    volume = Signal("volume", 2 * np.sqrt(posts + 3 / 8), np.ones(stop), posts, np.ones(stop))
    return volume, Signal("sentiment", scores, weights, total, voices, unit)
