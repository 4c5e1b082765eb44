"""The posts that the finder is given, and holds."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]

# The narrowest types that hold them, for the saved state.
SAVED_AS: dict[str, Any] = {
    **dict.fromkeys(["starts", "known"], np.int64),
    **dict.fromkeys(["brief", "copies", "repeats"], np.bool_),
    **dict.fromkeys(["stands_for", "scores"], np.float32),
    **{"codes": np.uint32, "sizes": np.int16, "people": np.int32, "languages": np.int8},
}
_WORKED_AS: dict[str, Any] = {"i": np.int64, "u": np.int64, "f": np.float64, "b": np.bool_}


@dataclass
class Posts:
    """Posts in order. Each has `sizes` of the `codes`, which are laid out as `pipeline.words.layout` says.

    Attributes:
        starts: The start of the stretch of time in which it was written, in seconds since 1970.
        known: The end of that stretch. These ascend.
        people: A number for its author, or -1.
        brief: So short that people write it alike by chance, so never a copy.
        languages: A small number, or -1.
        stands_for: The posts that it represents, if these are a sample.
        copies: Whether it has the words of an earlier post. The finder fills it in.
        repeats: For each code, whether the same author used that word lately. Likewise.
    """

    codes: Ints
    sizes: Ints
    starts: Ints
    known: Ints
    people: Ints
    brief: NDArray[np.bool_]
    languages: Ints
    stands_for: Floats
    scores: Floats
    copies: NDArray[np.bool_] = field(default_factory=lambda: np.zeros(0, np.bool_))
    repeats: NDArray[np.bool_] = field(default_factory=lambda: np.zeros(0, np.bool_))

    def __post_init__(self) -> None:
        if not self.copies.size:
            self.copies, self.repeats = np.zeros(len(self), np.bool_), np.zeros(len(self.codes), np.bool_)

    def __len__(self) -> int:
        return len(self.sizes)

    @cached_property
    def bounds(self) -> Ints:
        """Post i has codes[bounds[i]:bounds[i + 1]]."""
        return np.concatenate([[0], np.cumsum(self.sizes)])

    def saved(self, first: int = 0) -> dict[str, NDArray[Any]]:
        """The posts from `first` on."""
        cuts = dict.fromkeys(SAVED_AS, first) | dict.fromkeys(["codes", "repeats"], int(self.bounds[first]))
        return {name: getattr(self, name)[cut:].astype(SAVED_AS[name]) for name, cut in cuts.items()}

    def after(self, saved: dict[str, NDArray[Any]]) -> "Posts":
        """These follow the `saved` ones, and are rounded as those were."""
        joined = {name: np.concatenate([saved[name], array]) for name, array in self.saved().items()}
        return Posts(**{name: array.astype(_WORKED_AS[array.dtype.kind]) for name, array in joined.items()})
