"""Failures that are told to the user in a sentence, with no traceback."""

from collections.abc import Iterable
from difflib import get_close_matches


class MoodshiftError(Exception):
    """A failure whose message is all the user needs. The command exits with 1."""


class InputError(MoodshiftError, ValueError):
    """Bad input or settings. The command exits with 2."""


def suggest(word: str, known: Iterable[str]) -> str:
    """The sentence that follows an unknown name: the nearest known one, or all of them."""
    names = sorted(known)
    if nearest := get_close_matches(word.lower(), names, n=1):
        return f"Did you mean {nearest[0]!r}?"
    return f"Choose from: {', '.join(names)}." if names else "There are none to choose from."
