"""The default detector on windows: a lasting step in volume and mood together.

It reads a window as it fills, so it says the same about the tail as it will in hindsight, with the same
`detected_at`. A step must stand out from a flat level, from a smooth ramp, and from what the same hours did
on earlier days. The rest of the window can withdraw it.
"""

import math
from statistics import NormalDist

import numpy as np

from pipeline.durations import DAY, HOUR, MINUTE, WEEK
from pipeline.monitor.detection import CAUTION, Detection
from pipeline.monitor.grid import Grid, ceil, to_moment
from pipeline.monitor.meter import Meter
from pipeline.monitor.mood import LEAST_SHIFT
from pipeline.monitor.series import Series
from pipeline.monitor.steps import Signal, signals_of

LEAST_SIZE = {"volume": math.log2(1.4), "sentiment": LEAST_SHIFT}
# How often a window is read as it fills, and the least share of it that either side of a step must last.
READINGS, LEAST_SIDE = 25, 1 / 5
# No morning is steeper than a ramp this long, and a step must fit better than any by this much, in squared z.
STEEPEST_MORNING, SHARPER_BY = 2 * HOUR, 5.0
# Bins this wide cannot show whether a step is sharp. It takes an earlier day to tell one from a morning,
# and an earlier week, or this size, to tell one from a weekend.
WIDE, LARGE = 15 * MINUTE, math.log2(3)
_FRIDAY_TO_MONDAY = (4, 5, 6, 0)


class ShiftFinder:
    def __init__(self, grid: Grid, per_week: float, meter: Meter) -> None:
        self.width, self.meter, bins = grid.width, meter, grid.window // grid.width
        self.threshold = -NormalDist().inv_cdf(1 / (CAUTION * WEEK / per_week / min(grid.width, 5 * MINUTE)))
        self.side, self.every = round(bins * LEAST_SIDE), bins // READINGS

    def __call__(self, series: Series, _window_start: int, /) -> list[Detection]:
        for stop in self._promising_stops(series):
            signals = signals_of(series, stop)
            evidence = [signal.z_scores(np.arange(stop), np.array(stop)) ** 2 for signal in signals]
            split = int(np.sum(evidence, axis=0).argmax())
            found = []
            for signal, whole in zip(signals, signals_of(series, len(series)), strict=True):
                if min(split, stop - split) >= self.side and (step := self._step(series, signal, split)):
                    faded = whole.size(split) / step.size < 1 / 3
                    step.withdrawn = faded or self._sharpness(series, whole, split) < 0
                    found.append(step)
            if found:
                return found
        return []

    def _promising_stops(self, series: Series) -> list[int]:
        """The readings at which some step stands out from a flat level. Most windows have none."""
        if len(series) < 2 * self.side:
            return []
        stops = np.arange(2 * self.side, len(series) + 1, self.every)[:, None]
        splits = np.arange(self.side, len(series) - self.side + 1)
        z_scores = np.maximum(
            *(one.z_scores(splits, stops) for one in signals_of(series, len(series), 2 * self.side))
        )
        promising = (z_scores > self.threshold) & (stops - splits >= self.side)
        return list(stops[promising.any(axis=1), 0].tolist())

    def _step(self, series: Series, signal: Signal, split: int) -> Detection | None:
        stop, size = len(signal.values), signal.size(split)
        if abs(size) < LEAST_SIZE[signal.name]:
            return None
        noise = signal.noise(split)
        z_score = float(signal.z_scores(np.array(split), np.array(stop))) / math.sqrt(noise)
        if z_score < self.threshold or self._sharpness(series, signal, split) < SHARPER_BY * noise:
            return None
        since, onset, until = (
            int(series.starts[0]),
            int(series.starts[split]),
            int(series.starts[stop - 1]) + self.width,
        )
        news = self._beyond_rhythm(signal, size, since, onset, until)
        margin = z_score * news / abs(size) / self.threshold
        if news < LEAST_SIZE[signal.name] or margin < 1:
            return None
        return Detection("shift", signal.name, onset, until, size, margin, before_from=since)

    def _sharpness(self, series: Series, signal: Signal, split: int) -> float:
        """How much better a step fits than the best ramp through it."""
        times = series.starts[: len(signal.values)] - (series.starts[split] - self.width / 2)
        ramps = [times]
        for length in (STEEPEST_MORNING, 2 * STEEPEST_MORNING) if self.width < WIDE else ():
            ramps += [np.clip(times, -lead * length, (1 - lead) * length) for lead in (0.25, 0.5, 0.75)]
        return signal.fit(np.sign(times)) - max(map(signal.fit, ramps))

    def _beyond_rhythm(self, signal: Signal, size: float, since: int, onset: int, until: int) -> float:
        """How much of the step is left once the like, of a day or a week ago or just before, is taken off."""
        day, week = ceil(until - since, DAY), ceil(until - since, WEEK)
        usual = {}
        for lag in {day, week}:
            before = self.meter.means(since - lag, onset - lag, like=onset)
            after = self.meter.means(onset - lag, until - lag, like=onset)
            if signal.name in before and signal.name in after:
                usual[lag] = signal.move(before[signal.name], after[signal.name]) * math.copysign(1, size)
        if signal.name == "volume" and WIDE <= self.width < DAY and week not in usual:
            near_a_weekend = to_moment(onset).weekday() in _FRIDAY_TO_MONDAY
            if day not in usual or (near_a_weekend and abs(size) < LARGE):
                return 0.0
        slope = self._slope(signal, since, onset, until) * math.copysign(1, size)
        return abs(size) - max([0.0, slope, *usual.values()])

    def _slope(self, signal: Signal, since: int, onset: int, until: int) -> float:
        """The move to be expected from the way that volume was already going."""
        if signal.name != "volume" or self.width >= WIDE:
            return 0.0
        length = until - since
        earlier = self.meter.means(since - length, since, like=onset)
        before = self.meter.means(since, onset, like=onset)
        if not (earlier and before):
            return 0.0
        return signal.move(earlier["volume"], before["volume"]) * length / (length + onset - since)
