"""The default CUSUM: Page's two-sided test on the scores of independent posts, read at each bin's end.

A real conversation's mood wanders by more than chance, so many posts in one minute are worth less than as
many spread over an hour. The chart learns that wander, and weighs each post accordingly.
"""

import math
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from pipeline.durations import WEEK
from pipeline.monitor.detection import CAUTION, Detection
from pipeline.monitor.series import Series

# In standard deviations of a post's score: the shift that the sums look for, and the least that is reported.
SHIFT, LEAST_SHIFT = 0.25, 0.18
# The least wander assumed from bin to bin, in the same unit, so that no crowd is proof within a bin or two.
LEAST_WANDER = 0.1
# In bins with posts: how far back the level looks, and the blocks between which wander is measured.
MEMORY, BLOCK = 200, 8
# In blocks: how far apart the compared ones are, and how long what they show is remembered.
WANDER_LAG, WANDER_MEMORY = 4, 40
WARM_UP_POSTS = 30
LEAST_VARIANCE = 1e-4


@dataclass
class Side:
    """One of the two sums, with the level and the number of bins since it was last 0."""

    evidence: float = 0.0
    level: float = 0.0
    bins: int = 0


@dataclass
class Chart:
    recent: list[list[float]] = field(default_factory=list)  # start, posts, mean; since the last change
    sides: list[Side] = field(default_factory=lambda: [Side(), Side()])
    level: list[float] = field(default_factory=lambda: [0.0, 0.0])  # weight, weighted mean
    moments: list[float] = field(default_factory=lambda: [0.0, 0.0, 0.0])  # posts, total, squares
    blocks: list[list[float]] = field(default_factory=lambda: [[0.0, 0.0, 0.0]])  # bins, posts, total
    wander: list[float] = field(default_factory=lambda: [0.0, 0.0])  # weight, weighted sum


class MoodWatcher:
    """`curve` gains a row of start, rise, fall and threshold for every bin charted."""

    def __init__(self, width: int, per_week: float, state: dict[str, Any] | None) -> None:
        self.width = width
        # Page's sum passes h about once in e**h tries.
        self.threshold = math.log(CAUTION * max(WEEK / per_week / width, 100))
        self.chart = (
            Chart(**{**state, "sides": [Side(**side) for side in state["sides"]]}) if state else Chart()
        )
        self.curve: list[tuple[int, float, float, float]] = []

    def state(self) -> dict[str, Any]:
        return {**vars(self.chart), "sides": [asdict(side) for side in self.chart.sides]}

    def update(self, series: Series) -> list[Detection]:
        heard = series.columns["voices"] > 0
        rows = series.table(("voices", "total", "squares"))[heard].tolist()
        found = (
            self._take(start, *row) for start, row in zip(series.starts[heard].tolist(), rows, strict=True)
        )
        return [detection for detection in found if detection]

    def _take(self, start: int, posts: float, total: float, squares: float) -> Detection | None:
        chart, mean, keep = self.chart, total / posts, 1 - 1 / MEMORY
        ready = len(chart.recent) >= BLOCK and chart.moments[0] >= WARM_UP_POSTS
        count, first, second = chart.moments
        chart.moments = count, first, second = [
            count * keep + posts,
            first * keep + total,
            second * keep + squares,
        ]
        variance = max(second / count - (first / count) ** 2, LEAST_VARIANCE)
        wander = max(
            chart.wander[1] / chart.wander[0] if chart.wander[0] else 0.0, LEAST_WANDER**2 * variance
        )
        weight = 1 / (variance / posts + wander)
        chart.recent.append([start, posts, mean])
        del chart.recent[: -2 * MEMORY]
        if ready:
            self._add_evidence(mean, weight, SHIFT * math.sqrt(variance))
            self.curve.append((start, chart.sides[0].evidence, chart.sides[1].evidence, self.threshold))
        chart.level[0] = chart.level[0] * keep + weight * variance
        chart.level[1] += (mean - chart.level[1]) * weight * variance / chart.level[0]
        self._learn_wander(posts, total, variance, wander)
        for sign, side in zip((1, -1), chart.sides, strict=True):
            if side.evidence >= self.threshold and (detection := self._confirm(sign, side, variance, wander)):
                return detection
        return None

    def _add_evidence(self, mean: float, weight: float, shift: float) -> None:
        reach = max(2 * shift, 3 / math.sqrt(weight))
        for sign, side in zip((1, -1), self.chart.sides, strict=True):
            # A sum that has crept up for this long is following a drift, which is the slow horizon's.
            if side.evidence == 0 or side.bins >= MEMORY:
                side.evidence, side.level, side.bins = 0.0, self.chart.level[1], 0
            away = min(max(sign * (mean - side.level), -reach), reach)
            side.evidence = max(0.0, side.evidence + weight * shift * (away - shift / 2))
            side.bins += 1

    def _learn_wander(self, posts: float, total: float, variance: float, wander: float) -> None:
        """From differences between nearby blocks, cut down so that a real change teaches little."""
        blocks, block = self.chart.blocks, self.chart.blocks[-1]
        block[:] = block[0] + 1, block[1] + posts, block[2] + total
        if block[0] < BLOCK:
            return
        if len(blocks) > 1:
            earlier = blocks[0]
            chance = variance * (1 / block[1] + 1 / earlier[1])
            square = min((block[2] / block[1] - earlier[2] / earlier[1]) ** 2, 4 * (chance + wander / BLOCK))
            trust = 1 / (chance / variance + 0.01) ** 2
            weight, weighted = (part * (1 - 1 / WANDER_MEMORY) for part in self.chart.wander)
            # Half the excess is one block's own. All of it is charged, because wander outlasts a block.
            self.chart.wander = [weight + trust, weighted + trust * (square - chance) * BLOCK]
        self.chart.blocks = [*blocks[-WANDER_LAG:], [0.0, 0.0, 0.0]]

    def _confirm(self, sign: int, side: Side, variance: float, wander: float) -> Detection | None:
        """Place the onset, and test again without taking the old level as exact. Restarts the chart if so."""
        chart = self.chart
        starts, posts, means = np.array(chart.recent[-side.bins - MEMORY :]).T
        weights = 1 / (variance / posts + wander)
        weight, total = np.cumsum(weights), np.cumsum(weights * means)
        splits = np.arange(max(BLOCK, len(means) - side.bins - BLOCK), len(means))
        before, after = weight[splits - 1], weight[-1] - weight[splits - 1]
        levels = (total[-1] - total[splits - 1]) / after
        shifts = sign * (levels - total[splits - 1] / before)
        z_scores = shifts * np.sqrt(before * after / weight[-1])
        best = int(z_scores.argmax())
        margin, size = z_scores[best] / math.sqrt(2 * self.threshold), shifts[best] / math.sqrt(variance)
        if margin < 1 or size < LEAST_SHIFT:
            return None
        onset, lasted = int(splits[best]), len(means) - int(splits[best])
        chart.recent, chart.sides = chart.recent[-lasted:], [Side(), Side()]
        chart.level = [float(after[best] * variance), float(levels[best])]
        return Detection(
            "cusum",
            "sentiment",
            started_at=int(starts[onset]),
            detected_at=int(starts[-1]) + self.width,
            size=sign * float(size),
            margin=float(margin),
            before_from=int(starts[max(0, onset - max(lasted, 5 * BLOCK))]),
        )
