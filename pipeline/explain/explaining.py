"""Keeping every change's stored explanation in step with its posts."""

from collections.abc import Sequence
from dataclasses import astuple, replace
from datetime import datetime
from hashlib import sha256
from typing import Any

import polars as pl

from pipeline.durations import MINUTE
from pipeline.explain.change import Change
from pipeline.explain.explanation import Row, put_in_words, read_posts
from pipeline.explain.importance import rarities
from pipeline.explain.sampling import Index, Reach, groups
from pipeline.scoring.base import Scorer
from pipeline.settings import Topic
from pipeline.warehouse.session import Connection, records, registered, run


def _list_of(**fields: Any) -> pl.List:
    return pl.List(pl.Struct(fields))


_TIME = pl.Datetime("us", "UTC")
_SHARES = {"term": pl.String, "before": pl.Float64, "after": pl.Float64}
_SCHEMA: dict[str, Any] = {
    **dict.fromkeys(("change_id", "headline", "summary", "note", "basis"), pl.String),
    **dict.fromkeys(("posts_before", "posts_after"), pl.Int64),
    **dict.fromkeys(("rising", "fading"), _list_of(**_SHARES, strength=pl.Float64)),
    **dict.fromkeys(("cloud_before", "cloud_after"), _list_of(term=pl.String, weight=pl.Float64)),
    "importance": pl.Float64,
    "before_from": _TIME,
    "terms": pl.List(pl.String),
    "score_words": _list_of(**_SHARES, weight=pl.Float64),
    "stories": _list_of(
        headline=pl.String, terms=pl.List(pl.String), posts=pl.Int64, share=pl.Float64, score=pl.Float64
    ),
    "origins": _list_of(kind=pl.String, name=pl.String, share=pl.Float64, usual_share=pl.Float64),
    "quotes": _list_of(
        **dict.fromkeys(("author", "text", "url"), pl.String),
        **dict.fromkeys(("rank", "story"), pl.Int32),
        **dict.fromkeys(("score", "share"), pl.Float64),
        posted_at=_TIME,
        text_key=pl.UInt64,
    ),
}
# All that an explanation stored by 1.0 gains. It keeps the rest.
_NEW_SINCE_1_0 = ("headline", "importance", "stories", "origins")


def explain_changes(con: Connection, topic: Topic, scorer: Scorer, since: datetime | None) -> None:
    """Explain the changes that are new, or whose posts or figures changed from `since` on (None: ever)."""
    run(con, "explain/drop_orphans", topic=topic.name)
    candidates = {
        row["change_id"]: row for row in records(con, "explain/candidates", topic=topic.name, since=since)
    }
    changes = [_change(con, topic.name, row) for row in candidates.values()]
    for group in groups(con, topic.name, changes):
        if rows := _explained(con, topic, scorer, group, candidates):
            with registered(con, "new_explanations", pl.DataFrame(rows, schema=_SCHEMA)):
                run(con, "explain/save", topic=topic.name)
    _update_rarities(con, topic.name)


def _change(con: Connection, topic: str, candidate: Row) -> Change:
    [totals] = records(con, "explain/totals", topic=topic, **candidate)
    change = Change(**{name: (candidate | totals)[name] for name in Change.__annotations__})
    if candidate["posts_expired"]:
        return replace(change, posts=round((change.volume_after or 0) * change.seconds / MINUTE))
    return change


def _explained(
    con: Connection, topic: Topic, scorer: Scorer, group: Sequence[Reach], candidates: dict[str, Row]
) -> list[Row]:
    index = Index(con, topic.name, group)
    due, bases = [], []
    for reach in group:
        change, sample = reach.change, index.sample(reach)
        plain = [value.timestamp() if isinstance(value, datetime) else value for value in astuple(change)]
        basis = sha256(repr((plain, sample.digest, scorer.fingerprint, topic.keywords)).encode()).hexdigest()[
            :16
        ]
        # Without text, a post outside the sample can still alter the counts of its minute.
        if basis != candidates[change.change_id]["basis"] or not topic.keeps_text:
            due.append((change, sample))
            bases.append(basis)
    found = read_posts(index, topic, scorer, due) if due else []
    return [
        _beside_stored(con, topic.name, change, row, candidates[change.change_id])
        | {"change_id": change.change_id, "basis": basis}
        for (change, _), row, basis in zip(due, found, bases, strict=True)
    ]


def _beside_stored(con: Connection, topic: str, change: Change, found: Row, candidate: Row) -> Row:
    """Words that were stored stay where their text has gone since, and where 1.0 stored them."""
    if not (candidate["basis"] and (candidate["text_expired"] or candidate["from_1_0"])):
        return found | put_in_words(change, found)
    [stored] = records(con, "explain/stored", topic=topic, change_id=change.change_id)
    stored["quotes"] = None
    if candidate["text_expired"]:
        found = stored | {"importance": found["importance"]}
    found |= put_in_words(change, found)
    return stored | {name: found[name] for name in _NEW_SINCE_1_0} if candidate["from_1_0"] else found


def _update_rarities(con: Connection, topic: str) -> None:
    """For all the topic's changes, since one that grows takes the title from those after it."""
    rows = run(con, "explain/importances", topic=topic).fetchall()
    phrases = rarities(rows[0][2], [row[3:] for row in rows]) if rows else []
    if altered := [(row[0], phrase) for row, phrase in zip(rows, phrases, strict=True) if phrase != row[1]]:
        frame = pl.DataFrame(altered, {"change_id": pl.String, "rarity": pl.String}, orient="row")
        with registered(con, "new_rarities", frame):
            run(con, "explain/save_rarities", topic=topic)
