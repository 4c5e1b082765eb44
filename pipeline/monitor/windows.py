"""Offline methods on overlapping windows."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from pipeline.detectors import detect, find_method
from pipeline.errors import InputError
from pipeline.monitor.detection import Detection, size_of
from pipeline.monitor.grid import Grid
from pipeline.monitor.series import Series
from pipeline.settings.detection import Detector

FEWEST_POSTS, FEWEST_BINS = 20, 4
# Across a longer gap, in bins, the two sides are not compared.
LONGEST_GAP = 8


def scan_windows(
    series: Series, grid: Grid, finders: Sequence["OfflineFinder"], after: int, until: int
) -> Iterator[Detection]:
    """What the finders see in the windows that end later than `after`, up to `until`."""
    strides, of_bin = np.unique(series.starts // grid.stride, return_inverse=True)
    posts = dict(zip(strides.tolist(), np.bincount(of_bin, series.columns["volume"]).tolist(), strict=True))
    for stride in np.union1d(strides - 1, strides).tolist():
        start, end = stride * grid.stride, stride * grid.stride + grid.window
        if after < end <= until and posts.get(stride, 0) + posts.get(stride + 1, 0) >= FEWEST_POSTS:
            for piece in series.between(start, end).pieces(LONGEST_GAP * grid.width):
                for find in finders:
                    yield from (
                        replace(found, window_start=start, window_end=end, step=grid.width, revisable=True)
                        for found in find(piece, start)
                    )


class OfflineFinder:
    def __init__(self, detector: Detector, topic: str, grid: Grid) -> None:
        self.spec, self.topic, self.grid = detector, topic, grid
        self.method = find_method(detector.method)

    def __call__(self, series: Series, window_start: int) -> list[Detection]:
        values = series.table(self.spec.signals)
        known = np.isfinite(values).all(axis=1)
        if known.sum() < FEWEST_BINS:
            return []
        centre, unit = np.zeros(values.shape[1]), np.ones(values.shape[1])
        if self.method.common_scale and values.shape[1] > 1:
            centre, spread = values[known].mean(axis=0), values[known].std(axis=0)
            unit = np.where(spread > 0, spread, 1.0)
        try:
            changes = detect((values - centre) / unit, self.spec.method, **self._options(window_start))
        except InputError:
            # Part of a window may be too short for the options. A whole one must not be.
            if known.sum() * self.grid.width < self.grid.window:
                return []
            raise
        detections, before_from = [], int(series.starts[0])
        for change in changes:
            before, after = (
                level * unit[change.column] + centre[change.column] for level in (change.before, change.after)
            )
            signal, onset = self.spec.signals[change.column], int(series.starts[change.index])
            size = size_of(replace(change, before=float(before), after=float(after)), signal)
            detected_at = int(series.starts[-1]) + self.grid.width
            detections.append(Detection(self.spec.method, signal, onset, detected_at, size, 1.0, before_from))
            before_from = onset
        return detections

    def _options(self, window_start: int) -> dict[str, object]:
        if "seed" not in self.method.load().Options.model_fields:
            return self.spec.options
        digest = hashlib.sha256(
            f"{self.topic}\n{window_start}\n{self.spec.options.get('seed')}".encode()
        ).digest()
        return {**self.spec.options, "seed": int.from_bytes(digest[:3])}
