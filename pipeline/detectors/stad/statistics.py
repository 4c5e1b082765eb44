"""The comparisons that STAD makes between sets of snippets. A row of `features` describes one snippet."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from pipeline.detectors.points import Floats

# Variances below these are rounding, in the latent space and in a state's standardised units.
FEATURE_FLOOR = 1e-8
ERROR_FLOOR = 1e-3
# An anomaly is at least this many times as far out as an ordinary snippet.
LOWEST_THRESHOLD = 1.5


def ks_distances(history: Floats, recent: Floats) -> Floats:
    """The two-sample Kolmogorov-Smirnov statistic of each column."""
    at = np.concatenate([history, recent])[:, None]
    return np.asarray(np.abs((history <= at).mean(axis=1) - (recent <= at).mean(axis=1)).max(axis=0))


def ks_critical(m: int, n: int, alpha: float) -> float:
    return float(np.sqrt(-np.log(alpha / 2) / 2 * (m + n) / (m * n)))


def moments(features: Floats) -> tuple[Floats, Floats]:
    """Each column's mean and variance, with the outer tenths drawn in so that an anomaly cannot sway them."""
    ordered, outer = np.sort(features, axis=0), (len(features) + 5) // 10
    clipped = np.clip(ordered, ordered[outer], ordered[-1 - outer])
    return clipped.mean(axis=0), clipped.var(axis=0) / 0.68 + FEATURE_FLOOR  # 0.68 of a normal's is left


def divergence(known: Floats, new: Floats) -> float:
    """The symmetric KL divergence of normal fits, in the dimension where it is largest.

    A shift of z standard deviations gives z squared. A handful of new snippets says little about their
    variance, so it is taken half way to the known one.
    """
    (mean, variance), (new_mean, new_variance) = moments(known), moments(new)
    new_variance = (new_variance + variance) / 2
    shift = (mean - new_mean) ** 2
    return float(np.max((variance + shift) / new_variance + (new_variance + shift) / variance) / 2 - 1)


def onset(known: Floats, recent: Floats, tail: int) -> int:
    """The row from which `recent` is more like its own last `tail` rows than like `known`."""
    (mean, variance), (new_mean, new_variance) = moments(known), moments(recent[-tail:])
    new_variance = np.maximum(new_variance, variance)
    against_known = (recent - mean) ** 2 / variance + np.log(variance)
    against_new = (recent - new_mean) ** 2 / new_variance + np.log(new_variance)
    # Bounded votes: one wild snippet before the drift must not outweigh the ordinary ones after it.
    votes = np.tanh(np.tanh((against_known - against_new) / 4).sum(axis=1))
    return len(recent) - 1 - int(np.argmax(np.cumsum(votes[::-1])))


class Oddness(NamedTuple):
    score: float
    column: int
    above: bool


@dataclass(frozen=True)
class ErrorModel:
    """A normal distribution of reconstruction errors: a mean for each row of a snippet, one covariance."""

    mean: Floats
    precision: Floats
    threshold: float

    @classmethod
    def fit(cls, errors: Floats) -> Self:
        """Fit errors of shape (snippets, rows, columns), leaving out the snippets that are anomalies."""
        mean, usual = np.median(errors, axis=0), np.ones(len(errors), dtype=bool)
        for _ in range(2):
            rows = (errors[usual] - mean).reshape(-1, errors.shape[2])
            covariance = rows.T @ rows / (len(rows) - errors.shape[1])
            precision = np.linalg.inv(covariance + ERROR_FLOOR * np.eye(len(covariance)))
            scores = _distances(errors - mean, precision)
            ordered = np.sort(scores)
            low, high = ordered[len(scores) // 4], ordered[3 * len(scores) // 4]
            threshold = float(high + 3 * (high - low))  # Tukey's outer fence
            usual = scores <= threshold
            mean = errors[usual].mean(axis=0)
        return cls(mean, precision, max(threshold, LOWEST_THRESHOLD + 1 / np.sqrt(mean.size)))

    def judge(self, error: Floats) -> Oddness:
        """A snippet's anomaly score, near 1 if ordinary, and what strayed most."""
        centred = error - self.mean
        strays = centred**2 / np.diag(np.linalg.inv(self.precision))
        column = int(strays.sum(axis=0).argmax())
        above = bool(strays[:, column] @ np.sign(centred[:, column]) >= 0)
        return Oddness(float(_distances(centred, self.precision)), column, above)


def _distances(centred: Floats, precision: Floats) -> Floats:
    """The rows' Mahalanobis distances, in a fourth-power mean so that one odd row is not averaged away."""
    squares = ((centred @ precision) * centred).mean(axis=-1)
    ordinary = 1 + 2 / centred.shape[-1]  # the mean of squares**2 for normal errors
    return np.asarray(((squares**2).mean(axis=-1) / ordinary) ** 0.25)
