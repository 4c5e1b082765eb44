"""The model of what is expected, as a topic's detector."""

from collections.abc import Collection, Iterable

import numpy as np

from pipeline.detectors.expected import MOOD, Departure, Model, post_ticks
from pipeline.detectors.points import Floats
from pipeline.durations import DAY, MINUTE
from pipeline.monitor.detection import FAST, SLOW, Detection
from pipeline.monitor.grid import TICK, Grid, ceil
from pipeline.monitor.posts import Posts
from pipeline.settings.detection import Detector

# Departures in windows of days are reported under this name whatever the topic's list holds.
WEEKLY = "weekly"


def follow(model: Model, posts: Posts, since: int, until: int) -> tuple[list[Departure], Floats]:
    """Take in a stretch that was seen whole. Gives what began, ended or goes on, and the forecasts."""
    ticks, grains = post_ticks(
        posts.ticks.astype(np.float64), posts.scores, posts.people, posts.opinions, posts.grains
    )
    departures, forecasts = model.update(since, until, ticks, grains, forecast=True)
    return departures + model.open_departures(), forecasts


def detections(departures: Iterable[Departure], asking: Collection[Detector]) -> list[Detection]:
    """Those that one of the detectors in `asking` reports."""
    wanted = {(detector.method, signal) for detector in asking for signal in detector.signals}
    found = []
    for departure in departures:
        signal = "sentiment" if departure.signal == MOOD else "volume"
        names = ("burst", "shift") if departure.size > 0 else ("shift",)
        name = WEEKLY if departure.window > DAY else next((n for n in names if (n, signal) in wanted), None)
        if name:
            found.append(_describe(departure, name, signal))
    return found


def _describe(departure: Departure, name: str, signal: str) -> Detection:
    unit = MINUTE if signal == "volume" else 1
    detection = Detection(
        name,
        signal,
        departure.started_at,
        departure.detected_at,
        departure.size,
        departure.margin,
        before_from=departure.started_at - max(departure.window, departure.until - departure.started_at),
        horizon=SLOW if name == WEEKLY else FAST,
        until=departure.until,
        expected=departure.expected * unit,
        observed=departure.observed * unit,
        ended_at=departure.until if departure.ended else None,
        closed_at=departure.closed_at,
    )
    grid = Grid(TICK)
    window_end = ceil(detection.detected_at, grid.stride)
    if window_end - grid.window <= detection.started_at:
        detection.window_start, detection.window_end = window_end - grid.window, window_end
    return detection
