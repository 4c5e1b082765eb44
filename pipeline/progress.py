"""How long work tells of its progress."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

# Called with what is being done, how much of it is done, and out of how much where that is known.
Progress = Callable[[str, int, int | None], None]

_bars: list[Progress] = []


@contextmanager
def shown_on(bar: Progress) -> Iterator[None]:
    """Let `tell` reach `bar`, from any thread."""
    _bars.append(bar)
    try:
        yield
    finally:
        _bars.remove(bar)


def is_shown() -> bool:
    return bool(_bars)


def tell(doing: str, done: int, total: int | None) -> None:
    """For work too deep to be handed a Progress, such as a scorer's."""
    for bar in _bars[-1:]:
        bar(doing, done, total)
