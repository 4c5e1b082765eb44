"""`stad`: the states of a series, the drifts between them, and the anomalies within them.

Li and Müller, "STAD: State-Transition-Aware Anomaly Detection Under Concept Drifts". `find` reports the
drifts; `track` also gives each snippet's state and anomaly score. docs/states.md has the method.
"""

import logging
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pipeline.detectors.change import Change, changes_at
from pipeline.detectors.points import Floats, Points
from pipeline.detectors.stad.options import Options
from pipeline.detectors.stad.tracker import STATE_VERSION, Assessment, Tracker, Transition
from pipeline.errors import InputError

__all__ = ["STATE_VERSION", "Assessment", "Options", "Track", "Tracker", "Transition", "find", "track"]

log = logging.getLogger(__name__)

MAX_SNIPPETS = 30_000
MAX_COLUMNS = 200


class Track(NamedTuple):
    """One assessment for each snippet, every transition, and the onset of a drift yet to be confirmed."""

    assessments: list[Assessment]
    transitions: list[Transition]
    suspected: int | None


def track(snippets: Floats, options: Options) -> Track:
    """Follow snippets of shape (count, points, columns) from the first to the last."""
    tracker = Tracker(options)
    assessments: dict[int, Assessment] = {}
    transitions = []
    for snippet in snippets:
        step = tracker.feed(snippet)
        assessments.update((assessment.snippet, assessment) for assessment in step.assessments)
        if step.transition:
            transitions.append(step.transition)
    return Track(list(assessments.values()), transitions, tracker.suspected)


def find(points: Points, options: Options) -> list[Change]:
    scaled = points.rescaled()[0]
    spread = scaled.std(axis=0)
    snippets, starts = _cut(replace(points, values=scaled / np.where(spread > 0, spread, 1)), options.snippet)
    if len(snippets) > MAX_SNIPPETS or scaled.shape[1] > MAX_COLUMNS:
        raise InputError(
            f"stad takes up to {MAX_SNIPPETS:,} snippets of {MAX_COLUMNS} columns, not {len(snippets):,} of "
            f"{scaled.shape[1]}. Set a longer snippet, or use wider bins or fewer columns."
        )
    if len(snippets) < 2 * options.buffer:
        needed = 2 * options.buffer * options.snippet
        log.warning("stad needs %d points to find a drift, and there are %d.", needed, len(points))
        return []
    result = track(snippets, options)
    drifts = [(transition.onset, transition.detected) for transition in result.transitions]
    if result.suspected is not None:
        drifts.append((result.suspected, len(snippets) - 1))
    rows = [starts[_first_row(snippets, onset, options.buffer)] for onset, _ in drifts]
    return [
        replace(change, detected_index=int(points.positions[starts[(detected + 1) * options.snippet - 1]]))
        for change, (_, detected) in zip(changes_at(points, rows), drifts, strict=True)
    ]


def _cut(points: Points, length: int) -> tuple[Floats, list[int]]:
    """Snippets on the caller's own grid, so that a missing row does not shift a weekly cycle.

    A snippet with most of its rows has the rest interpolated, and any other is left out. The list gives,
    for each row of each snippet in turn, the first row of `points` at or after it.
    """
    cells, counts = np.unique(points.positions // length, return_counts=True)
    cells = cells[(2 * counts > length) & ((cells + 1) * length <= points.positions[-1] + 1)]
    grid = (cells[:, None] * length + np.arange(length)).ravel()
    filled = np.column_stack([np.interp(grid, points.positions, column) for column in points.values.T])
    return filled.reshape(-1, length, filled.shape[1]), np.searchsorted(points.positions, grid).tolist()


def _first_row(snippets: Floats, onset: int, buffer: int) -> int:
    """Narrow an onset down from a snippet to a row, by the typical snippet on either side of it."""
    sides = snippets[onset - buffer + 1 : onset - 1], snippets[onset + 1 : onset + buffer - 1]
    if not len(sides[1]):
        return onset * int(snippets.shape[1])
    near, costs = snippets[onset - 1 : onset + 1], []
    for side in sides:
        typical = np.median(side, axis=0)
        variance = np.mean((side - typical) ** 2, axis=(0, 1)) + 1e-12
        costs.append(((near - typical) ** 2 / variance + np.log(variance)).sum(axis=2).ravel())
    evidence = np.tanh((costs[0] - costs[1]) / 4)
    return (onset + 1) * int(snippets.shape[1]) - 1 - int(np.argmax(np.cumsum(evidence[::-1])))
