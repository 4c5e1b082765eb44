"""The last step of every source: fields as they were found become clean posts, or rejects."""

from collections.abc import Callable, Iterable
from datetime import UTC, datetime, timedelta

import polars as pl

from pipeline.sources.chunk import FORMER, POST_SCHEMA, Chunk, Reject, reject_frame
from pipeline.sources.posts.addresses import addresses
from pipeline.sources.posts.ids import LONG_WITH_POINT, are_global, clean_ids
from pipeline.sources.posts.texts import blank_to_null, clean_texts, repaired
from pipeline.sources.times.reader import TimeReader, why_unreadable

EARLIEST = datetime(1990, 1, 1, tzinfo=UTC)
FUTURE_ALLOWANCE = timedelta(days=1)


def assemble(
    fields: pl.DataFrame,
    times: TimeReader | None,
    content: Callable[[int], str],
    rejects: Iterable[Reject] = (),
    skipped: int = 0,
    former: pl.DataFrame | None = None,
    rounding: Callable[[pl.Series], pl.Series] | None = None,
) -> Chunk:
    """A Chunk from `fields`: the columns of POST_SCHEMA, with the time still as text, and any others.

    `content` gives a row as it was written, by position. Without `times`, the posts have no time. `former`
    has the fields that 1.0 took, if they may be others. `rounding` says how coarse exact-looking times are.
    """
    mended = fields.with_columns(author=repaired(fields["author"]), text=repaired(fields["text"]))
    ids, texts = clean_ids(fields["id"]), clean_texts(mended["text"])
    posts = mended.with_columns(
        id=ids,
        platform_id=(ids.is_not_null() & (fields["platform_id"] | are_global(ids))),
        time=pl.lit(None, POST_SCHEMA["time"]),
        author=blank_to_null(mended["author"]),
        text=texts,
        lang=blank_to_null(fields["lang"]),
        repost=fields["repost"] | texts.str.starts_with("RT @").fill_null(False),
        url=addresses(fields["url"], ids),
        rounded_seconds=pl.lit(None, POST_SCHEMA["rounded_seconds"]),
    ).select(*POST_SCHEMA, *(name for name in fields.columns if name not in POST_SCHEMA))
    if times is None:
        return Chunk(posts, reject_frame(rejects), skipped)
    moments, coarseness = times.read_with_rounding(fields["time"])
    if rounding:
        coarseness = rounding(moments).cast(coarseness.dtype).fill_null(coarseness)
    posts = posts.with_columns(time=moments, rounded_seconds=coarseness)
    posts = _with_former(posts, mended, fields.drop("time") if former is None else former)
    possible = posts["time"].is_between(EARLIEST, datetime.now(UTC) + FUTURE_ALLOWANCE).fill_null(False)
    if possible.all():
        return Chunk(posts, reject_frame(rejects), skipped)
    rows = (~possible).arg_true()
    reasons = _reasons(fields["time"].gather(rows), posts["time"].gather(rows))
    refused = zip(fields["line"].gather(rows), reasons, map(content, rows), strict=True)
    return Chunk(posts.filter(possible), reject_frame([*rejects, *refused]), skipped)


def _with_former(posts: pl.DataFrame, now: pl.DataFrame, then: pl.DataFrame) -> pl.DataFrame:
    """`posts` with the FORMER column, if 1.0 read any of them otherwise."""
    times = then["time"] if "time" in then.columns else posts["time"]
    differs = times.ne_missing(posts["time"])
    for name in ("id", "author", "text"):
        differs |= then[name].ne_missing(now[name])
    # 1.0 dropped every long id that ended in ".0".
    if (pointed := then["id"].str.ends_with(".0")).any():
        pointed = then["id"].str.contains(LONG_WITH_POINT).fill_null(False)
        then, differs = then.with_columns(then["id"].set(pointed, None)), differs | pointed
    rows = differs.arg_true()
    if rows.is_empty():
        return posts
    was = pl.DataFrame(
        {
            "time": times.gather(rows),
            "id": clean_ids(then["id"].gather(rows)),
            "author": blank_to_null(then["author"].gather(rows)),
            "text": clean_texts(then["text"].gather(rows)),
        }
    ).to_struct(FORMER)
    positions = pl.repeat(None, len(posts), dtype=pl.UInt32, eager=True).scatter(
        rows, pl.int_range(len(rows), eager=True)
    )
    return posts.with_columns(was.gather(positions))


def _reasons(written: pl.Series, times: pl.Series) -> list[str]:
    reasons = why_unreadable(written)
    for row, early in enumerate(times < EARLIEST):
        if early is not None:
            cause = f"before {EARLIEST.year}" if early else "more than a day in the future"
            reasons[row] = f"the time {written[row]!r} is impossible: it is {cause}"
    return reasons
