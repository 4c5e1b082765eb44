"""The posterior probability of a change in the mean at every point, by Gibbs sampling over partitions.

Barry and Hartigan, "A Bayesian analysis for change point problems".
"""

import math
from typing import Any, NamedTuple

import numpy as np
from pydantic import Field

from pipeline.detectors.beta import log_incomplete_beta
from pipeline.detectors.change import Change, changes_at
from pipeline.detectors.dispatch import Series
from pipeline.detectors.noise import variance_floor
from pipeline.detectors.options import MethodOptions, parse_options, refuse_beyond
from pipeline.detectors.points import Floats, Ints, Points
from pipeline.jit import kernel

# Points times sweeps: 200,000 points with the default chain.
MAX_STEPS = 110_000_000


class Options(MethodOptions):
    p0: float = Field(0.2, gt=0, le=1)
    w0: float = Field(0.2, gt=0, le=1)
    burn_in: int = Field(50, ge=0)
    iterations: int = Field(500, ge=1, le=1_000_000)
    threshold: float = Field(0.5, ge=0, lt=1)
    n_changes: int | None = Field(None, ge=0)
    seed: int = Field(0, ge=0)


class Model(NamedTuple):
    """What a partition's weight depends on, apart from its blocks.

    Attributes:
        sums: Running sums of each column about its own mean.
        squares: The sum of squares about those means.
        between_columns: The sum of squares of those means about the grand mean.
        rounding: What the data's resolution adds to the sum of squares within blocks, so that ties
            cannot bring it to 0.
    """

    sums: Floats
    squares: float
    between_columns: float
    rounding: float
    p0: float
    w0: float


def find(points: Points, options: Options) -> list[Change]:
    chances = _sample(points, options)
    if options.n_changes is None:
        rows = np.flatnonzero(chances > options.threshold)
    else:
        # A change whose place is unsure lifts its neighbours too: take peaks before their slopes.
        peaks = (chances > np.roll(chances, 1)) & (chances >= np.roll(chances, -1))
        ranked = np.lexsort((-chances, ~(peaks | (chances > options.threshold))))
        rows = np.sort(ranked[chances[ranked] > 0][: options.n_changes])
    return changes_at(points, rows.tolist(), chances[rows].tolist())


def posterior(values: Any, **options: Any) -> Floats:
    """For each row, the probability that a new segment starts there; NaN where the row was skipped."""
    settings = parse_options(Options, options, "bcp")
    series = Series.of(values)
    chances = np.full(series.length, np.nan)
    if len(series.points):
        chances[series.points.positions] = _sample(series.points, settings)
    return chances


def _sample(points: Points, options: Options) -> Floats:
    length, sweeps = len(points), options.burn_in + options.iterations
    refuse_beyond(MAX_STEPS // sweeps, length, f"bcp with {sweeps:,} sweeps", "pelt")
    total, chances = np.zeros(length), np.zeros(length)
    if length < 3 or (points.values == points.values[0]).all():
        return total
    model = _model(points, options)
    random = np.random.default_rng(options.seed)
    block_end = np.full(length, length)
    by_blocks = np.full((length + 1, 2), np.nan)
    for sweep in range(sweeps):
        _sweep(model, by_blocks, block_end, random.random(length), chances)
        if sweep >= options.burn_in:
            # The mean of the conditional probabilities is steadier than the share of draws.
            total += chances
    return total / options.iterations


def _model(points: Points, options: Options) -> Model:
    values, centres = points.on_common_scale()
    length, means = len(values), values.mean(axis=0)
    floors = [
        variance_floor(column, centre)
        for column, centre in zip(values.T, centres, strict=True)
        if column.any()
    ]
    values = values - means
    levels = np.clip(centres - centres[0], -1e100, 1e100) + means
    squares = float(np.square(values).sum())
    return Model(
        sums=np.vstack([np.zeros_like(means), np.cumsum(values, axis=0)]),
        squares=squares,
        between_columns=length * float(np.square(levels - levels.mean()).sum()),
        rounding=max(length * sum(floors), 1e-13 * squares),
        p0=float(options.p0),
        w0=float(options.w0),
    )


@kernel(error_model="numpy")
def _sweep(model: Model, by_blocks: Floats, block_end: Ints, uniforms: Floats, chances: Floats) -> None:
    """Redraw, at each row in turn, whether a block starts there. `block_end` is read at block starts."""
    sums, length = model.sums, len(block_end)
    blocks, between, start = 0, 0.0, 0
    while start < length:
        blocks += 1
        between += _block_squares(sums, start, block_end[start])
        start = block_end[start]
    weight = _log_weight(model, by_blocks, blocks, between)
    start = 0
    for row in range(1, length):
        is_start = block_end[start] == row
        end = block_end[row] if is_start else block_end[start]
        gain = (
            _block_squares(sums, start, row)
            + _block_squares(sums, row, end)
            - _block_squares(sums, start, end)
        )
        step = -1 if is_start else 1
        other = _log_weight(model, by_blocks, blocks + step, between + step * gain)
        switch = 1 / (1 + math.exp(weight - other))
        chances[row] = 1 - switch if is_start else switch
        if uniforms[row] < switch:
            blocks, between, weight, is_start = blocks + step, between + step * gain, other, not is_start
        if is_start:
            block_end[start], block_end[row], start = row, end, row
        else:
            block_end[start] = end


@kernel(inline="always")
def _block_squares(sums: Floats, start: int, end: int) -> float:
    total = 0.0
    for column in range(sums.shape[1]):
        total += (sums[end, column] - sums[start, column]) ** 2
    return total / (end - start)


@kernel(error_model="numpy")
def _log_weight(model: Model, by_blocks: Floats, blocks: int, between: float) -> float:
    """The log of the two integrals. `by_blocks` remembers the parts that depend on `blocks` alone."""
    length, columns = model.sums.shape[0] - 1, model.sums.shape[1]
    a = (columns * blocks + 1) / 2
    b = (columns * length - 1) / 2 - a
    if math.isnan(by_blocks[blocks, 0]):
        rest = length - blocks + 1.0
        complete = math.lgamma(blocks) + math.lgamma(rest) - math.lgamma(length + 1.0)
        by_blocks[blocks, 0] = log_incomplete_beta(model.p0, 1 - model.p0, float(blocks), rest, complete)
        by_blocks[blocks, 1] = math.lgamma(a) + math.lgamma(b) - math.lgamma(a + b) if b > 0 else math.inf
    within = max(model.squares - between, 0.0) + model.rounding
    between = max(between + model.between_columns, 1e-15 * within)
    scale = within + between * model.w0
    integral = log_incomplete_beta(between * model.w0 / scale, within / scale, a, b, by_blocks[blocks, 1])
    return float(by_blocks[blocks, 0] + integral - b * math.log(within) - a * math.log(between))
