"""The simulation study and meta-analysis that Chapman's "Detecting Online Conversations Going Viral" plans.

The first part damages perfect detections in known ways and records how each measure responds. The second
runs real methods on generated conversations, and asks where the measures rank them differently.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from pipeline.detectors import detect
from pipeline.detectors.points import Floats
from pipeline.evaluation.scorecard import MEASURES, Scorecard, Scores, average

LENGTH, TOLERANCE, BASELINE = 400, 5, 100
EVENTS = np.array([60, 140, 220, 300])
# The thesis's three methods first.
METHODS = ("pelt", "binseg", "segneigh", "auto", "cusum", "ocpd")
# At its default limit SegNeigh would stop short on the bursts, and owe its score to that.
OPTIONS: Mapping[str, Mapping[str, Any]] = {"segneigh": {"max_changes": 50}}
NO_ALERTS, CLOCK = "no alerts", "clock"
# Scores closer than this are a tie.
TIE = 0.01


@dataclass(frozen=True)
class Response:
    """Every measure's value as one fault grows by `amounts`."""

    fault: str
    unit: str
    amounts: list[int]
    scores: list[Scores]

    def curve(self, measure: str) -> list[float]:
        return [card[measure] for card in self.scores]

    def change(self, measure: str) -> float:
        return self.scores[-1][measure] - self.scores[0][measure]


class Conflict(NamedTuple):
    """In `scenario`, the measures in `prefer_first` rank `first` above `second`, and others the reverse."""

    scenario: str
    first: str
    second: str
    prefer_first: list[str]
    prefer_second: list[str]


@dataclass(frozen=True)
class Study:
    """`results[scenario][method]` holds mean scores over `repeats` generated series."""

    seed: int
    repeats: int
    responses: list[Response]
    results: dict[str, dict[str, Scores]]

    def winners(self, scenario: str, measure: str) -> list[str]:
        scores = {method: card[measure] for method, card in self.results[scenario].items()}
        return [method for method, score in scores.items() if score > max(scores.values()) - TIE]

    def agreement(self, first: str, second: str) -> float:
        """Kendall's tau-b between two measures' rankings of the methods, pooled over the scenarios."""
        orders = np.array(
            [
                [_order(one[measure], other[measure]) for measure in (first, second)]
                for by_method in self.results.values()
                for one, other in combinations(by_method.values(), 2)
            ]
        )
        return float(orders.prod(axis=1).sum() / max(1, np.sqrt(np.abs(orders).sum(axis=0).prod())))

    def conflicts(self) -> list[Conflict]:
        """For each scenario, the pair of methods on which the summary measures are most evenly split."""
        summaries = [measure for measure in MEASURES if not measure.endswith(("precision", "recall"))]
        found = []
        for scenario, by_method in self.results.items():
            splits = []
            for (first, one), (second, other) in combinations(by_method.items(), 2):
                sides = ([m for m in summaries if _order(one[m], other[m]) == side] for side in (1, -1))
                splits.append(Conflict(scenario, first, second, *sides))
            widest = max(splits, key=lambda split: len(split.prefer_first) * len(split.prefer_second))
            if widest.prefer_first and widest.prefer_second:
                found.append(widest)
        return found


def _order(first: float, second: float) -> int:
    return 0 if abs(first - second) < TIE else 1 if first > second else -1


def _bursts(length: int, events: Floats, heights: Floats) -> Floats:
    """Mean volume with a jump at each event, which dies away over 40 points."""
    age = np.arange(length)[:, None] - events
    return np.asarray(BASELINE * (1 + (np.where((age >= 0) & (age < 40), 1 - age / 40, 0) ** 2) @ heights))


def responses() -> list[Response]:
    def score(alerts: Sequence[float] | Floats, length: int = LENGTH) -> Scores:
        return Scorecard(_bursts(length, EVENTS, np.full(len(EVENTS), 4)), EVENTS, TOLERANCE).score(alerts)

    quiet, repeats = np.r_[EVENTS + 55, EVENTS + 68], np.r_[EVENTS + 3, EVENTS + 6]
    faults: list[tuple[str, str, Sequence[int], Callable[[int], Scores]]] = [
        ("late", "points of delay, for every alert", range(31), lambda delay: score(EVENTS + delay)),
        ("missing", "events of four with no alert", range(5), lambda count: score(EVENTS[count:])),
        ("spurious", "alerts in quiet stretches", range(9), lambda count: score([*EVENTS, *quiet[:count]])),
        (
            "repeated",
            "further alerts for an event",
            range(9),
            lambda count: score([*EVENTS, *repeats[:count]]),
        ),
        (
            "length",
            "points in the series; half the events missed",
            [LENGTH * 2**power for power in range(7)],
            lambda length: score(EVENTS[2:], length),
        ),
    ]
    return [Response(name, unit, list(amounts), [*map(at, amounts)]) for name, unit, amounts, at in faults]


def _levels(events: Floats, rng: np.random.Generator, ratio: float) -> Floats:
    """Mean volume that steps up by about `ratio` at each event, and back at the next."""
    levels = np.where(
        np.arange(len(events) + 1) % 2, 1 + (ratio - 1) * rng.uniform(0.7, 1.3, len(events) + 1), 1
    )
    return np.asarray(BASELINE * levels[np.searchsorted(events, np.arange(LENGTH), side="right")])


# Each gives the mean volume, and the shape of the gamma noise on it: the lower, the more over-dispersed.
SCENARIOS: Mapping[str, Callable[[Floats, np.random.Generator], tuple[Floats, Floats | float]]] = {
    "large steps": lambda events, rng: (_levels(events, rng, 2), 100),
    "small steps": lambda events, rng: (_levels(events, rng, 1.2), 100),
    "steps on a trend": lambda events, rng: (_levels(events, rng, 2) + np.arange(LENGTH) / 2, 100),
    "changes of variance": lambda events, rng: (
        np.full(LENGTH, float(BASELINE)),
        200 * (BASELINE / _levels(events, rng, 20)),
    ),
    "viral bursts": lambda events, rng: (_bursts(LENGTH, events, rng.uniform(2, 8, len(events))), 50),
}


def _trial(scenario: str, methods: Sequence[str], rng: np.random.Generator) -> dict[str, Scores]:
    events = EVENTS + rng.integers(-15, 16, len(EVENTS))
    mean, shape = SCENARIOS[scenario](events, rng)
    volume = rng.poisson(mean * rng.gamma(shape, 1 / shape, LENGTH))
    card = Scorecard(volume, events, TOLERANCE)
    scores = {}
    for method in methods:
        changes = detect(volume, method, **OPTIONS.get(method, {}))
        alerts = [
            change.index if change.detected_index is None else change.detected_index for change in changes
        ]
        scores[method] = card.score([change.index for change in changes], alerts)
    return scores | {NO_ALERTS: card.score([]), CLOCK: card.clock(LENGTH / len(events))}


def run_study(methods: Sequence[str] = METHODS, repeats: int = 20, seed: int = 0) -> Study:
    results = {}
    for number, scenario in enumerate(SCENARIOS):
        trials = [_trial(scenario, methods, np.random.default_rng([seed, number, n])) for n in range(repeats)]
        results[scenario] = {method: average(trial[method] for trial in trials) for method in trials[0]}
    return Study(seed, repeats, responses(), results)
