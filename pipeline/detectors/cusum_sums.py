"""CUSUM's inner loop. The level and the noise are brought up to date between short blocks of points."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pipeline.detectors.cusum_spread import NOISELESS, inner, learn
from pipeline.detectors.online import HISTORY, Record, likeliest_onset, mean_of, new_record
from pipeline.detectors.points import Floats, Ints
from pipeline.jit import kernel

# The columns of an alarm.
ONSET, DETECTED, SIGN, BEFORE, AFTER, STRENGTH = range(6)
SHORTEST_BLOCK, LONGEST_BLOCK = 4, 64
# The level stops following the data once it rests on this many points.
SETTLED = 100_000


class Tuning(NamedTuple):
    """The options in the gauge's unit; 0 stands for one that is to be learnt."""

    magnitude: float
    shift: float
    sigma: float
    threshold: float
    arl0: float


def new_sums() -> NDArray[np.void]:
    """The chart. Rows count the stream's usable points; `*_from` is the row after a sum was last 0.

    `weight` is the number of points behind `level`, `*_base` the level when a sum left 0, and `*_onset`
    the position of its `*_from`. `learnt` is the row up to which the noise has been learnt. `run`
    counts the latest equal values.
    """
    return new_record(
        floats="rise fall level weight drift rise_base fall_base magnitude variance slack threshold previous",
        integers="row block_start block_end learnt rise_from fall_from rise_onset fall_onset run longest_run",
    )


@kernel(_nrt=False, error_model="numpy")
def scan(
    sums: Record,
    spread: Record,
    tuning: Tuning,
    values: Floats,
    positions: Ints,
    dropped: int,
    alarms: Floats,
    trace: Floats,
) -> int:
    """Go on to the end of `values`, or until `alarms` is full, and return the number of alarms."""
    count = 0
    while sums.row - dropped < len(values) and count < len(alarms):
        if sums.row == sums.block_end:
            _start_block(sums, spread, tuning, values, dropped)
        _add_points(sums, spread, tuning, values, dropped, trace)
        if sums.rise_from >= sums.block_start:
            sums.rise_base = sums.level
            sums.rise_onset = positions[sums.rise_from - dropped] if sums.rise else -1
        if sums.fall_from >= sums.block_start:
            sums.fall_base = sums.level
            sums.fall_onset = positions[sums.fall_from - dropped] if sums.fall else -1
        if max(sums.rise, sums.fall) >= sums.threshold:
            _raise_alarm(sums, spread, tuning, values, positions, dropped, alarms[count])
            count += 1
    return count


@inner
def _add_points(
    sums: Record, spread: Record, tuning: Tuning, values: Floats, dropped: int, trace: Floats
) -> None:
    """Run to the end of the block, the end of the values or an alarm."""
    rise, fall, rise_from, fall_from = sums.rise, sums.fall, sums.rise_from, sums.fall_from
    level, drift, threshold = sums.level, sums.drift, sums.threshold
    previous, run, longest_run = sums.previous, sums.run, sums.longest_run
    usual_run = 0 if spread.variance == NOISELESS else _usual_run(longest_run)
    gain, slack = sums.magnitude / sums.variance, sums.slack
    # With sigma given this is the textbook chart. Otherwise no wild point, and no run of reposts that is
    # not far longer than those before it, counts for more than a part of the threshold.
    cap = math.inf if tuning.sigma else max(0.3 * threshold, 3.5)
    clip = 6 * tuning.sigma if tuning.sigma else spread.clip
    # Wild points that come singly may be a small camp of another opinion. They count as the noise was learnt.
    lone_cap = cap if tuning.sigma else min(cap, gain * clip)
    row, stop, tracing = sums.row, min(sums.block_end, dropped + len(values)), len(trace) > 0
    while row < stop:
        if run == 1 and longest_run and not tracing and abs(previous - level) <= clip:
            # Most points are neither wild nor tied, and for those this does what the rest of the loop does.
            while row < stop and max(rise, fall) < threshold:
                value = values[np.uint64(row - dropped)]
                deviation = value - level
                if value == previous or abs(deviation) > clip:
                    break
                previous, drift, row = value, drift + deviation, row + 1
                rise = max(0.0, rise + min(gain * (deviation - slack), lone_cap))
                fall = max(0.0, fall + min(gain * (-deviation - slack), lone_cap))
                rise_from = rise_from if rise > 0 else row
                fall_from = fall_from if fall > 0 else row
            if row == stop or max(rise, fall) >= threshold:
                break
        value = values[np.uint64(row - dropped)]
        deviation, counted = value - level, True
        most = cap if abs(previous - level) > clip else lone_cap
        if value == previous:
            run += 1
            counted = run > usual_run or run * gain * (abs(deviation) - slack) <= cap
        else:
            if run > longest_run and run <= usual_run:
                longest_run, usual_run = run, _usual_run(run)
            previous, run = value, 1
        if counted:
            drift += min(max(deviation, -clip), clip)
            rise = max(0.0, rise + min(gain * (deviation - slack), most))
            fall = max(0.0, fall + min(gain * (-deviation - slack), most))
        if tracing:
            trace[row - dropped, 0], trace[row - dropped, 1], trace[row - dropped, 2] = rise, fall, threshold
        row += 1
        rise_from += (row - rise_from) * (rise == 0)
        fall_from += (row - fall_from) * (fall == 0)
        if max(rise, fall) >= threshold:
            break
    sums.rise, sums.fall, sums.rise_from, sums.fall_from = rise, fall, rise_from, fall_from
    sums.row, sums.drift = row, drift
    sums.previous, sums.run, sums.longest_run = previous, run, longest_run


@inner
def _usual_run(longest: int) -> int:
    """The longest run of equal values that is still put down to reposts."""
    return min(max(3 * longest, 12), 1000)


@inner
def _start_block(sums: Record, spread: Record, tuning: Tuning, values: Floats, dropped: int) -> None:
    if sums.weight < SETTLED:
        sums.weight += sums.row - sums.block_start
        sums.level += sums.drift / sums.weight
    # Points that may turn out to be a change must not be learnt as noise.
    safe = sums.row
    if max(sums.rise, sums.fall) > sums.threshold / 4:
        safe = max(sums.rise_from if sums.rise > sums.fall else sums.fall_from, sums.row - HISTORY // 2)
    _learn_until(sums, spread, tuning, values, dropped, safe, sums.level)
    sums.variance = tuning.sigma**2 if tuning.sigma else spread.long_run
    sums.magnitude = tuning.magnitude or tuning.shift * (tuning.sigma or math.sqrt(spread.variance))
    sums.threshold = tuning.threshold or quick_threshold(
        sums.magnitude / math.sqrt(sums.variance), tuning.arl0
    )
    # A level that rests on few points may be off, and must not pass for a change.
    sums.slack = sums.magnitude / 2 + (
        3 * math.sqrt(sums.variance) / sums.weight if sums.weight < 1000 else 0
    )
    experience = sums.weight if tuning.sigma else min(sums.weight, spread.points)
    sums.drift, sums.block_start = 0.0, sums.row
    sums.block_end = sums.row + int(min(max(experience / 8, SHORTEST_BLOCK), LONGEST_BLOCK))


@inner
def _learn_until(
    sums: Record, spread: Record, tuning: Tuning, values: Floats, dropped: int, row: int, level: float
) -> None:
    if row > sums.learnt and not tuning.sigma:
        learn(spread, values, sums.learnt - dropped, row - dropped, level)
        sums.learnt = row


@inner
def quick_threshold(shift: float, arl0: float) -> float:
    """Siegmund's formula turned round, for a `shift` in deviations that moves as they are learnt."""
    target = shift * shift * arl0
    limit = math.log1p(target + math.sqrt(2 * target))
    if target < 1000:
        limit = math.log1p(target + math.log1p(target + limit))
    return max(limit - 1.166 * shift, min(1.0, limit / 2), 1e-300)


@inner
def _raise_alarm(
    sums: Record, spread: Record, tuning: Tuning, values: Floats, positions: Ints, dropped: int, alarm: Floats
) -> None:
    rising, last = sums.rise >= sums.fall, sums.row - 1 - dropped
    sign, before = (1.0, sums.rise_base) if rising else (-1.0, sums.fall_base)
    climb_from = (sums.rise_from if rising else sums.fall_from) - dropped
    first = max(climb_from, last - HISTORY + 1)
    onset = sums.rise_onset if rising else sums.fall_onset
    if not tuning.magnitude and first == climb_from:
        # The sum's last 0 is the likeliest onset only for a shift of the size looked for.
        first = likeliest_onset(values, first, last, before, sign)
        onset = positions[first]
    after = mean_of(values, first, last)
    alarm[ONSET], alarm[DETECTED], alarm[SIGN] = onset, positions[last], sign
    alarm[BEFORE], alarm[AFTER] = before, after
    alarm[STRENGTH] = abs(after - before) / math.sqrt(sums.variance)
    _learn_until(sums, spread, tuning, values, dropped, first + dropped, before)
    # These points were picked for being extreme, so later ones soon outweigh them.
    sums.level, sums.weight = after, min(last - first + 1, 4)
    sums.rise = sums.fall = sums.drift = 0.0
    sums.rise_from = sums.fall_from = sums.block_start = sums.block_end = sums.row
