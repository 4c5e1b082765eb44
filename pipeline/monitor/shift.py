"""The default detector on windows: a lasting step in volume and mood together.

It reads the window as it fills, so that it says the same about the tail as it will say in hindsight, at the
same `detected_at`. A step must stand out from a flat level, from a smooth ramp, and from what the same hours
did on earlier days. The rest of the window can withdraw it.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from pipeline.detectors.points import Floats
from pipeline.durations import DAY, HOUR, WEEK
from pipeline.monitor.detection import CAUTION, Detection, doublings
from pipeline.monitor.grid import Grid
from pipeline.monitor.meter import Meter
from pipeline.monitor.mood import LEAST_SHIFT, LEAST_VARIANCE, LEAST_WANDER
from pipeline.monitor.series import Series

LEAST_SIZE = {"volume": math.log2(1.4), "sentiment": LEAST_SHIFT}
# How often a window is read as it fills, and the least share of it that either side of a step must last.
READINGS, LEAST_SIDE = 25, 1 / 5
# No morning is steeper than this ramp, and a step must fit better by this much (in squared z).
STEEPEST_MORNING, SHARPER_BY = 2 * HOUR, 3.0
# Bins this wide cannot show whether a step is sharp, so until a week is known only a large one counts.
WIDE, LARGE = HOUR // 2, math.log2(3)
BLOCKS = 8


@dataclass(frozen=True)
class Signal:
    """Values on a scale at which noise has a variance of 1 / weight."""

    name: str
    values: Floats
    weights: Floats


class ShiftFinder:
    def __init__(self, grid: Grid, per_week: float, meter: Meter) -> None:
        self.grid, self.meter = grid, meter
        self.threshold = -NormalDist().inv_cdf(1 / (CAUTION * max(WEEK / per_week / grid.width, 1000)))
        self.side = max(4, round(grid.window / grid.width * LEAST_SIDE))
        self.every = max(1, grid.window // grid.width // READINGS)

    def __call__(self, series: Series, window_start: int) -> list[Detection]:
        for stop in range(2 * self.side, len(series) + 1, self.every) if self._promising(series) else ():
            signals = list(_signals(series, stop))
            split = self._best_split(signals)
            if found := [step for signal in signals if (step := self._step(series, signal, split, 1.0))]:
                whole = {signal.name: signal for signal in _signals(series, len(series))}
                for step in found:
                    step.withdrawn = not self._lasts(series, whole[step.signal], split, stop, step)
                return found
        return []

    def _promising(self, series: Series) -> bool:
        """A quick bound that spares most windows the full reading."""
        if len(series) < 2 * self.side:
            return False
        stops = np.arange(2 * self.side, len(series) + 1, self.every)[:, None]
        splits = np.arange(self.side, len(series) - self.side + 1)[None, :]
        for signal in _signals(series, len(series), 2 * self.side):
            z_scores = _z_scores(signal, splits, stops)
            if np.where(stops - splits >= self.side, np.abs(z_scores), 0).max() > self.threshold:
                return True
        return False

    def _best_split(self, signals: list[Signal]) -> int:
        stop = len(signals[0].values)
        splits = np.arange(1, stop)
        return 1 + int(sum(_z_scores(signal, splits, np.array(stop)) ** 2 for signal in signals).argmax())  # type: ignore[attr-defined]

    def _step(self, series: Series, signal: Signal, split: int, bar: float) -> Detection | None:
        stop = len(signal.values)
        if min(split, stop - split) < self.side:
            return None
        z_score = abs(float(_z_scores(signal, np.array(split), np.array(stop))))
        if z_score < self.threshold:
            return None
        size, unit = _size(series, signal.name, split, stop)
        if abs(size) < LEAST_SIZE[signal.name]:
            return None
        noise = _noise(signal, split)
        if (z_score**2 - self._ramp_fit(series, signal, split)) / noise < SHARPER_BY:
            return None
        times = (
            int(series.starts[0]),
            int(series.starts[split]),
            int(series.starts[stop - 1]) + self.grid.width,
        )
        if z_score / math.sqrt(noise) < self.threshold:
            return None
        news = self._beyond_rhythm(signal.name, size, unit, *times)
        margin = z_score / math.sqrt(noise) * news / abs(size) / self.threshold
        if news < LEAST_SIZE[signal.name] or margin < 1:
            return None
        return Detection("shift", signal.name, times[1], times[2], size, margin, before_from=times[0])

    def _lasts(self, series: Series, signal: Signal, split: int, stop: int, step: Detection) -> bool:
        """Whether, over all of the window so far, at least a third of the step is left."""
        size, _ = _size(series, signal.name, split, len(series))
        return size / step.size > 1 / 3

    def _ramp_fit(self, series: Series, signal: Signal, split: int) -> float:
        """The squared z-score of the best ramp through the step."""
        times = series.starts[: len(signal.values)] - (series.starts[split] - self.grid.width / 2)
        lengths = [np.inf] if self.grid.width >= WIDE else [np.inf, STEEPEST_MORNING, 2 * STEEPEST_MORNING]
        return max(_fit(signal, np.clip(times, -length / 2, length / 2)) for length in lengths)

    def _beyond_rhythm(
        self, name: str, size: float, unit: float, since: int, onset: int, until: int
    ) -> float:
        """How much of the step is left once the like at the same hours of earlier days is taken off."""
        day, week = (math.ceil((until - since) / period) * period for period in (DAY, WEEK))
        usual = {}
        for lag in {day, week}:
            before, after = (
                self.meter.means(since - lag, onset - lag, onset),
                self.meter.means(onset - lag, until - lag, onset),
            )
            if name in before and name in after:
                moved = (
                    doublings(before[name], after[name])
                    if name == "volume"
                    else (after[name] - before[name]) / unit
                )
                usual[lag] = moved * math.copysign(1, size)
        if name == "volume" and WIDE <= self.grid.width < DAY and week not in usual and abs(size) < LARGE:
            return 0.0
        return abs(size) - max([0.0, *usual.values()])


def _signals(series: Series, stop: int, spread_from: int | None = None) -> Iterator[Signal]:
    # Anscombe's transform gives Poisson counts a variance of 1.
    yield Signal("volume", 2 * np.sqrt(series.columns["volume"][:stop] + 3 / 8), np.ones(stop))
    voices, total = series.columns["voices"][:stop], series.columns["total"][:stop]
    spread = _spread(series, stop) if spread_from is None else _least_spread(series, spread_from)
    yield Signal("sentiment", total / np.maximum(voices, 1) / spread, voices / (1 + voices * LEAST_WANDER**2))


def _spread(series: Series, stop: int) -> float:
    return _least_spread(series, stop, stop)


def _least_spread(series: Series, first: int, last: int | None = None) -> float:
    """The lowest standard deviation of a post's score, from the start up to any bin from `first` to `last`."""
    voices, total, squares = (
        np.cumsum(series.columns[name])[first - 1 : last] for name in ("voices", "total", "squares")
    )
    voices = np.maximum(voices, 1)
    return math.sqrt(max((squares / voices - (total / voices) ** 2).min(), LEAST_VARIANCE))


def _z_scores(
    signal: Signal, splits: np.typing.NDArray[np.int64], stops: np.typing.NDArray[np.int64]
) -> Floats:
    weight = np.concatenate([[0.0], np.cumsum(signal.weights)])
    total = np.concatenate([[0.0], np.cumsum(signal.weights * signal.values)])
    before, whole = weight[splits], np.maximum(weight[stops], 1e-9)
    excess = total[stops] * before / whole - total[splits]
    return np.asarray(excess / np.sqrt(np.maximum(before * (whole - before) / whole, 0.1)))


def _size(series: Series, name: str, split: int, stop: int) -> tuple[float, float]:
    """The step as a Detection's size, and the unit of that for scores."""
    columns, sides = series.columns, (slice(split), slice(split, stop))
    if name == "volume":
        return doublings(*(float(columns["volume"][side].mean()) for side in sides)), 1.0
    before, after = (columns["total"][side].sum() / max(columns["voices"][side].sum(), 1) for side in sides)
    spread = _spread(series, stop)
    return float(after - before) / spread, spread


def _fit(signal: Signal, shape: Floats) -> float:
    centred = shape - np.average(shape, weights=signal.weights)
    return float(
        (signal.weights * centred * signal.values).sum() ** 2 / max((signal.weights * centred**2).sum(), 1e-9)
    )


def _noise(signal: Signal, split: int) -> float:
    """How many times the expected variance is left around the two levels, bin by bin or block by block."""
    weights, residuals = signal.weights, signal.values.copy()
    for side in (slice(split), slice(split, None)):
        residuals[side] -= (weights[side] * residuals[side]).sum() / max(weights[side].sum(), 1e-9)
    edges = np.unique([*np.linspace(0, len(weights), BLOCKS, endpoint=False).astype(int), split])
    blocks = np.add.reduceat(weights * residuals, edges) ** 2 / np.maximum(
        np.add.reduceat(weights, edges), 1e-9
    )
    by_bin = (weights * residuals**2).sum() / max(np.count_nonzero(weights) - 2, 1)
    return float(max(1.0, by_bin, blocks.sum() / (len(edges) - 2)))
