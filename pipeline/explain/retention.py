"""Taking quoted posts out of explanations. Terms and summaries stay."""

from datetime import datetime

import polars as pl

from pipeline.settings import Topic
from pipeline.warehouse.session import Connection, registered, run


def expire_text(con: Connection, topic: Topic, before: datetime) -> None:
    run(con, "explain/expire", topic=topic.name, before=before)


def forget(con: Connection, topic: Topic, posts: pl.DataFrame) -> None:
    """Drop every quote of `posts`, which are known by their text_key."""
    with registered(con, "forgotten_posts", posts.select("text_key")):
        run(con, "explain/forget", topic=topic.name)
