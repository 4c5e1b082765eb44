"""E-Divisive: changes of any kind in the joint distribution, found by splitting on the energy statistic.

Matteson and James, "A nonparametric approach for multiple change point analysis of multivariate data".
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from pipeline.detectors.change import Change, changes_at
from pipeline.detectors.noise import EPSILON
from pipeline.detectors.options import MethodOptions, fitting_size, refuse_beyond
from pipeline.detectors.points import Floats, Ints, Points
from pipeline.jit import kernel

DEFAULT_MIN_SIZE = 10
DEFAULT_PERMUTATIONS = 199
MAX_POINTS = 5000


class Options(MethodOptions):
    alpha: float = Field(1.0, gt=0, le=2)
    min_size: int | None = Field(None, ge=2)
    n_changes: int | None = Field(None, ge=0)
    permutations: int = Field(DEFAULT_PERMUTATIONS, ge=1, le=100_000)
    level: float = Field(0.05, gt=0, lt=1)
    seed: int = Field(0, ge=0)

    @model_validator(mode="after")
    def _can_reject(self) -> Self:
        if self.n_changes is None and 1 / (self.permutations + 1) > self.level:
            needed = math.ceil(1 / self.level) - 1
            raise ValueError(f"a test at level {self.level:g} needs at least {needed} permutations")
        return self


@dataclass
class Segment:
    """A stretch that may be split. Its shuffles are drawn once, and serve every test until it is."""

    distances: Floats
    start: int
    end: int
    min_size: int
    options: Options

    @cached_property
    def split(self) -> tuple[float, int]:
        """The highest statistic, and the row at which it splits the segment."""
        statistic, size = _best_split(self.distances, np.arange(self.start, self.end), self.min_size)
        return statistic, self.start + size

    @cached_property
    def shuffled(self) -> Floats:
        """The highest statistic in each shuffle."""
        random = np.random.default_rng([self.options.seed, self.start, self.end])
        orders = (
            self.start + random.permutation(self.end - self.start) for _ in range(self.options.permutations)
        )
        return np.array([_best_split(self.distances, order, self.min_size)[0] for order in orders])


def find(points: Points, options: Options) -> list[Change]:
    effort = 1 if options.n_changes is not None else max(1, options.permutations / DEFAULT_PERMUTATIONS)
    refuse_beyond(int(MAX_POINTS / math.sqrt(effort)), len(points), "edivisive", "pelt")
    min_size = options.min_size or max(2, fitting_size(DEFAULT_MIN_SIZE, len(points), options.n_changes))
    distances = _distances(points, options.alpha)
    # A lone outlier cancels out of the statistic. What rounding leaves of it must not count as evidence.
    rounding = 8 * EPSILON * len(points) * float(distances.max())

    def splittable(*bounds: tuple[int, int]) -> list[Segment]:
        return [
            Segment(distances, start, end, min_size, options)
            for start, end in bounds
            if end - start >= 2 * min_size and distances[start, start:end].any()
        ]

    segments = splittable((0, len(points)))
    confidences: dict[int, float | None] = {}
    while segments and len(confidences) != options.n_changes:
        chosen = max(segments, key=lambda segment: segment.split[0])
        statistic, row = chosen.split
        confidence = None
        if options.n_changes is None:
            by_chance = np.max([segment.shuffled for segment in segments], axis=0)
            p_value = (1 + int((by_chance >= statistic - rounding).sum())) / (1 + options.permutations)
            if p_value > options.level:
                break
            confidence = 1 - p_value
        confidences[row] = confidence
        segments = [segment for segment in segments if segment is not chosen]
        segments += splittable((chosen.start, row), (row, chosen.end))
    rows = sorted(confidences)
    return changes_at(points, rows, [confidences[row] for row in rows])


def _distances(points: Points, alpha: float) -> Floats:
    distances = np.empty((len(points), len(points)))
    _fill_squared_distances(points.on_common_scale()[0], distances)
    distances **= alpha / 2
    return distances


@kernel
def _fill_squared_distances(values: Floats, out: Floats) -> None:
    for row in range(len(values)):
        for other in range(len(values)):
            total = 0.0
            for column in range(values.shape[1]):
                total += (values[row, column] - values[other, column]) ** 2
            out[row, other] = total


@kernel(error_model="numpy")
def _best_split(distances: Floats, order: Ints, min_size: int) -> tuple[float, int]:
    """The highest statistic over the size of the left part and the end of the right part, and that size.

    As the end moves on, `touching[size]` sums the distances of the pairs with a point in the left part,
    and `within[size]` those of the pairs inside it.
    """
    length = len(order)
    touching, within, left_mean = np.zeros(length + 1), np.zeros(length + 1), np.zeros(length + 1)
    # right_share[length - m] is 1 / (m - 1), laid backwards so that the inner loop reads forwards.
    right_share, highest = np.zeros(length + 1), np.zeros(length + 1)
    for size in range(2, length + 1):
        right_share[length - size] = 1 / (size - 1)
        highest[size] = -math.inf
    for end in range(2, length + 1):
        row, running = distances[order[end - 1]], 0.0
        for size in range(1, end):
            running += row[np.uint64(order[size - 1])]
            touching[size] += running
        total = touching[end] = within[end] = within[end - 1] + running
        left_mean[end] = total / (end - 1)
        shares, weight = right_share[length - end :], 2 / end
        for size in range(max(0, end - min_size + 1)):
            right_mean = (total - touching[size]) * shares[size]
            energy = touching[size] - within[size] - (end - size) * left_mean[size] - size * right_mean
            highest[size] = max(highest[size], weight * energy)
    best = min_size
    for size in range(min_size, length - min_size + 1):
        if highest[size] > highest[best]:
            best = size
    return highest[best], best
