"""Two-sided CUSUM that starts again from the new level after each alarm.

Page, "Continuous inspection schemes"; for sentiment, Tasoulis et al., "Real time sentiment change
detection of Twitter data streams".
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from pydantic import Field, model_validator

from pipeline.detectors.change import Change
from pipeline.detectors.cusum_spread import CLIP, learn, new_spread
from pipeline.detectors.cusum_sums import SETTLED, Tuning, new_sums, quick_threshold, scan
from pipeline.detectors.noise import noise_variance
from pipeline.detectors.online import (
    HISTORY,
    LARGEST,
    Gauge,
    History,
    PerColumn,
    first_other,
    record_state,
    restore_record,
)
from pipeline.detectors.options import MethodOptions, parse_options
from pipeline.detectors.points import Floats, Ints, as_matrix, usable_points
from pipeline.detectors.run_lengths import average_run_length, threshold_for
from pipeline.errors import InputError

DEFAULT_ARL0 = 1e6
# Single posts differ far more than moods do, so the shift to look for is a fraction of their deviation.
DEFAULT_SHIFT = 0.5


class Options(MethodOptions):
    mean: float | None = None
    magnitude: float | None = Field(None, gt=0)
    shift: float | None = Field(None, ge=0.01, le=100)
    sigma: float | None = Field(None, gt=0)
    threshold: float | None = Field(None, gt=0)
    arl0: float | None = Field(None, ge=10, le=1e15)
    warm_up: int = Field(16, ge=4, le=5000)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.threshold is not None and self.arl0 is not None:
            raise ValueError("give threshold or arl0, not both")
        if self.magnitude is not None and self.shift is not None:
            raise ValueError("give magnitude or shift, not both")
        if self.magnitude and self.sigma and not 1e-6 <= self.magnitude / self.sigma <= 1e6:
            raise ValueError("magnitude and sigma must be within a factor of a million of each other")
        return self


class Detector(PerColumn):
    def __init__(self, options: Options, columns: int) -> None:
        super().__init__([Channel(options) for _ in range(columns)])


@dataclass(frozen=True)
class Chart:
    """CUSUM's work on one column. The arrays have one value per row, NaN where none was charted.

    Attributes:
        run_length: The mean number of points between false alarms, as the chart stood at the end.
        delay: The mean number of points it then needed to see a shift of `magnitude`.
    """

    rise: Floats
    fall: Floats
    threshold: Floats
    changes: list[Change]
    final_threshold: float | None = None
    magnitude: float | None = None
    run_length: float | None = None
    delay: float | None = None


def chart(values: Any, **options: Any) -> Chart:
    """Both sums and the threshold at every point of one column, for drawing."""
    channel = Channel(parse_options(Options, options, "cusum"))
    matrix = as_matrix(values)
    if matrix.shape[1] != 1:
        raise InputError(f"A CUSUM chart shows one column, not {matrix.shape[1]}.")
    points = usable_points(matrix)
    trace, curves = np.full((len(points), 3), np.nan), np.full((3, len(matrix)), np.nan)
    alarms = channel.update(points.values[:, 0], points.positions, trace) if len(points) else []
    curves[:, points.positions] = trace.T
    return Chart(curves[0], curves[1], curves[2], [change for change, _ in alarms], **channel.performance())


class Channel:
    """The chart of one column, from its warm-up on."""

    def __init__(self, options: Options) -> None:
        self.options = options
        self.gauge = Gauge(options.mean, options.sigma or options.magnitude)
        self.history = History()
        self.sums, self.spread = new_sums(), new_spread()
        # The position at which the warm-up ended: nothing is detected before it.
        self.ready: int | None = None

    def update(
        self, column: Floats, positions: Ints, trace: Floats | None = None
    ) -> list[tuple[Change, float]]:
        history = self.history
        history.extend(self.gauge.measure(column), positions)
        if self.ready is None:
            self._warm_up()
        found = []
        alarms, tuning = np.empty((256, 6)), self._tuning()
        while self.ready is not None and self.sums[0]["row"] < history.dropped + len(history.values):
            count = scan(
                self.sums[0],
                self.spread[0],
                tuning,
                history.values,
                history.positions,
                history.dropped,
                alarms,
                np.empty((0, 3)) if trace is None else trace,
            )
            found += self._describe(alarms[:count]) if count else []
        history.keep_last(max(HISTORY, self.options.warm_up))
        return found

    def performance(self) -> dict[str, float]:
        """The shift looked for, and the run lengths that the chart's present settings imply."""
        sums = record_state(self.sums)
        if not sums["variance"]:
            return {}
        k = sums["magnitude"] / math.sqrt(sums["variance"]) / 2
        h = sums["threshold"] / (2 * k)
        return {
            "final_threshold": sums["threshold"],
            "magnitude": sums["magnitude"] * (self.gauge.unit or 0.0),
            "run_length": average_run_length(k, h),
            "delay": average_run_length(k, h, shift=2 * k),
        }

    def state(self) -> dict[str, Any]:
        return {
            "gauge": self.gauge.state(),
            "history": self.history.state(),
            "sums": record_state(self.sums),
            "spread": record_state(self.spread),
            "ready": self.ready,
        }

    def restore(self, state: Mapping[str, Any]) -> None:
        self.gauge, self.history = Gauge(**state["gauge"]), History(**state["history"])
        restore_record(self.sums, state["sums"])
        restore_record(self.spread, state["spread"])
        self.ready = state["ready"]

    def _tuning(self) -> Tuning:
        options, unit = self.options, self.gauge.unit or 1.0
        magnitude, sigma = (options.magnitude or 0.0) / unit, (options.sigma or 0.0) / unit
        threshold, arl0 = options.threshold or 0.0, options.arl0 or DEFAULT_ARL0
        shift = options.shift or DEFAULT_SHIFT
        if sigma and not threshold:  # sigma is the gauge's unit
            threshold = (magnitude or shift) * threshold_for((magnitude or shift) / 2, arl0)
        elif not (threshold or magnitude):  # a shift in deviations does not move as they are learnt
            threshold = quick_threshold(float(shift), float(arl0))
        return Tuning(magnitude, float(shift), sigma, float(threshold), float(arl0))

    def _warm_up(self) -> None:
        """Start the chart if there are enough points to learn what was not given."""
        options, history, sums = self.options, self.history, self.sums[0]
        start = self._window_start()
        size = 1 if options.mean is not None and options.sigma else options.warm_up
        if start is None or start + size > len(history.values):
            return
        window = history.values[start : start + size]
        level, clip = _robust_level(window)
        if not options.sigma:
            self.spread[0]["previous"], self.spread[0]["clip"] = window[0], clip
            learn(self.spread[0], window, 0, size, level)
        self.ready = int(history.positions[start + size - 1])
        sums["learnt"] = history.dropped + start + size
        # Where the level is known from elsewhere, the window itself can be charted against it.
        if options.mean is not None:
            first, sums["level"], sums["weight"] = 0, 0.0, SETTLED
        elif start:
            first, sums["level"], sums["weight"] = start, 0.0, history.dropped + start
        else:
            first, sums["level"], sums["weight"] = size, level, size
        for name in ("row", "block_start", "block_end", "rise_from", "fall_from"):
            sums[name] = history.dropped + first

    def _window_start(self) -> int | None:
        """A series that opens flat shows its noise only from its first move on."""
        if self.options.sigma or self.options.mean is not None:
            return 0
        if (first_move := first_other(self.history.values, 0.0)) == len(self.history.values):
            return None
        return first_move if self.history.dropped + first_move >= self.options.warm_up else 0

    def _describe(self, alarms: Floats) -> list[tuple[Change, float]]:
        origin, unit, ready = self.gauge.origin or 0.0, self.gauge.unit or 1.0, self.ready or 0
        return [
            (
                Change(
                    int(onset),
                    "up" if sign > 0 else "down",
                    before=origin + before * unit,
                    after=origin + after * unit,
                    detected_index=int(detected) if detected > ready else ready,
                ),
                strength,
            )
            for onset, detected, sign, before, after, strength in alarms.tolist()
        ]


def _robust_level(window: Floats) -> tuple[float, float]:
    """The mean of `window` with outliers pulled in, and the distance at which they were."""
    middle = float(np.sort(window)[len(window) // 2])
    clip = 2 * CLIP * math.sqrt(noise_variance(window)) or LARGEST
    # Where a quarter of the moves are wider still, the points are of two camps, and neither is outlying.
    # One outlier and one step make three such moves.
    if len(moves := np.sort(np.abs(np.diff(window)))[: 1 - max(len(window) // 4, 4)]):
        clip = max(clip, float(moves[-1]))
    return middle + float(np.clip(window - middle, -clip, clip).mean()), clip
