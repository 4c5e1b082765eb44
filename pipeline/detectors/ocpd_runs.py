"""The run-length posterior of `ocpd` and `ocpd+`, updated in logs over a bounded set of runs.

A run models each column as a line with unknown noise (normal-inverse-gamma). `ocpd` is the case in which
the slope is known to be 0.
"""

import math
from typing import NamedTuple

from pipeline.detectors.points import Floats, Ints
from pipeline.jit import kernel

# A run: where it starts, the points it has seen and fitted, its log posterior, the gamma shape,
# log Γ(shape + ½) / Γ(shape), and the covariance of level and slope in units of the noise.
START, SEEN, FITTED, LOG_CHANCE, SHAPE, LOG_RATIO, VAR_LEVEL, COVARIANCE, VAR_SLOPE = range(9)
# A run's fit to one column: its line, the gamma rate and its log, its mean, the level before it, and what
# the error, the rate and its log come to with the latest point.
LEVEL, SLOPE, RATE, LOG_RATE, MEAN, BEFORE, ERROR, NEXT_RATE, NEXT_LOG_RATE = range(9)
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
    With `trains_first`, its first point trains the prior and is not held against it.
    """

    hazard: float
    outliers: float
    adaptive: bool
    mean: float
    var_level: float
    var_slope: float
    shape: float
    rate: float
    min_size: int
    merge_within: int
    trains_first: bool = False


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
        new = _open_run(model, runs, fits, columns, count, values[row], positions[row])
        count = max(count, new + 1)
        if model.adaptive:
            _track_resolution(columns, values[row])
        _weigh(model.outliers, runs, fits, columns, count, new, values[row], positions[row])
        if model.trains_first and count > 1:
            runs[new, LOG_CHANCE] = -math.inf
            _normalise(runs, count)
            runs[new, LOG_CHANCE] = math.log(model.hazard / (1 - model.hazard))
        best = _normalise(runs, count)
        if model.adaptive:
            _track_noise(columns, values[row])
        for c in range(len(columns)):
            columns[c, PREVIOUS] = values[row, c]
        if runs[best, START] > reported + model.merge_within and runs[best, FITTED] >= model.min_size:
            reported = int(runs[best, START])
            _describe(model, runs, fits, columns, count, best, alarms[n_alarms])
            alarms[n_alarms, DETECTED] = positions[row]
            n_alarms += 1
    return count, n_alarms, reported


@kernel(error_model="numpy")
def _open_run(
    model: Model, runs: Floats, fits: Floats, columns: Floats, count: int, value: Floats, position: int
) -> int:
    """Start a run at `position`, in the place of the least likely if there is no room; return its slot."""
    best, worst, stay = 0, -1, math.log1p(-model.hazard)
    for run in range(count):
        runs[run, LOG_CHANCE] += stay
        if runs[run, LOG_CHANCE] > runs[best, LOG_CHANCE]:
            best = run
        if runs[run, SEEN] > YOUNG and (worst < 0 or runs[run, LOG_CHANCE] < runs[worst, LOG_CHANCE]):
            worst = run
    new = count if count < len(runs) else worst
    var_level = model.var_level
    for c in range(len(columns)):
        if model.adaptive:  # a huge step must not be taken for huge noise
            var_level = max(var_level, min((value[c] - columns[c, PREVIOUS]) ** 2 / columns[c, NOISE], 1e150))
        rate = model.shape * columns[c, NOISE] if model.adaptive else model.rate
        before = fits[best, c, LEVEL] + fits[best, c, SLOPE] * (position - runs[best, START])
        if fits[best, c, SLOPE]:  # a line may run past every value
            mean, latest = fits[best, c, MEAN], columns[c, PREVIOUS]
            before = min(max(before, min(mean, latest)), max(mean, latest))
        fits[new, c, LEVEL] = columns[c, PREVIOUS] if model.adaptive else model.mean
        fits[new, c, RATE], fits[new, c, LOG_RATE] = rate, math.log(rate)
        fits[new, c, SLOPE], fits[new, c, MEAN], fits[new, c, BEFORE] = 0, 0, before
    runs[new, START], runs[new, SEEN], runs[new, FITTED], runs[new, SHAPE] = position, 0, 0, model.shape
    runs[new, LOG_CHANCE] = math.log(model.hazard) if count else 0.0
    runs[new, LOG_RATIO] = math.lgamma(model.shape + 0.5) - math.lgamma(model.shape)
    runs[new, VAR_LEVEL], runs[new, COVARIANCE], runs[new, VAR_SLOPE] = var_level, 0, model.var_slope
    return new


@kernel(error_model="numpy")
def _weigh(
    outliers: float,
    runs: Floats,
    fits: Floats,
    columns: Floats,
    count: int,
    new: int,
    value: Floats,
    position: int,
) -> None:
    """Multiply each run by the density that it gives `value`, and fit it unless it is likelier an outlier."""
    unforeseen = _log_density(runs, fits, columns, new, value, position)
    as_outlier = unforeseen + math.log(outliers) if outliers else -math.inf
    for run in range(count):
        density = _log_density(runs, fits, columns, run, value, position)
        runs[run, SEEN] += 1
        runs[run, LOG_CHANCE] += max(density, as_outlier)
        if density >= as_outlier:
            _fit(runs, fits, run, value, position)


@kernel(inline="always")
def _leverage(runs: Floats, run: int, age: float) -> tuple[float, float, float]:
    """How a point's error moves the level and the slope, and the share of its variance that is noise."""
    to_level = runs[run, VAR_LEVEL] + age * runs[run, COVARIANCE]
    to_slope = runs[run, COVARIANCE] + age * runs[run, VAR_SLOPE]
    trust = 1 / (1 + max(to_level + age * to_slope, 0.0))
    return to_level * trust, to_slope * trust, trust


@kernel(inline="always")
def _log_density(
    runs: Floats, fits: Floats, columns: Floats, run: int, value: Floats, position: int
) -> float:
    """Student's t, summed over the columns that have moved, less a constant."""
    age = position - runs[run, START]
    trust = _leverage(runs, run, age)[2]
    shared, density = runs[run, LOG_RATIO] + math.log(trust) / 2, 0.0
    for c in range(len(value)):
        error = value[c] - fits[run, c, LEVEL] - age * fits[run, c, SLOPE]
        # Rounding noise keeps ties from making a run infinitely sure.
        rate = fits[run, c, RATE] + (error * error * trust + columns[c, RESOLUTION] ** 2 / 12) / 2
        log_rate = math.log(rate)
        fits[run, c, ERROR], fits[run, c, NEXT_RATE], fits[run, c, NEXT_LOG_RATE] = error, rate, log_rate
        if columns[c, MOVES]:
            density += shared + runs[run, SHAPE] * (fits[run, c, LOG_RATE] - log_rate) - log_rate / 2
    return density


@kernel(inline="always")
def _fit(runs: Floats, fits: Floats, run: int, value: Floats, position: int) -> None:
    age = position - runs[run, START]
    to_level, to_slope, trust = _leverage(runs, run, age)
    runs[run, FITTED] += 1
    for c in range(len(value)):
        fits[run, c, RATE], fits[run, c, LOG_RATE] = fits[run, c, NEXT_RATE], fits[run, c, NEXT_LOG_RATE]
        fits[run, c, LEVEL] += to_level * fits[run, c, ERROR]
        fits[run, c, SLOPE] += to_slope * fits[run, c, ERROR]
        fits[run, c, MEAN] += (value[c] - fits[run, c, MEAN]) / runs[run, FITTED]
    # This form of the update takes no difference of large numbers, however vague the prior.
    determinant = runs[run, VAR_LEVEL] * runs[run, VAR_SLOPE] - runs[run, COVARIANCE] ** 2
    runs[run, VAR_LEVEL] = (runs[run, VAR_LEVEL] + age * age * determinant) * trust
    runs[run, COVARIANCE] = (runs[run, COVARIANCE] - age * determinant) * trust
    runs[run, VAR_SLOPE] = (runs[run, VAR_SLOPE] + determinant) * trust
    runs[run, LOG_RATIO] = math.log(runs[run, SHAPE]) - runs[run, LOG_RATIO]
    runs[run, SHAPE] += 0.5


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
