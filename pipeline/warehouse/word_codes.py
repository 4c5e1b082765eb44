"""The words of a bounded sample of posts, which outlive a text that is not kept.

What stays of such a post is a set of short hashes: no function words, no order and no repeats. A hash can
be looked up only if several people used its word.
"""

from collections.abc import Iterator
from datetime import datetime, timedelta

import polars as pl

from pipeline.clock import EPOCH
from pipeline.durations import DAY, HOUR
from pipeline.warehouse.session import Connection, query, registered, run
from pipeline.words import MAX_CHARACTERS
from pipeline.words.codes import BRIEF, coded
from pipeline.words.layout import HANDLE, SPELT_ALIKE, SPELT_WORD

TICK = 15
# Posts read of each tick: about a hundred a minute show any subject that takes a few posts in a hundred.
MOST_A_TICK = 24
# Nor more than this of one rounded time, so that they can be compared with the times before.
MOST_AT_ONCE = 400
# After a day with more posts than this, each has only the chance that would have drawn this many. A surge
# is then still read closely, and a year of a busy topic is not read whole.
MOST_A_DAY = 5_000
_AT_A_TIME = 20_000
_NEAR = 2_000  # posts: well beyond the reach of a rising word


def sample(con: Connection, topic: str, since: int, until: int) -> pl.DataFrame:
    """The sampled posts that became known in (since, until], in order. Times are seconds on the tick."""
    times = {"waiting_from": since - DAY, "since_at": since, "until_at": until}
    times["counted_from"] = since // HOUR * HOUR - 2 * DAY
    posts: pl.DataFrame = query(
        con,
        "word_codes/sample",
        topic=topic,
        since=since,
        until=until,
        **{name: EPOCH + timedelta(seconds=second) for name, second in times.items()},
        tick=TICK,
        longest_wait=DAY,
        most_a_tick=MOST_A_TICK,
        most_a_day=MOST_A_DAY,
        most_at_once=MOST_AT_ONCE,
        characters=MAX_CHARACTERS,
    ).pl()
    return posts


def with_words(
    con: Connection, topic: str, posts: pl.DataFrame
) -> Iterator[tuple[pl.DataFrame, pl.DataFrame]]:
    """A `sample` in pieces, each with its words as `coded` gives them, from the text or from what is left."""
    for piece in posts.iter_slices(_AT_A_TIME):
        piece, words = _read(piece)
        left = piece.with_row_index("row").filter(pl.col("text").is_null(), pl.col("codes").is_not_null())
        if left.height:
            kept = left.select("row", code="codes").explode("code").drop_nulls()
            kept = kept.join(_spellings(con, topic, kept), on="code", how="left")
            words = pl.concat([words, kept], how="diagonal").sort("row", "code")
        yield piece, words


def keep_arrived(con: Connection, topic: str, arrived: pl.DataFrame) -> None:
    """Keep the words of posts (posted_at, content_key, author, text) just stored without their text."""
    same = ["posted_at", "content_key"]
    arrived = arrived.select(*same, "author", pl.col("text").str.head(MAX_CHARACTERS)).drop_nulls("text")
    if arrived.height:
        first, last = arrived.select(first=pl.min("posted_at"), last=pl.max("posted_at")).row(0)
        posts = _uncoded(con, topic, first, last).drop("author", "text")
        _keep(con, topic, posts.join(arrived.unique(same), on=same))


def keep_expiring(con: Connection, topic: str, before: datetime) -> None:
    """Keep the words of the posts whose text is about to go, so that a late post does not undo subjects."""
    [(first,)] = run(con, "word_codes/first_with_text", topic=topic, before=before).fetchall()
    if first is not None:
        posts = _uncoded(con, topic, first, before)
        _keep(con, topic, posts.drop_nulls("text").filter(pl.col("posted_at") < before))


def _uncoded(con: Connection, topic: str, first: datetime, last: datetime) -> pl.DataFrame:
    since, until = (int(moment.timestamp()) // TICK * TICK for moment in (first, last))
    return sample(con, topic, since, until + DAY).filter(pl.col("codes").is_null())


def _keep(con: Connection, topic: str, posts: pl.DataFrame) -> None:
    if posts.is_empty():
        return
    used = []
    for piece in posts.iter_slices(_AT_A_TIME):
        piece, words = _read(piece)
        words = words.with_columns(pl.col("code") & SPELT_WORD)  # which says nothing of their order
        rows = piece.select("posted_at", "serial", "brief", "language").with_row_index("row")
        with registered(con, "coded_posts", rows.join(words.group_by("row").agg(codes="code"), on="row")):
            run(con, "word_codes/add", topic=topic)
        used.append(words.filter(pl.col("code") < HANDLE).group_by("code", "term").len())
    # Of two words with one code, the rarer must not become readable.
    uses = pl.concat(used).group_by("code", "term").sum().sort("len", "term").unique("code", keep="last")
    first, last = posts.select(first=pl.min("posted_at"), last=pl.max("posted_at")).row(0)
    with registered(con, "used_spellings", uses):
        run(
            con,
            "word_codes/add_spellings",
            topic=topic,
            first=first,
            last=last,
            near=_NEAR,
            people=SPELT_ALIKE,
        )


def _read(posts: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The posts with `brief` and `language` filled in, and the words of those that have a text."""
    words = coded(posts["text"], posts["author"].set(posts["text"].is_null(), None))
    told = words.drop_nulls("language")
    language = posts["language"].fill_null(-1).scatter(told["row"], told["language"])
    brief = pl.coalesce(pl.col("text").str.len_chars() < BRIEF, "brief", True)
    return posts.with_columns(language, brief=brief), words


def _spellings(con: Connection, topic: str, wanted: pl.DataFrame) -> pl.DataFrame:
    with registered(con, "wanted_codes", wanted.select("code").unique()):
        spellings: pl.DataFrame = query(con, "word_codes/spellings", topic=topic).pl()
    return spellings
