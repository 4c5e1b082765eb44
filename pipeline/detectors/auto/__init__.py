"""`auto`: the changes of level, trend and spread in an unknown series, with no settings.

Segments are flat or sloping, whichever is cheaper, so a steady trend is not cut into steps. A change has
to stand out against the noise, whose size and autocorrelation are learnt along with the segments.

>>> from pipeline.detectors import detect
>>> ramp = [0.1 * row + row % 2 for row in range(100)]
>>> detect(ramp)
[]
>>> [(change.index, change.direction) for change in detect(ramp + ramp)]
[(100, 'down')]
"""

from dataclasses import replace

import numpy as np
from pydantic import Field

from pipeline.detectors.auto.clean import rhythm, without_spikes
from pipeline.detectors.auto.fit import Fit
from pipeline.detectors.auto.noise import WHITE, Ceiling, Noise, change_penalty, settle
from pipeline.detectors.auto.search import best_starts
from pipeline.detectors.change import Change, direction_of
from pipeline.detectors.options import MethodOptions
from pipeline.detectors.points import Floats, Ints, Points

# A spread cannot be told from fewer rows, and is not worth reporting unless it changes by this factor.
SPREAD_ROWS = 30
SPREAD_RATIO = 1.5


class Options(MethodOptions):
    """Neither option is needed.

    Attributes:
        min_size: The fewest points in a segment. Default: 3, or 2 in a series of under six points.
        n_changes: Report this many changes, or as many as the series has room and variation for.
    """

    min_size: int | None = Field(default=None, ge=1)
    n_changes: int | None = Field(default=None, ge=0)


def find(points: Points, options: Options, ceiling: Ceiling | None = None) -> list[Change]:
    """The changes. On a trend, `before` and `after` are the levels on either side of the break."""
    min_size = options.min_size or (3 if len(points) >= 6 else 2)
    if len(points) < max(4, 2 * min_size):
        return []
    scaled, centre, unit = points.rescaled()
    rhythms = np.array([rhythm(column, points.positions) for column in scaled.T])
    cleaned = np.array([without_spikes(column) for column in scaled.T - rhythms])
    varying = np.flatnonzero(np.ptp(cleaned, axis=1) > 1e-12)
    if not len(varying):
        return []
    mean, spread = cleaned[varying].mean(axis=1), cleaned[varying].std(axis=1)
    values = np.ascontiguousarray((cleaned[varying].T - mean) / spread)
    fit, noise = settle(values, min_size, ceiling or Ceiling())
    spread_columns: dict[int, int] = {}
    if options.n_changes is None:
        # The spread of a column with a rhythm swells and shrinks with it.
        plain = np.flatnonzero((fit.persistence < WHITE) & ~rhythms[varying].any(axis=1))
        spread_columns = _spread_changes(fit, plain, max(min_size, SPREAD_ROWS))
        fit = replace(fit, starts=np.array(sorted([*fit.starts, *spread_columns]), dtype=np.int64))
    else:
        fit = _with_count(fit, noise, min_size, options.n_changes)
    centre, unit = (centre[varying] + mean * unit[varying]), spread * unit[varying]
    bounds = np.array([points.values.min(axis=0), points.values.max(axis=0)])

    def describe(segment: int, row: int) -> Change:
        expected, seen = fit.expected_and_seen(segment)
        which = spread_columns.get(row, int(np.argmax((seen - expected) ** 2 / noise.variance)))
        column, levels = int(varying[which]), fit.before_and_after(segment, which)
        # With the rhythm taken out, a level may lie where no value does.
        before, after = np.clip(centre[which] + np.array(levels) * unit[which], *bounds[:, column]).tolist()
        return Change(
            int(points.positions[row]), direction_of(*levels), column=column, before=before, after=after
        )

    return [describe(segment, row) for segment, row in enumerate(fit.starts[1:].tolist(), start=1)]


def _with_count(fit: Fit, noise: Noise, min_size: int, count: int) -> Fit:
    """Bisect for the penalty that gives `count` changes. Where none does, drop the weakest of the surplus."""
    low, high = np.log(1e-6), np.log(fit.values.size / noise.variance.min())
    best = fit if len(fit.starts) > count else None
    while high - low > 0.02 and (best is None or len(best.starts) != count + 1):
        middle = (low + high) / 2
        fit = replace(noise, penalty=np.exp(middle)).segment(fit.values, min_size)
        low, high, best = (middle, high, fit) if len(fit.starts) > count else (low, middle, best)
    fit = best or fit
    jumps = [np.subtract(*fit.expected_and_seen(segment)) for segment in range(1, len(fit.starts))]
    strength = np.array([(jump**2 / noise.variance).sum() for jump in jumps])
    strength /= 1 / fit.sizes[1:] + 1 / fit.sizes[:-1]
    return replace(fit, starts=np.sort([0, *fit.starts[1:][np.argsort(-strength)[:count]]]))


def _spread_changes(fit: Fit, columns: Ints, min_size: int) -> dict[int, int]:
    """The rows inside segments at which plain noise grows or shrinks, each with the column where it does."""
    found: dict[int, int] = {}
    for start, size in zip(fit.starts.tolist(), fit.sizes.tolist(), strict=True):
        if not len(columns) or size < 2 * min_size:
            continue
        distances = np.abs(fit.residuals[start : start + size, columns])
        starts = _level_starts(distances, min_size)
        means = np.add.reduceat(distances, starts) / np.diff(starts, append=size)[:, None]
        ratios = np.abs(np.diff(np.log(means + 1e-6), axis=0))
        for row, ratio in zip(starts[1:].tolist(), ratios, strict=True):
            if ratio.max() > np.log(SPREAD_RATIO):
                found[start + row] = int(columns[ratio.argmax()])
    return found


def _level_starts(distances: Floats, min_size: int) -> Ints:
    # The square root of a distance is close to normal, as the penalty assumes.
    roots = np.sqrt(distances)
    roots = (roots - roots.mean(axis=0)) / np.maximum(roots.std(axis=0), 1e-3)
    return best_starts(np.ascontiguousarray(roots), change_penalty(roots), np.inf, min_size)
