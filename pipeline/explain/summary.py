"""One sentence that says what changed, by how much, and what people were saying."""

import math

from pipeline.explain.ranking import SURE_STRENGTH, Term
from pipeline.explain.sampling import Change, Side
from pipeline.wording import amount, growth, listed, percent, rate_unit, signed

# The weaker signal is mentioned when it moved this much, and by more than chance would.
NOTABLE_RATIO = 1.3
NOTABLE_SHIFT = 0.05
STANDARD_ERRORS = 3


def summarise(
    change: Change, sides: tuple[Side, Side], rising: list[Term], fading: list[Term], note: str | None
) -> str:
    if change.signal == "volume":
        clauses = [_volume(change), _sentiment(change) if _mood_moved(change, sides) else ""]
    else:
        clauses = [
            _sentiment(change) + _shares(change, *sides),
            _volume(change) if _volume_moved(change, sides) else "",
        ]
    sentence = ", and ".join(filter(None, clauses)) + _talk(change, rising, fading)
    return f"{sentence[0].upper()}{sentence[1:]}{f'; {note}' if note else ''}."


def _volume(change: Change) -> str:
    before, after = change.volume_before, change.volume_after
    if before is None or after is None:
        return f"volume {_verb(change.direction == 'up')}"
    unit, minutes = rate_unit(before, after)
    rates = f"from {amount(before * minutes)} to {amount(after * minutes)} posts {unit}"
    size = growth(before, after)
    return f"volume {_verb(after >= before)} {f'{size}, ' if size else ''}{rates}"


def _sentiment(change: Change) -> str:
    before, after = change.sentiment_before, change.sentiment_after
    if before is None or after is None:
        return f"sentiment {_verb(change.direction == 'up')}"
    return f"sentiment {_verb(after >= before)} from {signed(before)} to {signed(after)}"


def _shares(change: Change, before: Side, after: Side) -> str:
    """A score means little to a newcomer, so add the class of posts that moved most with it."""
    if before.positive is None or before.negative is None or after.positive is None or after.negative is None:
        return ""
    moves = [
        ((after.positive - before.positive) * change.mood_sign, "positive", before.positive, after.positive),
        ((before.negative - after.negative) * change.mood_sign, "negative", before.negative, after.negative),
    ]
    size, name, was, now = max(moves)
    return (
        f" ({percent(now)} {name}, {'up' if now > was else 'down'} from {percent(was)})"
        if size >= 0.02
        else ""
    )


def _talk(change: Change, rising: list[Term], fading: list[Term]) -> str:
    more, less = _sure(rising), _sure(fading)
    died_down = change.signal == "volume" and change.direction == "down"
    if less and (died_down or not more):
        return f", with less talk of {less}"
    return f", with talk of {more}" if more else ""


def _sure(terms: list[Term]) -> str:
    sure = [entry["term"] for entry in terms if entry["strength"] >= SURE_STRENGTH]
    return listed([f"“{term}”" for term in _leading(sure)])


def _leading(terms: list[str]) -> list[str]:
    """The first three terms that share no word. "0-1" only says "1-0" again."""
    named: list[str] = []
    said: set[str] = set()
    for term in terms:
        words = {"-".join(sorted(word.removesuffix("s").split("-"))) for word in term.split()}
        if not words & said:
            named.append(term)
            said |= words
    return named[:3]


def _verb(rose: bool) -> str:
    return "rose" if rose else "fell"


def _mood_moved(change: Change, sides: tuple[Side, Side]) -> bool:
    before, after = change.sentiment_before, change.sentiment_after
    if before is None or after is None:
        return False
    error = math.sqrt(max(side.variance for side in sides)) * _noise(sides)
    return abs(after - before) >= max(NOTABLE_SHIFT, STANDARD_ERRORS * error)


def _volume_moved(change: Change, sides: tuple[Side, Side]) -> bool:
    before, after = change.volume_before, change.volume_after
    if not before or not after:
        return False
    return abs(math.log(after / before)) >= max(math.log(NOTABLE_RATIO), STANDARD_ERRORS * _noise(sides))


def _noise(sides: tuple[Side, Side]) -> float:
    """The standard error of a difference between the sides, for a quantity of variance 1."""
    return math.sqrt(sum(1 / max(side.posts, 1) for side in sides))
