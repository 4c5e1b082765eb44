"""Algorithms 1 and 2 of the paper, one snippet at a time, with state that can be saved in between."""

from dataclasses import astuple, dataclass, fields, replace
from typing import NamedTuple, Self, TypeVar

import numpy as np

from pipeline.detectors.points import Floats
from pipeline.detectors.stad.options import Options
from pipeline.detectors.stad.state import Arrays, Reading, State, under
from pipeline.detectors.stad.statistics import divergence, ks_critical, ks_distances, onset, persists

# Raise it when saved arrays, or what the tracker would make of the same snippets, are no longer the same.
STATE_VERSION = 1


@dataclass(frozen=True)
class Assessment:
    """What one snippet was. A later drift can revise it, until it is older than `Tracker.settled`.

    Attributes:
        column: The column that strayed most, and `above` whether it was higher than expected.
        drifting: The snippet is part of a move between states.
    """

    snippet: int
    state: int
    score: float
    threshold: float
    column: int
    above: bool
    drifting: bool = False

    @property
    def anomalous(self) -> bool:
        return self.score > self.threshold and not self.drifting


@dataclass(frozen=True)
class Transition:
    """A drift that began at snippet `onset` and was confirmed at `detected`, `divergence` from `source`."""

    onset: int
    detected: int
    source: int
    target: int
    reused: bool
    divergence: float


Record = TypeVar("Record", Assessment, Transition)


class Step(NamedTuple):
    """The assessments that one snippet gave or revised, and the transition that it completed."""

    assessments: list[Assessment]
    transition: Transition | None = None


class Tracker:
    """Follows a stream of snippets through its states.

    Attributes:
        fed: The number of snippets so far.
        states: Those whose models are kept, from the longest unused to the current one.
        graph: The transitions between those states.
        suspected: The onset of a drift that has yet to last `buffer` snippets.
    """

    def __init__(self, options: Options) -> None:
        self.options = options
        self.fed = 0
        self.states: list[State] = []
        self.graph: list[Transition] = []
        self.suspected: int | None = None
        self._numbered = 0
        # The latest snippets, which may yet turn out to belong to another state.
        self._queue: list[Floats] = []
        self._readings: list[Reading] = []
        self._assessments: list[Assessment] = []

    @property
    def settled(self) -> int:
        """The number of snippets whose assessments are final."""
        return self.fed - len(self._queue)

    def open_assessments(self) -> list[Assessment]:
        """The assessments from `settled` on, as they stand."""
        start = self.fed if self.suspected is None else self.suspected
        return [replace(v, drifting=True) if v.snippet >= start else v for v in self._assessments]

    def feed(self, snippet: Floats) -> Step:
        """Take the next snippet, of shape (points, columns). Assessments begin with the `buffer`-th."""
        self.fed += 1
        self._queue.append(snippet)
        if not self.states:
            return Step(self._enter(self._new_state(), 0) if self.fed == self.options.buffer else [])
        current = self.states[-1]
        self._readings.append(current.read(snippet))
        self._assessments.append(_assessment(self.fed - 1, current, self._readings[-1]))
        closed = []
        if len(self._queue) > self.options.buffer * 3 // 2:
            del self._queue[0]
            current.remember(self._readings.pop(0))
            closed.append(self._assessments.pop(0))
        self.suspected = self._find_drift()
        if self.suspected is None or self.fed - self.suspected < self.options.buffer:
            return Step(closed + self.open_assessments())
        assessments, transition = self._move(self.suspected)
        return Step(closed + assessments, transition)

    def _find_drift(self) -> int | None:
        """Algorithm 1: the onset of a drift in the queue, if it has one that is still going on."""
        size, current = self.options.buffer, self.states[-1]
        if len(self._readings) < size:
            return None
        known, recent = current.features(), current.features(self._readings)
        if ks_distances(known, recent[-size:]).max() <= ks_critical(len(known), size, self.options.alpha):
            return None
        # An anomaly has ended by now; and a difference can be significant without being a new normal.
        if not persists(known, recent[-size:], self.options.epsilon):
            return None
        return self.settled + onset(known, recent, size // 2)

    def _move(self, start: int) -> tuple[list[Assessment], Transition]:
        """Algorithm 2: go to the nearest known state, or to a new one."""
        source, size, stayed = self.states[-1], self.options.buffer, start - self.settled
        moved = divergence(source.features(), source.features(self._readings[-size:]))
        # Latent vectors of different autoencoders cannot be compared, so each state reads for itself.
        distances = [
            divergence(state.features(), state.features([state.read(s) for s in self._queue[-size:]]))
            for state in self.states[:-1]
        ]
        reused = min(distances, default=np.inf) <= self.options.epsilon
        target = self.states.pop(int(np.argmin(distances))) if reused else self._new_state()
        before = self._assessments[:stayed]
        for reading in self._readings[: max(0, stayed - 1)]:
            source.remember(reading)
        after = self._enter(target, stayed)
        transition = Transition(start, self.fed - 1, source.number, target.number, reused, moved)
        kept = {state.number for state in self.states}
        self.graph = [t for t in [*self.graph, transition] if {t.source, t.target} <= kept]
        return _excused(before[::-1])[::-1] + _excused(after), transition

    def _new_state(self) -> State:
        self._numbered += 1
        rng = np.random.default_rng([self.options.seed, self._numbered])
        return State.train(self._numbered, np.array(self._queue[-self.options.buffer :]), rng)

    def _enter(self, state: State, skip: int) -> list[Assessment]:
        """Make `state` current, and hand it the queue after its first `skip` snippets."""
        first = self.settled + skip
        readings = [state.read(snippet) for snippet in self._queue[skip:]]
        for reading in readings[-self.options.buffer :]:
            state.remember(reading)
        self.states = [*self.states, state][-self.options.max_states :]
        self._queue, self._readings, self._assessments, self.suspected = [], [], [], None
        return [_assessment(index, state, reading) for index, reading in enumerate(readings, start=first)]

    def arrays(self) -> Arrays:
        """Everything learnt, as named arrays of numbers."""
        suspected = -1 if self.suspected is None else self.suspected
        own = {
            "counters": np.array([self.fed, self._numbered, suspected]),
            "states": np.array([state.number for state in self.states]),
            "graph": np.array([astuple(transition) for transition in self.graph]),
            "queue": np.array(self._queue),
            "queue/latents": np.array([reading.latent for reading in self._readings]),
            "queue/errors": np.array([reading.error for reading in self._readings]),
            "verdicts": np.array([astuple(assessment) for assessment in self._assessments]),
        }
        return own | {f"{s.number}/{name}": array for s in self.states for name, array in s.arrays().items()}

    @classmethod
    def from_arrays(cls, options: Options, arrays: Arrays) -> Self:
        tracker = cls(options)
        tracker.fed, tracker._numbered, suspected = map(int, arrays["counters"])
        tracker.suspected = None if suspected < 0 else suspected
        tracker.states = [State.from_arrays(n, under(f"{n}/", arrays)) for n in map(int, arrays["states"])]
        tracker.graph = [_record(Transition, row) for row in arrays["graph"]]
        tracker._queue = list(arrays["queue"])
        tracker._assessments = [_record(Assessment, row) for row in arrays["verdicts"]]
        tracker._readings = list(map(Reading, arrays["queue/latents"], arrays["queue/errors"]))
        return tracker


def _assessment(snippet: int, state: State, reading: Reading) -> Assessment:
    model = state.error_model
    score, column, above = model.judge(reading.error)
    return Assessment(snippet, state.number, score, model.threshold, column, above)


def _excused(assessments: list[Assessment]) -> list[Assessment]:
    """`assessments`, which lead away from a drift's onset, with the first odd ones put down to the drift."""
    odd = next(
        (count for count, assessment in enumerate(assessments) if not assessment.anomalous), len(assessments)
    )
    return [replace(assessment, drifting=True) for assessment in assessments[:odd]] + assessments[odd:]


def _record(kind: type[Record], row: Floats) -> Record:
    return kind(*(field.type(value) for field, value in zip(fields(kind), row, strict=True)))  # type: ignore[operator]
