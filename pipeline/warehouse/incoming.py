"""A batch on its way in: which of its posts are new, and storing those.

A post is its time, id, author and text together, so two different posts are never merged. Identical rows
are one post if the id column can be trusted, and so many copies if not.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime

import polars as pl

from pipeline.warehouse.session import Connection, query, records, registered, run

KEY_COLUMNS = ["position", "time", "has_id", "platform_id", "id_key", "content_key", "kept", "score", "known"]

# A few edited posts may share an id. A column in which more than this share do is not an id.
_MOST_SHARED_IDS = 0.01


@dataclass(frozen=True)
class Tally:
    new: int
    duplicate: int
    filtered: int
    too_old: int
    scored: int
    known: int
    first_at: datetime | None
    last_at: datetime | None
    first_new_at: datetime | None
    last_new_at: datetime | None
    ids_trusted: bool


def sort_out(con: Connection, topic: str, parts: Iterable[pl.DataFrame], *, trust_ids: bool) -> Tally:
    """Decide the fate of every row, for `store` to act on. `parts` hold the KEY_COLUMNS."""
    run(con, "load/begin")
    for part in parts:
        with registered(con, "part", part):
            run(con, "load/add_keys")
    first_at, last_at, with_id = run(con, "load/extent").fetchall()[0]
    if with_id and not trust_ids:
        posts, ids = run(con, "load/count_ids").fetchall()[0]
        trust_ids = posts - ids <= _MOST_SHARED_IDS * posts
    trusted = trust_ids or not with_id
    [counts] = records(con, "load/sort_out", topic=topic, trusted=trusted, first_at=first_at, last_at=last_at)
    return Tally(**counts, first_at=first_at, last_at=last_at, ids_trusted=trusted)


def store(
    con: Connection, topic: str, batch_id: str, source: str, part: pl.DataFrame, *, keep_text: bool
) -> None:
    """Store the new posts of one scored part, and reject those that are too old."""
    if not keep_text:
        part = part.with_columns(pl.lit(None, pl.String).alias(name) for name in ("id", "author", "text"))
    with registered(con, "part", part):
        run(con, "load/store", topic=topic, batch_id=batch_id, source=source, **_positions(part))


def new_posts(con: Connection, part: pl.DataFrame) -> pl.DataFrame:
    positions = query(con, "load/new_positions", **_positions(part)).pl()
    return part.join(positions, on="position", how="semi", maintain_order="left")


def _positions(part: pl.DataFrame) -> dict[str, object]:
    return {"first": part["position"].min(), "last": part["position"].max()}
