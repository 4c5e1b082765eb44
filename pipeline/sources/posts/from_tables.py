"""A Table's rows as posts."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial, reduce

import polars as pl

from pipeline.errors import InputError
from pipeline.sources import names
from pipeline.sources.chunk import POST_SCHEMA, Chunk, extra_column
from pipeline.sources.columns.plan import Plan
from pipeline.sources.columns.roles import is_sentiment140
from pipeline.sources.columns.text import TextColumns
from pipeline.sources.networks import reddit
from pipeline.sources.posts.addresses import TWEET
from pipeline.sources.posts.assemble import assemble
from pipeline.sources.posts.former import FormerReader
from pipeline.sources.posts.ids import are_rounded, is_damaged, usable_ids
from pipeline.sources.posts.texts import unpacked, without_markup
from pipeline.sources.reading import Reading
from pipeline.sources.records.rows import Rows
from pipeline.sources.times.reader import TimeReader
from pipeline.sources.times.rounding import Rounding, find_rounding
from pipeline.sources.times.stamps import read_stamps

NOTICES = "notices from the service, such as that someone joined, are not posts."


def table_chunks(plan: Plan, reading: Reading) -> Iterator[Chunk]:
    reader = RowReader(plan, reading)
    for rows in plan.table.read(reader.wanted):
        if rows.skipped:
            reading.tell(NOTICES)
        yield reader.chunk(_posts_only(rows, plan))
    reader.finish()


class RowReader:
    """Makes posts of a table's rows, batch after batch. It may take over from an `earlier` one."""

    def __init__(self, plan: Plan, reading: Reading, earlier: "RowReader | None" = None) -> None:
        self.plan, self._reading = plan, reading
        reading.tell(f"{plan}.")
        self._times: TimeReader | None = self._time_reader() if plan.time else None
        if earlier and earlier.plan.time == plan.time:
            self._times = earlier._times
        self._former: FormerReader | None = earlier._former if earlier else FormerReader.of(plan)
        self._rounding = self._find_rounding()
        self._rounded_ids = bool(plan.columns.id) and are_rounded(plan.table.sample[plan.columns.id or ""])
        self._posts = self._textless = 0
        wanted = plan.names
        wanted += self._former.columns.names if self._former else []
        wanted += [self._rounding.column] if self._rounding and self._rounding.column else []
        self.wanted = list(dict.fromkeys(wanted))

    def chunk(self, rows: Rows, order: pl.Series | None = None) -> Chunk:
        fields = self._fields(rows).with_columns([] if order is None else [order])
        former = self._former.fields(rows.cells) if self._former else None
        rounding = partial(self._rounding.of, rows.cells) if self._rounding else None
        chunk = assemble(fields, self._times, rows.content, rows.rejects, rows.skipped, former, rounding)
        self._posts += len(chunk.posts)
        self._textless += chunk.posts["text"].null_count()
        return chunk

    def finish(self) -> None:
        if self._posts and self._textless >= 0.9 * self._posts:
            self._reading.warn(
                f"{'the' if self._textless == self._posts else 'nearly all'} posts have no text in "
                f"{self.plan.columns.text.main!r}. They count toward volume, and have no score."
            )

    def lacking(self, cells: pl.DataFrame) -> pl.Series:
        """The rows that lack a text or a time."""
        text, time = self._absent(cells)
        return text | time if self.plan.time else text

    def blank(self, cells: pl.DataFrame) -> pl.Series:
        """The rows that lack both."""
        text, time = self._absent(cells)
        return text & time

    def _absent(self, cells: pl.DataFrame) -> tuple[pl.Series, pl.Series]:
        text = reduce(pl.Series.__and__, (cells[name].is_null() for name in self.plan.columns.text.bodies))
        return text, self.plan.time.written(cells).is_null() if self.plan.time else text

    def _time_reader(self) -> TimeReader:
        plan, time = self.plan, self.plan.time
        assert time

        def written() -> Iterator[pl.Series]:
            return (time.written(_posts_only(rows, plan).cells) for rows in plan.table.read(time.names))

        return TimeReader(written, plan.zone, plan.options.day_first, hints=plan.table.hints)

    def _find_rounding(self) -> Rounding | None:
        plan, sample = self.plan, self.plan.table.sample
        if plan.time is None or sample.is_empty():
            return None
        stamps = read_stamps(plan.time.written(sample), plan.zone)
        if stamps.readable.any() and not stamps.has_clock.any():
            self._reading.warn("the dates have no time of day, so no change finer than a day is reported.")
            return None
        rounding = None
        with suppress(InputError):
            others = sample.drop(plan.columns.text.names)
            rounding = find_rounding(others, stamps.any_reading(), self._time_reader().everything)
        if rounding:
            self._reading.warn(
                f"the times {rounding.evidence}. They are rounded, so no change finer than that is reported."
            )
        return rounding

    def _fields(self, rows: Rows) -> pl.DataFrame:
        plan, cells, columns = self.plan, rows.cells, self.plan.columns
        nothing = pl.repeat(None, len(cells), dtype=pl.String, eager=True)

        def column(name: str | None) -> pl.Series:
            return cells[name] if name else nothing

        ids = usable_ids(column(columns.id), self._rounded_ids)
        if columns.id and (
            ids.null_count() > cells[columns.id].null_count() or is_damaged(ids.head(100)).any()
        ):
            self._reading.warn(f"a spreadsheet has rounded the ids in {columns.id!r}, so they are not used.")
        repost = column(columns.repost).str.contains(r"(?i)^(?:true|yes|1)$").fill_null(False)
        is_tweet = names.key(columns.id or "").endswith(("tweetid", "restid", "idstr")) and not columns.url
        return pl.DataFrame(
            {
                "line": rows.lines.cast(pl.Int64),
                "id": reddit.full_names(ids, plan.table.sample.columns, columns.id, columns.text.bodies),
                "time": plan.time.written(cells) if plan.time else nothing,
                "author": reduce(_or_else, map(column, columns.other_authors), column(columns.author)),
                "text": _texts(cells, columns.text),
                "lang": column(columns.lang),
                "repost": reduce(
                    pl.Series.__or__, (cells[n].is_not_null() for n in columns.text.reposted), repost
                ),
                "url": TWEET + ids.str.extract(r"^(\d{17,20})$") if is_tweet else column(columns.url),
                **{
                    extra_column(name): column(plan.extras.get(extra_column(name)))
                    for name in self._reading.options.extra_columns
                },
            }
        ).with_columns(platform_id=pl.lit(is_sentiment140(plan.table), POST_SCHEMA["platform_id"]))


def _posts_only(rows: Rows, plan: Plan) -> Rows:
    """`rows` without the header's repeats, which come of joining files end to end."""
    if not (plan.time and plan.table.has_header):
        return rows
    headers = [plan.time.date, *plan.table.notes.get(plan.time.date, ())]
    repeats = rows.cells[plan.time.date].is_in(headers).fill_null(False)
    if not repeats.any():
        return rows
    kept = (~repeats).arg_true()
    return replace(
        rows,
        cells=rows.cells[kept],
        lines=rows.lines[kept],
        content=lambda row: rows.content(kept[row]),
        skipped=rows.skipped + len(repeats) - len(kept),
    )


def _or_else(first: pl.Series, second: pl.Series) -> pl.Series:
    return first.zip_with(first.fill_null("") != "", second)


def _texts(cells: pl.DataFrame, columns: TextColumns) -> pl.Series:
    if columns.names == [columns.main]:
        return without_markup(unpacked(cells[columns.main]))

    def said(name: str) -> pl.Series:
        text = without_markup(unpacked(cells[name]))
        return text.set(text.str.strip_chars().is_in(["", *reddit.GONE]).fill_null(False), None)

    body = reduce(pl.Series.fill_null, map(said, columns.bodies))
    if columns.title is None:
        return body
    title, rest = pl.lit(said(columns.title)).str.strip_chars(), pl.lit(body).str.strip_chars_start()
    # Some exports make the title from the start of the text.
    repeats = rest.str.starts_with(title.str.strip_chars_end(".… "))
    joined = pl.concat_str(title, rest, separator="\n\n", ignore_nulls=True)
    return pl.select(pl.when(repeats).then(rest).otherwise(joined)).to_series()
