"""How much of a series is noise: the question that other methods leave to a penalty chosen by the user."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pipeline.detectors.auto.fit import TINY, Fit
from pipeline.detectors.auto.search import best_starts
from pipeline.detectors.points import Floats

# Residuals less autocorrelated than this count as plain noise.
WHITE = 0.25
# Changes that come more often than this, on average, are the texture of the series.
TEXTURE_ROWS = 10
# As a share of a column's variance. It keeps rounding errors from becoming changes.
NOISE_FLOOR = 1e-8
# The variance of the middle 90% of a standard normal.
TRIMMED_VARIANCE = 0.623
MAX_PASSES = 8


@dataclass(frozen=True)
class Ceiling:
    """The most noise that a column of variance 1 is credited with.

    The long-run variance of a wandering series is unbounded, and by that standard nothing in it would
    ever change. Its largest turns are still worth reporting.

    Attributes:
        base: The part that holds however smooth the series is, so that slight bends do not count.
        per_root_row: The multiple of the residual variance, for each square root of the number of rows.
    """

    base: float = 0.2
    per_root_row: float = 0.25


def change_penalty(noise: Floats) -> float:
    """What the gain of one split of such `noise` exceeds with a chance of at most 1 in its number of rows.

    This is the chi-squared bound of Laurent and Massart, so columns that move together are allowed for.
    For one column it is close to the 3 ln n of BIC.
    """
    unit = noise / np.maximum(np.linalg.norm(noise, axis=0), TINY)
    weights = np.linalg.svd(unit, compute_uv=False) ** 2
    log_rows = np.log(len(noise))
    spread = max(1.0, float(np.linalg.norm(weights)))
    return float(noise.shape[1] + 2 * spread * np.sqrt(log_rows) + 2 * max(1.0, weights[0]) * log_rows)


@dataclass(frozen=True)
class Noise:
    """Each column's long-run variance, and what a change and a slope must explain in units of it."""

    variance: Floats
    penalty: float
    slope_penalty: float

    def segment(self, values: Floats, min_size: int) -> Fit:
        starts = best_starts(values / np.sqrt(self.variance), self.penalty, self.slope_penalty, min_size)
        return Fit(values, starts, self.slope_penalty * self.variance)


def settle(values: Floats, min_size: int, ceiling: Ceiling) -> tuple[Fit, Noise]:
    """A segmentation of standardised columns and their noise, each estimated from the other in turn."""
    noise = _from_steps(values)
    fit = noise.segment(values, min_size)
    # Steps in plain noise are explained at once. Anything else starts from "it is all noise", because a
    # fine segmentation can follow any wave or wander closely enough to vouch for itself.
    if not (plain := _is_plain(fit)).all():
        noise = Noise(np.where(plain, noise.variance, 1.0), noise.penalty, np.log(len(values)))
        fit = noise.segment(values, min_size)
    for _ in range(MAX_PASSES):
        previous, noise = noise, _from_residuals(fit, ceiling)
        prices = [np.outer([n.penalty, n.slope_penalty], n.variance) for n in (previous, noise)]
        if np.allclose(prices[0], prices[1], rtol=0.05, atol=0):
            break
        fit = noise.segment(values, min_size)
    return fit, noise


def _from_steps(values: Floats) -> Noise:
    """The noise if it were plain, from the steps between rows less the largest, which may be changes."""
    steps = np.diff(values, axis=0)
    steps -= np.median(steps, axis=0)
    kept = np.sort(steps**2, axis=0)[: int(0.9 * len(steps))]
    penalty = change_penalty(steps)
    return Noise(np.maximum(kept.mean(axis=0) / (2 * TRIMMED_VARIANCE), NOISE_FLOOR), penalty, penalty)


def _is_plain(fit: Fit) -> NDArray[np.bool_]:
    """For each column, whether `fit` shows it to be occasional steps between levels, with white noise."""
    occasional = len(fit.starts) <= 2 + len(fit.values) / TEXTURE_ROWS
    flat = np.count_nonzero(fit.slopes, axis=0) <= 1 + len(fit.starts) / 4
    return np.asarray(occasional & flat & ((fit.persistence < WHITE) | (fit.variance < NOISE_FLOOR)))


def _from_residuals(fit: Fit, ceiling: Ceiling) -> Noise:
    rows = len(fit.values)
    # Means over autocorrelated noise vary as if the noise were this much larger.
    inflated = fit.variance * fit.tail_weight * (1 + fit.persistence) / (1 - fit.persistence)
    highest = ceiling.base + ceiling.per_root_row * np.sqrt(rows) * fit.variance
    penalty = change_penalty(fit.residuals)
    # Where a series wanders, slopes are the rule and cost what BIC asks. Elsewhere a slope costs as much
    # as a change, or a small step would pass for a trend.
    slope_penalty = penalty if (fit.persistence < WHITE).all() else np.log(rows)
    return Noise(np.maximum(np.minimum(inflated, highest), NOISE_FLOOR), penalty, slope_penalty)
