"""The run-length posterior of `ocpd` and `ocpd+`, updated in logs over a bounded set of runs.

A run models each column as a line with unknown noise (normal-inverse-gamma). `ocpd` is the case in which
the slope is known to be 0.
"""

import math
from typing import NamedTuple

from pipeline.detectors.points import Floats, Ints
from pipeline.jit import kernel

# A run: where it starts, its points, its log posterior, the gamma shape, log Γ(shape + ½) / Γ(shape), and
# the covariance of level and slope in units of the noise.
START, SIZE, LOG_CHANCE, SHAPE, LOG_RATIO, VAR_LEVEL, COVARIANCE, VAR_SLOPE = range(8)
# A run's fit to one column: its line, the gamma rate and its log, its mean, and the level before it.
LEVEL, SLOPE, RATE, LOG_RATE, MEAN, BEFORE = range(6)
# What is tracked of each column: its last value, noise variance and smallest move, and how many moves.
PREVIOUS, NOISE, RESOLUTION, MOVES = range(4)
# The columns of an alarm.
ONSET, DETECTED, COLUMN, FROM, TO, CHANCE = range(6)

# Young runs are unlikely only because they have seen little, so they are never the ones dropped.
YOUNG = 16
NOISE_MEMORY = 200


class Model(NamedTuple):
    """The prior and the reading of the posterior.

    With `adaptive`, a new run expects the last value and the recent noise in place of `mean` and `rate`.
    """

    hazard: float
    adaptive: bool
    mean: float
    var_level: float
    var_slope: float
    shape: float
    rate: float
    min_size: int
    merge_within: int


@kernel(error_model="numpy")
def advance(
    model: Model,
    runs: Floats,
    fits: Floats,
    columns: Floats,
    count: int,
    reported: int,
    values: Floats,
    positions: Ints,
    alarms: Floats,
) -> tuple[int, int, int]:
    """Take in `values`. Returns the numbers of runs and of alarms, and the last start reported."""
    n_alarms = 0
    for row in range(len(values)):
        count = _open_run(model, runs, fits, columns, count, positions[row])
        if model.adaptive:
            _track_resolution(columns, values[row])
        _weigh(runs, fits, columns, count, values[row], positions[row])
        best = _normalise(runs, count)
        if model.adaptive:
            _track_noise(columns, values[row])
        if runs[best, START] > reported + model.merge_within and runs[best, SIZE] >= model.min_size:
            reported = int(runs[best, START])
            _describe(model, runs, fits, columns, count, best, alarms[n_alarms])
            alarms[n_alarms, DETECTED] = positions[row]
            n_alarms += 1
    return count, n_alarms, reported


@kernel(error_model="numpy")
def _open_run(model: Model, runs: Floats, fits: Floats, columns: Floats, count: int, position: int) -> int:
    """Start a run at `position`, in the place of the least likely one if there is no room."""
    best, worst, stay = 0, -1, math.log1p(-model.hazard)
    for run in range(count):
        runs[run, LOG_CHANCE] += stay
        if runs[run, LOG_CHANCE] > runs[best, LOG_CHANCE]:
            best = run
        if runs[run, SIZE] > YOUNG and (worst < 0 or runs[run, LOG_CHANCE] < runs[worst, LOG_CHANCE]):
            worst = run
    new = count if count < len(runs) else worst
    for c in range(len(columns)):
        rate = model.shape * columns[c, NOISE] if model.adaptive else model.rate
        before = fits[best, c, LEVEL] + fits[best, c, SLOPE] * (position - runs[best, START])
        fits[new, c, LEVEL] = columns[c, PREVIOUS] if model.adaptive else model.mean
        fits[new, c, RATE], fits[new, c, LOG_RATE] = rate, math.log(rate)
        fits[new, c, SLOPE], fits[new, c, MEAN], fits[new, c, BEFORE] = 0, 0, before
    runs[new, START], runs[new, SIZE], runs[new, SHAPE] = position, 0, model.shape
    runs[new, LOG_CHANCE] = math.log(model.hazard) if count else 0.0
    runs[new, LOG_RATIO] = math.lgamma(model.shape + 0.5) - math.lgamma(model.shape)
    runs[new, VAR_LEVEL], runs[new, COVARIANCE], runs[new, VAR_SLOPE] = model.var_level, 0, model.var_slope
    return min(count + 1, len(runs))


@kernel(error_model="numpy")
def _weigh(runs: Floats, fits: Floats, columns: Floats, count: int, value: Floats, position: int) -> None:
    """Multiply each run by the Student-t density that it gives `value`, and update its fit."""
    for run in range(count):
        age, shape = position - runs[run, START], runs[run, SHAPE]
        to_level = runs[run, VAR_LEVEL] + age * runs[run, COVARIANCE]
        to_slope = runs[run, COVARIANCE] + age * runs[run, VAR_SLOPE]
        trust = 1 / (1 + max(to_level + age * to_slope, 0.0))
        runs[run, SIZE] += 1
        shared = runs[run, LOG_RATIO] + math.log(trust) / 2
        for c in range(len(value)):
            error = value[c] - fits[run, c, LEVEL] - age * fits[run, c, SLOPE]
            # Rounding noise keeps ties from making a run infinitely sure.
            fits[run, c, RATE] += (error * error * trust + columns[c, RESOLUTION] ** 2 / 12) / 2
            log_rate = math.log(fits[run, c, RATE])
            if columns[c, MOVES]:
                runs[run, LOG_CHANCE] += shared + shape * (fits[run, c, LOG_RATE] - log_rate) - log_rate / 2
            fits[run, c, LOG_RATE] = log_rate
            fits[run, c, LEVEL] += to_level * trust * error
            fits[run, c, SLOPE] += to_slope * trust * error
            fits[run, c, MEAN] += (value[c] - fits[run, c, MEAN]) / runs[run, SIZE]
        runs[run, VAR_LEVEL] -= to_level * to_level * trust
        runs[run, COVARIANCE] -= to_level * to_slope * trust
        runs[run, VAR_SLOPE] -= to_slope * to_slope * trust
        runs[run, SHAPE], runs[run, LOG_RATIO] = shape + 0.5, math.log(shape) - runs[run, LOG_RATIO]


@kernel
def _normalise(runs: Floats, count: int) -> int:
    """Make the chances sum to 1, and return the likeliest run."""
    best, total = 0, 0.0
    for run in range(count):
        if runs[run, LOG_CHANCE] > runs[best, LOG_CHANCE]:
            best = run
    top = runs[best, LOG_CHANCE]
    for run in range(count):
        total += math.exp(runs[run, LOG_CHANCE] - top)
    for run in range(count):
        runs[run, LOG_CHANCE] = (runs[run, LOG_CHANCE] - top) - math.log(total)
    return best


@kernel
def _track_resolution(columns: Floats, value: Floats) -> None:
    for c in range(len(value)):
        move = abs(value[c] - columns[c, PREVIOUS])
        if move:
            columns[c, RESOLUTION] = min(columns[c, RESOLUTION], move)
            columns[c, MOVES] = min(columns[c, MOVES] + 1, NOISE_MEMORY)


@kernel
def _track_noise(columns: Floats, value: Floats) -> None:
    for c in range(len(value)):
        noise, move = columns[c, NOISE], value[c] - columns[c, PREVIOUS]
        if move:
            noise += (min(move * move / 2, 9 * noise) - noise) / (columns[c, MOVES] + 1)
            columns[c, NOISE] = max(noise, 1e-200)
        columns[c, PREVIOUS] = value[c]


@kernel(error_model="numpy")
def _describe(
    model: Model, runs: Floats, fits: Floats, columns: Floats, count: int, best: int, alarm: Floats
) -> None:
    column, strongest = 0, -1.0
    for c in range(len(columns)):
        noise = columns[c, NOISE] if model.adaptive else fits[best, c, RATE]
        strength = (fits[best, c, MEAN] - fits[best, c, BEFORE]) ** 2 / noise
        if strength > strongest:
            column, strongest = c, strength
    chance = 0.0
    for run in range(count):
        if abs(runs[run, START] - runs[best, START]) <= model.merge_within:
            chance += math.exp(runs[run, LOG_CHANCE])
    alarm[ONSET], alarm[COLUMN], alarm[CHANCE] = runs[best, START], column, min(chance, 1.0)
    alarm[FROM], alarm[TO] = fits[best, column, BEFORE], fits[best, column, MEAN]
