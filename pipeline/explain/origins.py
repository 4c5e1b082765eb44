"""Where a change's extra posts came from: sources, languages, new authors, or a few busy ones."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
import polars as pl

from pipeline.explain.change import Change
from pipeline.explain.corpus import Flags, Side
from pipeline.explain.sampling import Places, Sample
from pipeline.scoring.language import languages_of
from pipeline.wording import counted, origin, percent

Row = dict[str, Any]
Shares = dict[str, float]

# Shares of fewer posts than this are noise, and smaller shares than this are not worth a line.
MIN_POSTS = 8
MIN_SHARE = 0.05
# Telling a language from the text is slow, and this many give a share to within a tenth.
LANGUAGE_POSTS = 150
# A source or a language is remarked on when its share is this much above the usual one.
STRIKING = 0.4

FEW_AUTHORS = 5
# Below this, the most frequent author of a small sample stands out by chance.
MIN_POSTS_PER_AUTHOR = 4
# A real event also has its most reposted message, with about a fifth of the posts.
CROWDING_SHARE = 0.25
CROWDING_OF_EXTRA = 0.6


def origins_of(change: Change, own: Side, usual: Side, sample: Sample, told: Flags, mixed: bool) -> list[Row]:
    """`told` marks the posts of its stories. `mixed` says that the topic takes several languages."""
    if change.is_lull:
        return []
    # A rise added posts to the usual ones. Otherwise the extra posts are those that tell its stories.
    added = change.signal == "volume" and change.posts > change.expected
    posts = np.flatnonzero(told) if told.any() and not added else np.arange(len(own))
    kinds = {"source": (_shares(own.column("source")[posts]), _shares(usual.column("source")))}
    if mixed:
        kinds["language"] = (_languages(own, posts), _languages(usual, np.arange(len(usual))))
    if sample.usually_new is not None:
        signed = posts[own.corpus.authors[own.rows[posts]] > 0]
        kinds["authors"] = (
            _shares(["new" if new else "regular" for new in sample.new_authors[signed]]),
            {"new": sample.usually_new, "regular": 1 - sample.usually_new},
        )
    usual_part = change.expected / change.posts if added else 0
    return [row for kind, sides in kinds.items() for row in _of_extra(kind, *sides, usual_part)]


def _shares(names: pl.Series | Sequence[str | None]) -> Shares:
    counts = Counter(filter(None, names.to_list() if isinstance(names, pl.Series) else names))
    total = counts.total()
    return {name: count / total for name, count in counts.items() if total >= MIN_POSTS}


def _languages(side: Side, posts: Places) -> Shares:
    return _shares(languages_of(*(side.column(name)[posts[:LANGUAGE_POSTS]] for name in ("text", "lang"))))


def _of_extra(kind: str, now: Shares, usually: Shares, usual_part: float) -> list[Row]:
    """Nothing where all posts, now and usually, have the one origin."""
    names = {name for side in (now, usually) for name, share in side.items() if share >= MIN_SHARE}
    extra = {name: max(share - usual_part * usually.get(name, 0.0), 0) for name, share in sorted(now.items())}
    if len(names) < 2 or not usually or not (total := sum(extra.values())):
        return []
    rows: list[Row] = [
        {
            "kind": kind,
            "name": name,
            "share": round(part / total, 3),
            "usual_share": round(usually.get(name, 0.0), 3),
        }
        for name, part in extra.items()
        if part >= MIN_SHARE * total
    ]
    return sorted(rows, key=lambda row: -row["share"])


def crowding(change: Change, own: Side) -> tuple[str, float] | None:
    """One text or a few authors that make up most of the change, and their share of its posts."""
    for groups, limit in ((own.message, 1), (own.author, FEW_AUTHORS)):
        top = Counter(groups.tolist()).most_common(limit)
        crowd = [group for group, count in top if count >= max(top[0][1] / 4, MIN_POSTS_PER_AUTHOR)]
        theirs = np.isin(groups, crowd)
        if theirs.sum() >= max(MIN_POSTS, CROWDING_SHARE * len(own)) and _accounts_for(change, own, theirs):
            who = "one author" if len(crowd) == 1 else counted(len(crowd), "author")
            return "one repeated text" if limit == 1 else who, float(theirs.mean())
    return None


def _accounts_for(change: Change, own: Side, theirs: Flags) -> bool:
    if change.signal == "sentiment":
        moved = np.nan_to_num(own.scores - (change.sentiment_before or 0)) * change.shift
        return bool(moved[theirs].sum() >= CROWDING_OF_EXTRA * moved.sum() > 0)
    return bool(change.signal == "volume" and not change.is_lull) and bool(
        theirs.mean() * change.posts >= CROWDING_OF_EXTRA * change.extra
    )


def note_of(crowd: tuple[str, float] | None, origins: list[Row]) -> str | None:
    """What a reader should know before believing the figures."""
    if crowd:
        return f"most of it comes from {crowd[0]} ({percent(crowd[1])} of the posts)"
    for row in origins:
        if row["kind"] != "authors" and row["share"] >= max(0.5, row["usual_share"] + STRIKING):
            shares = (
                f"{percent(row['share'])} of the extra posts, against a usual {percent(row['usual_share'])}"
            )
            return f"most of it comes from {origin(row['kind'], row['name'])} ({shares})"
    return None
