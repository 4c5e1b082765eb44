"""One sentence that says what changed, by how much, and what people were saying.

Every verb is chosen from the figures that the sentence gives, so that the two cannot disagree.
"""

import math
from collections.abc import Sequence
from typing import Any

from pipeline.explain.change import Change
from pipeline.wording import amount, counted, growth, listed, percent, sentence, signed, span
from pipeline.words import fold, release_of

# The weaker signal is mentioned when it moved this much, and by more than chance would.
NOTABLE_RATIO = 1.3
NOTABLE_SHIFT = 0.05
STANDARD_ERRORS = 3
NAMED_TERMS = 3


def summarise(change: Change, rising: Sequence[str], fading: Sequence[str], note: str | None) -> str:
    mood = _sentiment(change) if _mood_moved(change) else ""
    volume = _volume(change) if _volume_moved(change) else ""
    if change.subject:
        meanwhile = ", and ".join(filter(None, [volume, mood]))
        clauses, talk = [_subject(change.subject, rising)], meanwhile and f", while {meanwhile}"
    elif change.signal == "sentiment":
        clauses, talk = (
            [_sentiment(change) + _classes(change, not volume), volume],
            _talk(change, rising, fading),
        )
    else:
        clauses, talk = [_volume(change), mood], _talk(change, rising, fading)
    return sentence(", and ".join(filter(None, clauses)) + talk + (f"; {note}" if note else ""))


def _volume(change: Change) -> str:
    posts, expected = change.posts, change.expected
    came = f"{counted(posts, 'post')} in {span(change.seconds)}"
    if change.volume_before is None or change.volume_after is None:
        return f"volume was {came}"
    if expected < 1:
        return f"volume {'rose to' if posts else 'was'} {came}, where fewer than one was expected"
    due = f"the {amount(expected) if expected < 10 else f'{expected:,.0f}'} expected"
    if not posts:
        return f"volume fell to nothing for {span(change.seconds)}, against {due}"
    if abs(posts - expected) < max(1, expected / 100):
        return f"volume was {came}, about {due}"
    if posts >= 2 * expected:
        return f"volume rose to {came}, {amount(posts / expected)} times {due}"
    verb, side = ("rose", "above") if posts > expected else ("fell", "below")
    return f"volume {verb} to {came}, {growth(expected, posts)} {side} {due}"


def _sentiment(change: Change) -> str:
    before, after = change.sentiment_before, change.sentiment_after
    if after is None:
        return "sentiment could not be measured"
    if before is None or signed(before) == signed(after):
        return f"sentiment was {signed(after)}{'' if before is None else ', about as expected'}"
    verb = "rose" if after > before else "fell"
    return f"sentiment {verb} to {signed(after)} from an expected {signed(before)}"


def _classes(change: Change, with_count: bool) -> str:
    """A score means little to a newcomer, so add how many of the posts lay the way that it moved."""
    name, share = ("positive", change.positive) if change.shift > 0 else ("negative", change.negative)
    if share is None:
        return ""
    of_posts = f"{counted(change.posts, 'post')} in {span(change.seconds)}" if with_count else "posts"
    return f" ({percent(share)} of {of_posts} were {name})"


def _subject(subject: dict[str, Any], terms: Sequence[str]) -> str:
    usual = f"from a usual {percent(subject['usual_share'])}" if subject["usual_share"] else "from none"
    share = f"{percent(subject['share'])} of posts ({subject['posts']:,} in {span(subject['seconds'])})"
    first, *others = _named(terms)
    return f"talk of {first} rose to {share}, {usual}" + (f", along with {listed(others)}" if others else "")


def _talk(change: Change, rising: Sequence[str], fading: Sequence[str]) -> str:
    if rising:
        return f", with talk of {listed(_named(rising))}"
    # Posts that were written are never explained by what they did not say.
    return f", with less talk of {listed(_named(fading))}" if fading and change.is_lull else ""


def _named(terms: Sequence[str]) -> list[str]:
    """The first few terms that share no word."""
    named: list[str] = []
    said: set[str] = set()
    for term in terms:
        if said.isdisjoint(words := {release_of(fold(word)) for word in term.split()}):
            named.append(f"“{term}”")
            said |= words
    return named[:NAMED_TERMS]


def _mood_moved(change: Change) -> bool:
    error = math.sqrt((change.score_variance or 1) / max(change.posts, 1))
    return abs(change.shift) >= max(NOTABLE_SHIFT, STANDARD_ERRORS * error)


def _volume_moved(change: Change) -> bool:
    posts, expected = change.posts, max(change.expected, 1)
    notable = max(posts, expected) >= NOTABLE_RATIO * min(posts, expected)
    return notable and abs(posts - expected) >= STANDARD_ERRORS * math.sqrt(expected)
