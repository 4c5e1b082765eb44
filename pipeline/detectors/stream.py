"""An online method fed piece by piece, with state that can be saved between the pieces."""

from collections.abc import Mapping
from typing import Any, Self

from pipeline.detectors.change import Change
from pipeline.detectors.points import as_matrix, as_seconds, as_times, usable_points
from pipeline.detectors.registry import METHODS, OnlineDetector, find_method
from pipeline.errors import InputError, MoodshiftError

STATE_VERSION = 1


class Stream:
    """Gives the same changes however the series is cut, and whether or not it is saved in between.

    >>> stream = Stream("cusum")
    >>> stream.update([0.1, 0.3] * 50)
    []
    >>> resumed = Stream.restore(stream.state())
    >>> [(change.index, change.direction) for change in resumed.update([-0.6, -0.4] * 50)]
    [(100, 'down')]

    Attributes:
        position: The number of rows fed so far, missing ones included: the position of the next.
    """

    def __init__(self, method: str, /, **options: Any) -> None:
        self.method = find_method(method)
        if not self.method.online:
            online = ", ".join(name for name, known in METHODS.items() if known.online)
            raise InputError(f"{method} needs the whole series at once. The online methods are {online}.")
        self.options = self.method.options(options)
        self.position = 0
        self._columns: int | None = None
        self._detector: OnlineDetector | None = None

    def update(self, values: Any, times: Any = None) -> list[Change]:
        """Feed the next rows, of shape (n,) or (n, k), and return the changes detected at them.

        Positions count from the start of the stream, so an onset may lie in an earlier piece. `times` is
        for methods that read the clock; `Change.time` stays None.
        """
        matrix = as_matrix(values)
        if not len(matrix):
            return []
        if self._columns not in (None, matrix.shape[1]):
            raise InputError(f"This stream has {self._columns} column(s), not {matrix.shape[1]}.")
        clock = as_seconds(as_times(times, len(matrix))) if self.method.clock and times is not None else None
        points = usable_points(matrix, self.position, clock)
        detector = self._detector or self._start(matrix.shape[1])
        changes = detector.update(points) if len(points) else []
        self.position += len(matrix)
        return changes

    def state(self) -> dict[str, Any]:
        """Plain, versioned data of bounded size, from which `restore` carries on."""
        return {
            "version": STATE_VERSION,
            "method": self.method.name,
            "options": self.options.model_dump(mode="json"),
            "position": self.position,
            "columns": self._columns,
            "detector": self._detector.state() if self._detector else None,
        }

    @classmethod
    def restore(cls, state: Mapping[str, Any]) -> Self:
        try:
            if state["version"] != STATE_VERSION:
                raise MoodshiftError(
                    f"The saved detector state has version {state['version']!r}, and this Moodshift reads "
                    f"version {STATE_VERSION}. Upgrade Moodshift."
                )
            stream = cls(state["method"], **state["options"])
            stream.position = int(state["position"])
            if state["columns"] is not None:
                stream._start(state["columns"]).restore(state["detector"])
        except (LookupError, TypeError, ValueError) as error:
            raise MoodshiftError(f"The saved detector state is damaged: {error!r}.") from error
        return stream

    def _start(self, columns: int) -> OnlineDetector:
        detector: OnlineDetector = self.method.load().Detector(self.options, columns)
        self._columns, self._detector = columns, detector
        return detector
