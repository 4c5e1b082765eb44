"""A batch on its way in: which of its posts are new, and storing those.

A post is its time, id, author and text together, so two different posts are never merged. Identical rows
are one post if the id column can be trusted, and so many copies if not. Later versions of an edited post are
stored but hidden, so that one can take the first one's place if that is unloaded.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime

import polars as pl
from xxhash import xxh3_64_intdigest

from pipeline.warehouse.aliases import ALIAS_COLUMNS, Aliases
from pipeline.warehouse.session import Connection, query, records, registered, run

KEY_COLUMNS = [
    *("position", "time", "rounded_seconds", "has_id", "platform_id", "id_key", "content_key"),
    *("kept", "score", "known", *ALIAS_COLUMNS),
]

# A few edited posts may share an id. A column in which more than this share do is not an id.
_MOST_SHARED_IDS = 0.01


@dataclass(frozen=True)
class Tally:
    new: int
    duplicate: int
    filtered: int
    too_old: int
    unknown: int  # rows that are not stored yet: new or too old, later versions, and forgotten posts
    forgotten: int  # of those, posts that were asked to be forgotten
    scored: int
    known: int
    first_at: datetime | None
    last_at: datetime | None
    first_new_at: datetime | None
    last_new_at: datetime | None
    ids_trusted: bool


def sort_out(
    con: Connection, topic: str, source: str, parts: Iterable[pl.DataFrame], *, trust_ids: bool
) -> Tally:
    """Decide the fate of every row, for `store` to act on. `parts` hold the KEY_COLUMNS."""
    run(con, "load/begin")
    aliases = Aliases(con)
    for part in parts:
        with registered(con, "part", part):
            run(con, "load/add_keys")
            aliases.add(part)
    aliases.apply(topic, source)
    [(first_at, last_at, with_id)] = run(con, "load/extent").fetchall()
    [(versions, posts, ids, repeated_rows)] = run(con, "load/count_ids").fetchall()
    trusted = trust_ids or posts - ids <= _MOST_SHARED_IDS * (with_id - repeated_rows + posts)
    [counts] = records(
        con,
        "load/sort_out",
        topic=topic,
        trusted=trusted,
        has_edits=versions > ids,
        lane=_lane(source),
        first_at=first_at,
        last_at=last_at,
    )
    return Tally(**counts, first_at=first_at, last_at=last_at, ids_trusted=trusted)


def store(
    con: Connection, topic: str, batch_id: str, source: str, part: pl.DataFrame, *, keep_text: bool
) -> pl.DataFrame:
    """Store the new posts of some scored rows, and reject those that are too old. Returns the new ones."""
    names = {"topic": topic, "batch_id": batch_id, "source": source, "keep_text": keep_text}
    fates = query(con, "load/fates", **_positions(part)).pl()
    wanted = fates.filter(pl.col("fate").is_in(["new", "superseded"]))
    # polars joins and sorts without copying the texts.
    posts = part.drop("platform_id").join(wanted, on="position").sort("posted_at", "position")
    with registered(con, "part", posts):
        run(con, "load/store", **names)
    if wanted.height < fates.height:
        with registered(con, "part", part):
            run(con, "load/store_refused", **names, **_positions(part))
    return posts.filter(pl.col("fate") == "new")


def note_deliveries(con: Connection, topic: str, batch_id: str) -> None:
    """Record which posts the batch delivered, whether or not they were new."""
    run(con, "load/note_deliveries", topic=topic, batch_id=batch_id)
    run(con, "load/join_runs", topic=topic, batch_id=batch_id)


def choose_versions(con: Connection, topic: str, since: datetime) -> None:
    """Let exactly one version of each edited post count, after some have gone or been filtered."""
    run(con, "load/choose_versions", topic=topic, since=since)


def _lane(source: str) -> int:
    """Where a source's serials start. Kept apart from other sources', a growing file's posts are one run."""
    return (xxh3_64_intdigest(source.encode()) % (1 << 22) + 1) << 40


def _positions(part: pl.DataFrame) -> dict[str, object]:
    return {"first": part["position"].min(), "last": part["position"].max()}
