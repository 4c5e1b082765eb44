"""Measures that read changes as a partition of `length` points into segments.

A change is the index of a segment's first point. Everything follows from the overlaps of segments,
so the cost grows with the number of changes and not with the length.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pipeline.errors import InputError
from pipeline.evaluation.matching import harmonic_mean, positions, tally


class FScore(NamedTuple):
    precision: float
    recall: float

    @property
    def f1(self) -> float:
        return harmonic_mean(self.precision, self.recall)


class _Overlaps(NamedTuple):
    """For each stretch in which neither partition changes: its size, and the segments that hold it."""

    size: NDArray[np.float64]
    true_segment: NDArray[np.intp]
    true_size: NDArray[np.float64]
    found_size: NDArray[np.float64]


def _edges(changes: ArrayLike, length: int) -> NDArray[np.float64]:
    points = positions(changes)
    if length < 1:
        raise InputError(f"A series has at least one point, not {length}.")
    if (wrong := points[(points < 0) | (points > length) | (points % 1 != 0)]).size:
        raise InputError(f"{wrong[0]:g} is not a position in a series of {length:,} points.")
    return np.union1d(points, [0, length])


def _overlaps(truth: ArrayLike, found: ArrayLike, length: int) -> _Overlaps:
    true_edges, found_edges = _edges(truth, length), _edges(found, length)
    edges = np.union1d(true_edges, found_edges)
    in_true = np.searchsorted(true_edges, edges[:-1], side="right") - 1
    in_found = np.searchsorted(found_edges, edges[:-1], side="right") - 1
    return _Overlaps(np.diff(edges), in_true, np.diff(true_edges)[in_true], np.diff(found_edges)[in_found])


def _pairs_together(truth: ArrayLike, found: ArrayLike, length: int) -> tuple[int, int, int]:
    """Pairs of points that share a segment: in both partitions, in the true one, in the found one."""
    true_edges, found_edges = _edges(truth, length), _edges(found, length)

    def pairs(edges: NDArray[np.float64]) -> int:
        return sum(int(size) * (int(size) - 1) // 2 for size in np.diff(edges))

    return pairs(np.union1d(true_edges, found_edges)), pairs(true_edges), pairs(found_edges)


def rand(truth: ArrayLike, found: ArrayLike, length: int) -> float:
    """The share of pairs of points that both partitions put together, or both put apart."""
    both, in_true, in_found = _pairs_together(truth, found, length)
    pairs = int(length) * (int(length) - 1) // 2
    return 1 - (in_true + in_found - 2 * both) / pairs if pairs else 1.0


def adjusted_rand(truth: ArrayLike, found: ArrayLike, length: int) -> float:
    """The Rand index, rescaled so that shuffled labels score 0 and agreement 1."""
    both, in_true, in_found = _pairs_together(truth, found, length)
    if both == in_true == in_found:
        return 1.0
    pairs = int(length) * (int(length) - 1) // 2
    return 2 * (both * pairs - in_true * in_found) / ((in_true + in_found) * pairs - 2 * in_true * in_found)


def bcubed(truth: ArrayLike, found: ArrayLike, length: int) -> FScore:
    """Per point, the share of its found segment (precision) and of its true one (recall) in both."""
    overlaps = _overlaps(truth, found, length)
    shared = overlaps.size**2 / length
    return FScore(float((shared / overlaps.found_size).sum()), float((shared / overlaps.true_size).sum()))


def covering(truth: ArrayLike, found: ArrayLike, length: int) -> float:
    """Each true segment's best Jaccard overlap with a found one, weighted by its size.

    >>> covering([50], [], 100)
    0.5
    """
    size, segment, true_size, found_size = _overlaps(truth, found, length)
    best = np.zeros(segment[-1] + 1)
    np.maximum.at(best, segment, true_size * size / (true_size + found_size - size))
    return float(best.sum() / length)


def against_annotators(annotations: Sequence[ArrayLike], found: ArrayLike, margin: float = 5) -> FScore:
    """The F-score of van den Burg and Williams, "An Evaluation of Change Point Detection Algorithms".

    Index 0 is a change for all. Precision is against all annotators together, recall averaged over them.
    """
    if not len(annotations):
        raise InputError("At least one annotator's list of changes is needed.")
    marked = [np.union1d(positions(changes), [0]) for changes in annotations]
    detections = np.union1d(positions(found), [0])
    return FScore(
        tally(np.unique(np.concatenate(marked)), detections, margin).precision,
        float(np.mean([tally(changes, detections, margin).recall for changes in marked])),
    )
