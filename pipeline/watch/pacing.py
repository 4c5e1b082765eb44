"""When a round starts, and which sources it pulls."""

import time
from collections import Counter
from dataclasses import dataclass, field

from pipeline.durations import MINUTE
from pipeline.settings import Settings
from pipeline.settings.sources import Source

# Rounds start this long after a multiple of their interval, when the bin that ends there has just closed.
START_DELAY = 2
# A failing source rests for a round, then two, then four, up to this long.
LONGEST_REST = 5 * MINUTE
# One slow source holds up every topic's alerts, and the next round is only seconds away.
_IMPATIENCE = {"max_wait": 0, "timeout": 10}

TopicSource = tuple[str, str]


@dataclass
class Pacing:
    every: int
    _failures: Counter[TopicSource] = field(default_factory=Counter)
    _rounds_to_rest: Counter[TopicSource] = field(default_factory=Counter)
    _pulled: set[TopicSource] = field(default_factory=set)

    def next_start(self, last_start: float) -> float:
        """At once, if the last round ran past its interval."""
        on_grid = ((last_start - START_DELAY) // self.every + 1) * self.every + START_DELAY
        return max(on_grid, time.time())

    def take_turn(self, topic: str, source: str) -> bool:
        """Whether this round pulls the source."""
        if self._rounds_to_rest[topic, source]:
            self._rounds_to_rest[topic, source] -= 1
            return False
        self._pulled.add((topic, source))
        return True

    def note_failures(self, failing: set[TopicSource]) -> None:
        for source in self._pulled & failing:
            self._rounds_to_rest[source] = min(2 ** self._failures[source] - 1, LONGEST_REST // self.every)
            self._failures[source] += 1
        for source in self._pulled - failing:
            del self._failures[source]
        self._pulled.clear()


def impatient(settings: Settings) -> Settings:
    """`settings` with short waits on every source that does not set its own."""

    def hurried(source: Source) -> Source:
        unset = {key: value for key, value in _IMPATIENCE.items() if key not in source.model_fields_set}
        return source.model_copy(update=unset)

    topics = {
        name: topic.model_copy(update={"sources": tuple(map(hurried, topic.sources))})
        for name, topic in settings.topics.items()
    }
    return settings.model_copy(update={"topics": topics})
