"""The last step of every source: fields as they were found become clean posts, or rejects."""

from collections.abc import Callable, Iterable
from datetime import UTC, datetime, timedelta

import polars as pl

from pipeline.sources.chunk import POST_SCHEMA, Chunk, Reject, reject_frame
from pipeline.sources.posts.addresses import addresses
from pipeline.sources.posts.texts import blank_to_null, clean_texts
from pipeline.sources.times.reader import TimeReader, why_unreadable

EARLIEST = datetime(1990, 1, 1, tzinfo=UTC)
FUTURE_ALLOWANCE = timedelta(days=1)

# Snowflakes, URIs and Reddit's full names. A shorter number may be no more than a row's position.
_GLOBAL_ID = r"^(?:[1-9][0-9]{16,19}$|(?:https?|at)://[^/]+/.|(?:tag|urn):.|t[13]_[0-9a-z]+$)"
_NOT_AN_ID = r"(?i)^(?:[0-9][.,][0-9]+e\+?[0-9]+|[0-9]+e\+[0-9]+|[0-9]{16,}\.0+|nan|null|none|n/?a|#n/a|-|)$"


def assemble(
    fields: pl.DataFrame,
    times: TimeReader | None,
    content: Callable[[int], str],
    rejects: Iterable[Reject] = (),
    skipped: int = 0,
) -> Chunk:
    """A Chunk from `fields`: the columns of POST_SCHEMA, with the time still as text.

    `content` gives a row as it was written, by position. Without `times`, the posts have no time.
    """
    ids = clean_ids(fields["id"])
    texts = clean_texts(fields["text"])
    extras = [name for name in fields.columns if name not in POST_SCHEMA]
    moments = times.read_with_rounding(fields["time"]) if times else None
    posts = fields.with_columns(
        id=ids,
        platform_id=(ids.is_not_null() & (fields["platform_id"] | ids.str.contains(_GLOBAL_ID))),
        time=moments[0] if moments else pl.lit(None, POST_SCHEMA["time"]),
        rounded_seconds=moments[1] if moments else pl.lit(None, POST_SCHEMA["rounded_seconds"]),
        url=addresses(fields["url"], ids),
        author=blank_to_null(fields["author"]),
        text=texts,
        lang=blank_to_null(fields["lang"]),
        repost=fields["repost"] | texts.str.starts_with("RT @").fill_null(False),
    ).select(*POST_SCHEMA, *map(pl.col, extras))
    if times is None:
        return Chunk(posts, reject_frame(rejects), skipped)
    possible = posts["time"].is_between(EARLIEST, datetime.now(UTC) + FUTURE_ALLOWANCE).fill_null(False)
    if possible.all():
        return Chunk(posts, reject_frame(rejects), skipped)
    rows = (~possible).arg_true()
    reasons = _reasons(fields["time"].gather(rows), posts["time"].gather(rows))
    refused = zip(fields["line"].gather(rows), reasons, map(content, rows), strict=True)
    return Chunk(posts.filter(possible), reject_frame([*rejects, *refused]), skipped)


def clean_ids(ids: pl.Series) -> pl.Series:
    """Ids without the guards that keep a spreadsheet off them; null where one has been through a float."""
    if not ids.str.contains(r"""^$|[.,+\s'"=]|^[-#nN]|^(?i:id:)|^[0-9]e""").any():
        return ids
    bare = ids.str.strip_chars(" \t\n\u00a0'\"=").str.replace(r"^(?i:id):\s*([0-9]+)$", "$1")
    return bare.set(bare.str.contains(_NOT_AN_ID), None).str.replace(r"^([0-9]+)\.0+$", "$1")


def _reasons(written: pl.Series, times: pl.Series) -> list[str]:
    reasons = why_unreadable(written)
    for row, early in enumerate(times < EARLIEST):
        if early is not None:
            cause = f"before {EARLIEST.year}" if early else "more than a day in the future"
            reasons[row] = f"the time {written[row]!r} is impossible: it is {cause}"
    return reasons
