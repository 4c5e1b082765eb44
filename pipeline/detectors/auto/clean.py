"""What `auto` takes out of a column before it looks for changes: short spikes and a repeating rhythm."""

import numpy as np

from pipeline.detectors.points import Floats, Ints

SPIKE_SIGMAS = 3
# A rhythm has come round this often, and explains this share of what is left of a moving average.
MIN_CYCLES = 5
MIN_EXPLAINED = 0.3
# A longer cycle is real changes, however regular, if it jumps by this share of its range in one row, or if
# two levels explain this much of it (for a sine they explain 0.81).
SHORT_CYCLE = 15
ABRUPT = 0.7
TWO_LEVELS = 0.87


def without_spikes(column: Floats) -> Floats:
    """`column` with spikes of one or two rows cut down to size: they are outliers and not segments."""
    if len(column) < 8:
        return column
    smooth = column.copy()
    smooth[2:-2] = np.sort(np.lib.stride_tricks.sliding_window_view(column, 5), axis=1)[:, 2]
    for view in (smooth, smooth[::-1]):  # Tukey's rule for the ends, which leaves a trend alone
        for row in (1, 0):
            view[row] = np.median([view[row], view[row + 1], 3 * view[row + 1] - 2 * view[row + 2]])
    excess, usual_step = column - smooth, np.median(np.abs(np.diff(column)))
    for _ in range(4):  # a large spike inflates the first estimates of the spread
        limit = max(SPIKE_SIGMAS * np.sqrt(np.mean(excess**2)), 2 * usual_step)
        excess = np.clip(excess, -limit, limit)
    return smooth + excess


def rhythm(column: Floats, positions: Ints) -> Floats:
    """The average cycle of `column`, row by row, or zeros. Missing rows keep their place in the cycle."""
    rows, none = positions - positions[0], np.zeros_like(column)
    filled = np.interp(np.arange(rows[-1] + 1), rows, column)
    if not (period := _period(filled)):
        return none
    size = round(period)
    phases = (np.arange(len(filled)) * (size / period) + 0.5).astype(np.int64) % size
    sums = np.concatenate([[0], np.cumsum(filled)])
    inner = slice(size // 2, size // 2 + len(sums) - size)
    wave = filled[inner] - (sums[size:] - sums[:-size]) / size
    cycle = np.bincount(phases[inner], wave, size) / np.maximum(np.bincount(phases[inner], minlength=size), 1)
    cycle -= cycle.mean()
    unexplained = np.var(wave - cycle[phases[inner]]) * len(wave) / (len(wave) - size)
    if unexplained >= (1 - MIN_EXPLAINED) * np.var(wave):
        return none
    return none if size > SHORT_CYCLE and _is_abrupt(cycle) else np.asarray(cycle[phases[rows]])


def _is_abrupt(cycle: Floats) -> bool:
    high = cycle > (cycle.max() + cycle.min()) / 2
    jump = np.abs(cycle - np.roll(cycle, 1)).max()
    return bool(jump > ABRUPT * np.ptp(cycle) or np.corrcoef(cycle, high)[0, 1] ** 2 > TWO_LEVELS)


def _period(series: Floats) -> float:
    """The shortest lag at which the autocorrelation has clearly come back from a trough, or 0."""
    length = len(series)
    if length < 3 * MIN_CYCLES:
        return 0
    rows = np.arange(length) - (length - 1) / 2
    level = series - series.mean() - rows * (rows @ series) / (rows @ rows)
    spectrum = np.abs(np.fft.rfft(level, 1 << (2 * length).bit_length())) ** 2
    covariance = np.fft.irfft(spectrum)[:length] / np.arange(length, 0, -1)
    rebound = (covariance - np.minimum.accumulate(covariance))[: length // MIN_CYCLES + 2]
    if rebound.max() <= 6 * covariance[0] / np.sqrt(length):
        return 0
    first = int(np.argmax(rebound > 0.8 * rebound.max()))
    lag, cycles = first + int(np.argmax(rebound[first : first + first // 2 + 1])), 1
    reach = max(1, lag // 4)
    while 2 * lag + reach < 0.75 * length:  # an error adds up over the cycles, so measure many at once
        lag += lag - reach + int(np.argmax(covariance[2 * lag - reach : 2 * lag + reach + 1]))
        cycles *= 2
    return lag / cycles if lag >= 2 * cycles else 0
