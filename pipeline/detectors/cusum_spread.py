"""What CUSUM learns about the noise: its variance, and the larger one that sums of dependent points have.

Reposts make neighbouring scores alike, so their sums wander further than those of independent scores.
The long-run variance allows for that. It is the larger of two estimates: one from the correlation of
neighbours, which is quick to learn, and one from sums of `BATCH` points, which sees further.
"""

import math

import numpy as np
from numpy.typing import NDArray

from pipeline.detectors.online import Record, new_record
from pipeline.detectors.points import Floats
from pipeline.jit import kernel

MEMORY = 5000
RECENT = 32
BATCH = 64
# Ties beyond this many in a row are a flat stretch, which says nothing about the noise.
MAX_TIES = 32
# Points are clipped at this many deviations, or typical moves, before anything is learnt from them.
CLIP = 4.0
# The variance of rounding to whole first moves: all there is to go by in a series with no noise.
NOISELESS = 1 / 12

# A block may be four points, so calls and reference counts would cost more than its arithmetic.
inner = kernel(_nrt=False, error_model="numpy", forceinline=True)


def new_spread() -> NDArray[np.void]:
    """Fading sums over points, moves (steps between unequal neighbours) and batches, and what follows."""
    return new_record(
        floats="points squares moves move_sizes move_squares recent_move_square batch batches batch_squares "
        "previous clip variance long_run",
        integers="ties in_batch",
    )


@inner
def learn(spread: Record, values: Floats, start: int, stop: int, level: float) -> None:
    """Take in the rows from `start` up to `stop`, which lie about `level`."""
    clip, previous, ties = spread.clip, spread.previous, spread.ties
    batch, in_batch = spread.batch, spread.in_batch
    points = moves = 0
    squares = move_sizes = move_squares = 0.0
    for row in range(start, stop):
        value = values[np.uint64(row)]
        move = min(abs(value - previous), 1.5 * clip)
        previous = value
        ties = (ties + 1) * (move == 0)
        if ties > MAX_TIES:
            continue
        deviation = min(max(value - level, -clip), clip)
        points += 1
        squares += deviation * deviation
        moves += move > 0
        move_sizes += move
        move_squares += move * move
        batch += deviation
        in_batch += 1
        if in_batch == BATCH:
            spread.batches = spread.batches * (1 - BATCH / MEMORY) + 1
            spread.batch_squares = spread.batch_squares * (1 - BATCH / MEMORY) + batch * batch / BATCH
            batch, in_batch = 0.0, 0
    spread.previous, spread.ties, spread.batch, spread.in_batch = previous, ties, batch, in_batch
    if points:
        kept = MEMORY / (MEMORY + points)
        spread.points = spread.points * kept + points
        spread.squares = spread.squares * kept + squares
        spread.moves = spread.moves * kept + moves
        spread.move_sizes = spread.move_sizes * kept + move_sizes
        spread.move_squares = spread.move_squares * kept + move_squares
        spread.recent_move_square = (spread.recent_move_square * RECENT + move_squares) / (RECENT + points)
        _estimate(spread)


@inner
def _estimate(spread: Record) -> None:
    variance, move_square = spread.squares / spread.points, spread.move_squares / spread.points
    if min(variance, move_square) < 1e-200:
        spread.variance = spread.long_run = NOISELESS
        spread.clip = CLIP
        return
    # (1 + r) / (1 - r), where r is the correlation of neighbours.
    long_run = variance * min(max(4 * variance / move_square - 1, 1.0), 1000.0)
    if spread.batches > 8:
        doubt = 1 + math.sqrt(2 / spread.batches)
        long_run = max(long_run, spread.batch_squares / spread.batches / doubt)
    # Noise that has just grown is believed at once, and an estimate from few moves is taken on the high side.
    surge = spread.recent_move_square / move_square
    surge = surge if surge > 2 else 1.0
    spread.variance = variance * surge
    spread.long_run = long_run * surge * (1 + 10 / (spread.moves + 0.1))
    spread.clip = CLIP * max(math.sqrt(spread.variance), spread.move_sizes / spread.moves)
