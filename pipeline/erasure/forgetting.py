"""Erasing single posts from a database: on request, or because their network has deleted them."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import polars as pl

from pipeline.erasure.copies import analyse_again, count_again, in_every_table
from pipeline.intake.identity import hashed
from pipeline.warehouse.session import Connection, query, registered, run

# A row that holds this much of a forgotten text is a copy of it. Less could be anyone's words.
_OPENING_CHARACTERS = 20


@dataclass
class Request:
    """What to forget. `openings` gathers the first words of the texts found, and is never stored."""

    topic: str | None
    ids: Sequence[str]
    authors: Sequence[str]
    openings: set[str] = field(default_factory=set)

    @property
    def handles(self) -> list[str]:
        return [author.lstrip("@").lower() for author in self.authors]

    def is_named_in(self, text: pl.Expr) -> pl.Expr:
        """Whether a row that has not been read as a post holds one of the ids, authors or texts."""
        names = "|".join(map(pl.escape_regex, [*self.ids, *self.handles]))
        named = text.str.contains(rf"(?i)(^|\W)({names})(\W|$)")
        # A raw row may spell quotes and line breaks in another way.
        pieces = {max(re.split(r'["\\\n]', opening), key=len) for opening in self.openings}
        telling = sorted(piece for piece in pieces if len(piece) >= _OPENING_CHARACTERS // 2)
        return (named | text.str.contains_any(telling) if telling else named).fill_null(False)


@dataclass(frozen=True)
class Found:
    posts: dict[str, int]  # by topic
    reposts: dict[str, int]
    files: list[str]  # that delivered them


def forget(con: Connection, request: Request) -> Found:
    """Note the request for good and carry it out, inside the caller's transaction."""
    id_keys = hashed(pl.Series(request.ids, dtype=pl.String)).to_list()
    run(con, "forget/note_request", topic=request.topic, id_keys=id_keys, handles=request.handles)
    _find_forgotten(con)
    counts = run(con, "forget/found").fetchall()
    files = sorted(source for (source,) in run(con, "forget/found_sources").fetchall())
    openings = run(con, "forget/found_openings", characters=_OPENING_CHARACTERS).fetchall()
    request.openings |= {opening for (opening,) in openings}
    _erase_found(con)
    rejects = query(con, "forget/rejected_rows", topic=request.topic).pl()
    rows = rejects.filter(request.is_named_in(pl.col("text")))["row"].to_list()
    run(con, "forget/scrub_rejects", topic=request.topic, rows=rows)
    return Found(
        {topic: posts for topic, posts, _ in counts}, {topic: reposts for topic, _, reposts in counts}, files
    )


def requests(con: Connection) -> pl.DataFrame:
    """The hashes of all that this database has been told to forget."""
    known: pl.DataFrame = query(con, "forget/requests").pl()
    return known


def honour(con: Connection, earlier: pl.DataFrame) -> None:
    """Take over another database's `requests`, and carry them out."""
    with registered(con, "requests", earlier):
        run(con, "forget/add_requests")
    _find_forgotten(con)
    _erase_found(con)


def note_arrivals(con: Connection, topic: str, parts: Iterable[pl.DataFrame]) -> None:
    """A post that was forgotten before it came shows only now what its reposts repeat. After `sort_out`."""
    noted = 0
    for part in parts:
        with registered(con, "part", part):
            noted += run(con, "forget/note_arrivals", topic=topic).fetchall()[0][0]
    if noted:
        _find_forgotten(con)
        _erase_found(con)


def without_forgotten_text(con: Connection, topic: str, part: pl.DataFrame) -> pl.DataFrame:
    """A scored part, in which reposts of forgotten posts have lost their text."""
    keys = query(con, "forget/texts", topic=topic).pl()["text_key"]
    if keys.is_empty():
        return part
    is_own = ~(pl.col("repost") & pl.col("text_key").is_in(keys.implode()))
    return part.with_columns(pl.when(is_own).then(name).alias(name) for name in ("text", "url"))


def erase_deleted(con: Connection, topic: str, post_ids: Sequence[str], authors: Sequence[str] = ()) -> None:
    """Erase the text, author and id of posts that their network has deleted, and of its deleted accounts.

    The posts still count, so nothing is analysed again. Ids that match no post leave no trace.
    """
    if not (post_ids or authors):
        return
    run(con, "forget/begin")
    if post_ids:
        with registered(con, "deleted", hashed(pl.Series("id_key", post_ids, pl.String)).to_frame()):
            run(con, "forget/find_deleted", topic=topic)
    if authors:
        run(con, "forget/find_deleted_accounts", topic=topic, authors=list(authors))
    if run(con, "forget/found").fetchall():
        in_every_table(con, "erase")
        run(con, "topics/revise", topic=topic)


def _find_forgotten(con: Connection) -> None:
    run(con, "forget/begin")
    run(con, "forget/find_forgotten")


def _erase_found(con: Connection) -> None:
    in_every_table(con, "erase")
    in_every_table(con, "redo")
    for topic, earliest in run(con, "forget/bury").fetchall():
        count_again(con, topic, earliest)
        analyse_again(con, topic, earliest)
