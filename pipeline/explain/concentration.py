"""Whether a change would be much smaller without one repeated text, or without a few authors."""

import math

import polars as pl

from pipeline.explain.sampling import Change

FEW_AUTHORS = 5
# Below these, the most frequent text or author of a small sample stands out by chance.
MIN_POSTS = 8
MIN_SHARE = 0.15
MIN_POSTS_PER_AUTHOR = 4


def concentration_note(posts: pl.DataFrame, text_column: str, change: Change) -> str | None:
    """A clause such as "most of it comes from one repeated text (62% of the posts after it)"."""
    for after, side_name in ((True, "after"), (False, "before")):
        side = posts.filter(pl.col("after") == after)
        for column, limit in ((text_column, 1), ("author", FEW_AUTHORS)):
            keys = _most_frequent(side[column], limit)
            group = pl.col(column).is_in(keys.implode()).fill_null(False)
            count = side.filter(group).height
            if count >= max(MIN_POSTS, MIN_SHARE * side.height) and _explains(posts, group, change):
                culprit = _authors(len(keys)) if column == "author" else "one repeated text"
                return (
                    f"most of it comes from {culprit} ({count / side.height:.0%} of the posts {side_name} it)"
                )
    return None


def _most_frequent(keys: pl.Series, limit: int) -> pl.Series:
    counts = keys.rename("key").drop_nulls().value_counts()
    frequent = pl.col("count") >= (pl.col("count").max() / 4).clip(lower_bound=MIN_POSTS_PER_AUTHOR)
    return counts.filter(frequent).sort("count", "key", descending=True)["key"].head(limit)


def _authors(count: int) -> str:
    return "one author" if count == 1 else f"{count} authors"


def _explains(posts: pl.DataFrame, group: pl.Expr, change: Change) -> bool:
    sign = 1 if change.direction == "up" else -1
    whole, rest = (_size(posts, kept, change) for kept in (posts, posts.filter(~group)))
    return whole is not None and sign * whole > 0 and (rest is None or sign * rest < sign * whole / 2)


def _size(posts: pl.DataFrame, kept: pl.DataFrame, change: Change) -> float | None:
    """The change in its own signal among the `kept` posts. None if a side has no score."""
    levels = []
    for after, volume in ((False, change.volume_before), (True, change.volume_after)):
        side = pl.col("after") == after
        if change.signal == "volume":
            levels.append((volume or 0) * kept.filter(side).height / max(posts.filter(side).height, 1))
        elif scores := kept.filter(side)["score"].drop_nulls().to_list():
            levels.append(math.fsum(scores) / len(scores))
        else:
            return None
    return levels[1] - levels[0]
