"""Whether a change would be much smaller without one repeated text, or without a few authors."""

import math
from collections import Counter
from collections.abc import Hashable
from typing import NamedTuple

import polars as pl

from pipeline.explain.sampling import Change

FEW_AUTHORS = 5
# Below these, the most frequent text or author of a small sample stands out by chance.
MIN_POSTS = 8
MIN_POSTS_PER_AUTHOR = 4
# A real event also has its most reposted message, with about a fifth of the posts.
MIN_SHARE = 0.25
# What may be left of the change without them.
MAX_LEFT = 0.4


class _Post(NamedTuple):
    after: bool
    key: Hashable  # its text or its author
    score: float | None


def concentration_note(sample: pl.DataFrame, text_column: str, change: Change) -> str | None:
    """A clause such as "most of it comes from one repeated text (62% of the posts after it)"."""
    for column, limit in ((text_column, 1), ("author", FEW_AUTHORS)):
        posts = list(map(_Post._make, sample.select("after", column, "score").iter_rows()))
        for after, side in ((True, "after"), (False, "before")):
            keys = [post.key for post in posts if post.after == after]
            group = _most_frequent(keys, limit)
            count = sum(group.values())
            if count >= max(MIN_POSTS, MIN_SHARE * len(keys)) and _explains(posts, group, change):
                culprit = _authors(len(group)) if column == "author" else "one repeated text"
                return f"most of it comes from {culprit} ({count / len(keys):.0%} of the posts {side} it)"
    return None


def _most_frequent(keys: list[Hashable], limit: int) -> dict[Hashable, int]:
    top = Counter(key for key in keys if key is not None).most_common(limit)
    return {key: count for key, count in top if count >= max(top[0][1] / 4, MIN_POSTS_PER_AUTHOR)}


def _authors(count: int) -> str:
    return "one author" if count == 1 else f"{count} authors"


def _explains(posts: list[_Post], group: dict[Hashable, int], change: Change) -> bool:
    sign = 1 if change.direction == "up" else -1
    whole, rest = _size(posts, {}, change), _size(posts, group, change)
    return whole is not None and sign * whole > 0 and (rest is None or rest / whole < MAX_LEFT)


def _size(posts: list[_Post], left_out: dict[Hashable, int], change: Change) -> float | None:
    """The change in its own signal without some of the posts. None if a side then has no score."""
    levels = []
    for after, volume in ((False, change.volume_before), (True, change.volume_after)):
        side = [post for post in posts if post.after == after]
        kept = [post for post in side if post.key not in left_out]
        if change.signal == "volume":
            levels.append((volume or 0) * len(kept) / max(len(side), 1))
        elif scores := [post.score for post in kept if post.score is not None]:
            levels.append(math.fsum(scores) / len(scores))
        else:
            return None
    return levels[1] - levels[0]
