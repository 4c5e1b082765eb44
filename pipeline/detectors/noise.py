"""How noisy a column is, judged so that steps, outliers and flat stretches do not mislead."""

import numpy as np

from pipeline.detectors.points import Floats

EPSILON = float(np.finfo(np.float64).eps)
# This many equal values in a row are a flat stretch, not a run of luck.
FLAT = 8
# Four standard deviations of a normal variable, in medians of its absolute value.
OUTLYING = 4 / 0.6745


def variance_floor(column: Floats, offset: float = 0.0) -> float:
    """The variance of rounding to the data's resolution, the smallest gap between distinct values.

    `offset` is what was subtracted from the column: gaps as small as its last binary digit are no gaps.
    """
    last_digit = EPSILON * abs(offset)
    gaps = np.diff(np.sort(column))
    gaps = gaps[gaps > last_digit]
    resolution = float(gaps.min()) if len(gaps) else 0.0
    return max(resolution**2 / 12, last_digit**2, 1e-280)


def noise_variance(column: Floats, order: int = 1) -> float:
    """The variance about a level (`order` 1) or a line (2) that changes now and then; 0 if there is none."""
    moves = np.abs(np.diff(column, order))
    count = len(moves)
    if not moves.all():
        moves, count = _without_flat_stretches(moves)
    if not len(moves):
        return 0.0
    middle = (len(moves) - 1) // 2
    usual = moves[moves <= OUTLYING * np.partition(moves, middle)[middle]]
    count -= len(moves) - len(usual)
    return float(np.square(usual).sum()) / count / (2 if order == 1 else 6)


def _without_flat_stretches(moves: Floats) -> tuple[Floats, int]:
    """The moves that are noise, and how many points they stand for with the ties between them."""
    places = np.flatnonzero(moves)
    ties = np.minimum(np.diff(places, prepend=-1, append=len(moves)) - 1, FLAT)
    clean_steps = (ties[:-1] == FLAT) & (ties[1:] == FLAT)
    kept = ~clean_steps
    return moves[places[kept]], int(kept.sum() + ties[:-1][kept].sum() + ties[-1])
