"""A real warehouse in memory, filled without the stages."""

from datetime import UTC, datetime, timedelta
from hashlib import blake2b

import polars as pl

from pipeline.explain import explain_changes
from pipeline.scoring import load_scorer
from pipeline.warehouse.migrations import migrate
from pipeline.warehouse.session import connect, records, registered, run

START = datetime(2025, 3, 3, 12, tzinfo=UTC)


def empty_warehouse():
    con = connect()
    migrate(con)
    run(con, "warehouse/macros")
    return con


def _keys(texts):
    digests = (blake2b(text.encode(), digest_size=8).digest() for text in texts)
    return pl.Series([int.from_bytes(digest) for digest in digests], dtype=pl.UInt64)


def prepared(posts):
    """`posts` (posted_at, text, author) with their scores and keys."""
    bare = posts["text"].str.replace_all(r"^RT @\w+: |https?://\S+", "")
    return posts.hstack(load_scorer("social").score(posts["text"]).drop("label", "known")).with_columns(
        id_key=_keys(map(str, range(posts.height))), content_key=_keys(posts["text"]), text_key=_keys(bare)
    )


def store(con, topic, posts, batch_id="batch"):
    with registered(con, "given", posts):
        con.execute(
            "INSERT INTO posts BY NAME SELECT *, ? AS topic, 0 AS copy, false AS platform_id, "
            "false AS repost, md5_number_lower(author) & 16777215 AS author_key, ? AS batch_id FROM given",
            [topic.name, batch_id],
        )


def explain(con, topic, since=None):
    explain_changes(con, topic, load_scorer("social"), since)
    return records(con, "public/changes")


def add_change(con, topic, started_at=START, side=timedelta(minutes=10), **columns):
    """A change whose sizes are those of the posts within `side` of its start."""
    sizes = {}
    for name, since in (("before", started_at - side), ("after", started_at)):
        [(posts, score)] = con.execute(
            "SELECT count(*), round(avg(score), 6) FROM posts "
            "WHERE topic = ? AND posted_at >= ? AND posted_at < ?",
            [topic.name, since, since + side],
        ).fetchall()
        sizes |= {f"volume_{name}": posts / (side.total_seconds() / 60), f"sentiment_{name}": score}
    row = {
        "topic": topic.name,
        "change_id": f"{started_at:%Y%m%d%H%M%S}",
        "horizon": "fast",
        "started_at": started_at,
        "detected_at": started_at + side / 5,
        "signal": "volume",
        "direction": "up",
        "confidence": 0.97,
        "detectors": ["burst", "cusum"],
        "status": "final",
        "before_from": started_at - side,
        "after_until": started_at + side,
    }
    insert(con, "changes", **{**row, **sizes, **columns})


def insert(con, table, **row):
    values = ", ".join(f'${name} AS "{name}"' for name in row)
    con.execute(f"INSERT INTO {table} BY NAME SELECT {values}", row)
