"""How long work tells of its progress."""

from collections.abc import Callable

# Called with what is being done, how much of it is done, and out of how much where that is known.
Progress = Callable[[str, int, int | None], None]
