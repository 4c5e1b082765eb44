"""A segmentation fitted to a series, and what its residuals say about the noise."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pipeline.detectors.points import Floats, Ints

TINY = np.finfo(float).tiny


@dataclass(frozen=True)
class Fit:
    """Segments of `values` that begin at `starts`. A slope must explain more than `slope_cost` to be kept."""

    values: Floats
    starts: Ints
    slope_cost: Floats

    @cached_property
    def sizes(self) -> Ints:
        return np.diff(self.starts, append=len(self.values))

    @cached_property
    def levels(self) -> Floats:
        return self._totals(self.values) / self.sizes[:, None]

    @cached_property
    def slopes(self) -> Floats:
        tilt = self._totals(self.values * self._offsets)
        slopes = tilt / np.maximum(self._totals(self._offsets**2), 0.5)
        return np.where(slopes * tilt > self.slope_cost, slopes, 0)

    @cached_property
    def residuals(self) -> Floats:
        return self.values - self._per_row(self.levels) - self._per_row(self.slopes) * self._offsets

    @cached_property
    def variance(self) -> Floats:
        """Each column's residual variance. Noisy segments weigh more: false changes arise there."""
        squares = self._totals(self.residuals**2)
        by_segment = squares / np.maximum(self.sizes - 1, 1)[:, None]
        return np.asarray((squares * by_segment).sum(axis=0) / np.maximum(squares.sum(axis=0), TINY))

    @cached_property
    def persistence(self) -> Floats:
        """Each column's lag-1 autocorrelation, with what the fitting itself took away put back."""
        residuals = self.residuals
        lagged = (residuals[1:] * residuals[:-1]).sum(axis=0) / np.maximum((residuals**2).sum(axis=0), TINY)
        fitted = len(self.starts) + np.count_nonzero(self.slopes, axis=0)
        return np.asarray(np.clip(lagged + fitted / len(residuals), 0, 0.999))

    @cached_property
    def tail_weight(self) -> Floats:
        """From 1 for normal residuals up to 2 for heavy tails, whose large values bunch by chance."""
        squares = self.residuals**2
        kurtosis = (squares**2).mean(axis=0) / np.maximum(squares.mean(axis=0) ** 2, TINY)
        return np.asarray(np.clip(np.sqrt(kurtosis / 3), 1, 2))

    def expected_and_seen(self, segment: int) -> tuple[Floats, Floats]:
        """Each column's mean early in `segment`: had the segment before carried on, and as fitted."""
        before, size = self.sizes[segment - 1], self.sizes[segment]
        ahead = (min(before, size) + 1) / 2
        return (
            self.levels[segment - 1] + self.slopes[segment - 1] * ((before - 1) / 2 + ahead),
            self.levels[segment] + self.slopes[segment] * (ahead - (size + 1) / 2),
        )

    def before_and_after(self, segment: int, column: int) -> tuple[float, float]:
        """The levels on each side of `segment`'s start. A trend is followed no further than its data went."""
        start, sides = self.starts[segment], [segment - 1, segment]
        old = self.values[self.starts[segment - 1] : start, column]
        new = self.values[start : start + self.sizes[segment], column]
        bounds = [old.min(), new.min()], [old.max(), new.max()]
        levels = np.array(self.expected_and_seen(segment))[:, column]
        if not old.min() <= levels[0] <= old.max():
            to_break = (self.sizes[sides] - 1) / 2 * [1, -1]
            levels = np.clip(self.levels[sides, column] + self.slopes[sides, column] * to_break, *bounds)
            # Where a trend only bends, noise would decide the direction. The means say which way it went.
            step = abs(self.slopes[sides, column]).max()
            if abs(levels[1] - levels[0]) < step + 2 * np.sqrt(self.variance[column]):
                levels = self.levels[sides, column]
        before, after = np.clip(levels, *bounds).tolist()
        return before, after

    @cached_property
    def _offsets(self) -> Floats:
        middles = self.starts + (self.sizes - 1) / 2
        return (np.arange(len(self.values)) - self._per_row(middles))[:, None]

    def _totals(self, rows: Floats) -> Floats:
        return np.add.reduceat(rows, self.starts)

    def _per_row(self, by_segment: Floats) -> Floats:
        return np.repeat(by_segment, self.sizes, axis=0)
