"""Series that several tests use."""

import numpy as np

from pipeline import detect


def wobbling(*stretches):
    """Stretches given as (length, level), plus +0.05, -0.05, and so on."""
    levels = np.concatenate([np.full(length, float(level)) for length, level in stretches])
    return levels + 0.05 * (-1.0) ** np.arange(len(levels))


def noisy(*stretches, seed=0):
    levels = np.concatenate([np.full(length, float(level)) for length, level in stretches])
    return levels + np.random.default_rng(seed).normal(size=len(levels))


def short_fall():
    """The only change is at 23."""
    return wobbling((23, 0.2), (27, -0.4))


def indices(values, method, **options):
    return [change.index for change in detect(values, method, **options)]
