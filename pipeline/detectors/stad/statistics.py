"""The comparisons that STAD makes between sets of snippets.

A row of features describes one snippet: its latent vector, then the log of its anomaly score.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from pipeline.detectors.points import Floats

# Variances below these are rounding, in the latent space and in a state's standardised units.
FEATURE_FLOOR = 1e-8
ERROR_FLOOR = 1e-3
# The snippets that a model was fitted to score lower than later ones, by about this much in the log.
SCORE_DOUBT = 0.15
MAD_TO_SIGMA = 1.4826
# A row's own variance is drawn towards that of all rows, as if by this many more snippets.
POOLED_SNIPPETS = 10
# An anomaly is at least this many times as far out as an ordinary snippet; more, if snippets are short.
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
    variance = clipped.var(axis=0) / 0.68 + FEATURE_FLOOR  # 0.68 of a normal's is left
    variance[-1] += SCORE_DOUBT**2
    return clipped.mean(axis=0), variance


def divergence(known: Floats, new: Floats) -> float:
    """The symmetric KL divergence in the dimension where it is largest."""
    return float(_divergences(known, new).max())


def persists(known: Floats, recent: Floats, epsilon: float) -> bool:
    """Whether `recent` diverges in some dimension, and its later half has not gone back."""
    later, mean = recent[-(len(recent) // 2) :], moments(known)[0]
    shift, later_shift = np.median(recent, axis=0) - mean, np.median(later, axis=0) - mean
    apart = np.minimum(_divergences(known, recent), _divergences(known, later)) > epsilon
    return bool((apart & (later_shift * shift >= shift**2 / 2)).any())


def _divergences(known: Floats, new: Floats) -> Floats:
    """The symmetric KL divergence of normal fits, for each dimension.

    A shift of z standard deviations gives z squared. A handful of new snippets says little about their
    variance, so it is taken half way to the known one.
    """
    (mean, variance), (new_mean, new_variance) = moments(known), moments(new)
    new_variance = (new_variance + variance) / 2
    shift = (mean - new_mean) ** 2
    return ((variance + shift) / new_variance + (new_variance + shift) / variance) / 2 - 1


def onset(known: Floats, recent: Floats, tail: int) -> int:
    """The row from which `recent` is more like its own last `tail` rows than like `known`."""
    (mean, variance), new_mean = moments(known), np.median(recent[-tail:], axis=0)
    new_variance = np.maximum(
        (MAD_TO_SIGMA * np.median(np.abs(recent[-tail:] - new_mean), axis=0)) ** 2, variance
    )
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
    """A normal distribution of reconstruction errors.

    Each row of a snippet has its own mean and scale, since nights are noisier than days. The correlation
    between columns is the same for all rows.
    """

    mean: Floats
    scale: Floats
    precision: Floats
    threshold: float

    @classmethod
    def fit(cls, errors: Floats) -> Self:
        """Fit errors of shape (snippets, rows, columns), leaving out the snippets that are anomalies."""
        centred = errors - np.median(errors, axis=0)
        scores = _distances(
            centred / np.sqrt(np.mean(centred**2, axis=(0, 1)) + ERROR_FLOOR), np.eye(errors.shape[2])
        )
        usual = errors[scores <= _fence(scores)]
        mean = usual.mean(axis=0)
        squares = ((usual - mean) ** 2).sum(axis=0)
        pooled = squares.mean(axis=0) / (len(usual) - 1) + ERROR_FLOOR
        scale = np.sqrt((squares + POOLED_SNIPPETS * pooled) / (len(usual) - 1 + POOLED_SNIPPETS))
        rows = ((usual - mean) / scale).reshape(-1, errors.shape[2])
        # As many uncorrelated rows as there are columns keep it invertible, whatever the columns are.
        prior = rows.shape[1]
        precision = np.linalg.inv((rows.T @ rows + prior * np.eye(prior)) / (len(rows) - len(mean) + prior))
        fence = _fence(_distances((errors - mean) / scale, precision))
        return cls(mean, scale, precision, max(fence, LOWEST_THRESHOLD + 2 / mean.size**0.5))

    def scores(self, errors: Floats) -> Floats:
        return _distances((errors - self.mean) / self.scale, self.precision)

    def judge(self, error: Floats) -> Oddness:
        """A snippet's anomaly score, near 1 if it is ordinary, and what strayed most."""
        strays = (error - self.mean) / self.scale
        column = int((strays**4).sum(axis=0).argmax())
        above = bool((strays[:, column] ** 3).sum() >= 0)
        return Oddness(float(_distances(strays, self.precision)), column, above)


def _fence(scores: Floats) -> float:
    """Tukey's outer fence."""
    ordered = np.sort(scores)
    low, high = ordered[len(scores) // 4], ordered[3 * len(scores) // 4]
    return float(high + 3 * (high - low))


def _distances(strays: Floats, precision: Floats) -> Floats:
    """The rows' Mahalanobis distances, in a fourth-power mean so that one odd row is not averaged away."""
    squares = ((strays @ precision) * strays).mean(axis=-1)
    ordinary = 1 + 2 / strays.shape[-1]  # the mean of squares**2 for normal errors
    return np.asarray(((squares**2).mean(axis=-1) / ordinary) ** 0.25)
