"""A real warehouse in memory, filled without the stages."""

from datetime import UTC, datetime
from hashlib import blake2b

import polars as pl

from pipeline.explain import explain_changes
from pipeline.scoring import load_scorer
from pipeline.warehouse.migrations import migrate
from pipeline.warehouse.session import connect, records, registered

START = datetime(2025, 3, 3, 12, tzinfo=UTC)


def empty_warehouse():
    con = connect()
    migrate(con)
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


def store(con, topic, posts):
    if not topic.keeps_text:
        posts = posts.drop("text", "author")
    with registered(con, "given", posts):
        con.execute(
            "INSERT INTO posts BY NAME SELECT *, ? AS topic, 0 AS copy, false AS platform_id, "
            "false AS repost, 'batch' AS batch_id FROM given",
            [topic.name],
        )


def explain(con, topic, since=None):
    explain_changes(con, topic, load_scorer("social"), since)
    return records(con, "public/changes")
