"""Erasing posts, by id or by author."""

import re
from collections.abc import Sequence

import polars as pl

from pipeline import explain
from pipeline.intake.identity import hashed
from pipeline.warehouse.session import Connection, query, run, transaction
from pipeline.warehouse.topics import mark_stale, stored_topic


def forget(con: Connection, only: str | None, ids: Sequence[str], authors: Sequence[str]) -> dict[str, int]:
    handles = [author.lstrip("@").lower() for author in authors]
    id_keys = hashed(pl.Series(ids, dtype=pl.String)).to_list()
    with transaction(con):
        found = run(con, "upkeep/find_to_forget", topic=only, id_keys=id_keys, authors=handles).fetchall()
        for topic, _, earliest in found:
            posts = query(con, "upkeep/forgotten_posts", topic=topic).pl()
            explain.forget(con, stored_topic(con, topic).settings, posts)
            mark_stale(con, topic, earliest)
        pattern = rf"(^|\W)({'|'.join(map(re.escape, [*ids, *handles]))})(\W|$)"
        run(con, "upkeep/forget", topic=only, pattern=pattern)
    return {topic: count for topic, count, _ in found}
