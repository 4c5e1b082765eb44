"""A Table's rows as posts."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import tzinfo

import polars as pl

from pipeline.sources import names
from pipeline.sources.chunk import Chunk, extra_column
from pipeline.sources.columns.roles import (
    Columns,
    choose_columns,
    is_sentiment140,
)
from pipeline.sources.columns.time import TimeColumns, choose_time, describe_time, zone_of
from pipeline.sources.networks import reddit
from pipeline.sources.options import ReadOptions
from pipeline.sources.posts.assemble import assemble
from pipeline.sources.posts.texts import without_markup
from pipeline.sources.records.rows import NoSuchColumn, Rows, Table, find_column, listed
from pipeline.sources.times.reader import TimeReader

log = logging.getLogger(__name__)

# A spreadsheet keeps 15 digits of a number, and writes zeros for the rest.
_ROUNDED_ID = r"^\d{15}0{3,}$"


@dataclass(frozen=True)
class Plan:
    """How a table is to be read."""

    table: Table
    time: TimeColumns | None
    columns: Columns
    zone: tzinfo
    day_first: bool | None
    extras: dict[str, str]


def plan_table(table: Table, options: ReadOptions, need_time: bool) -> Plan:
    time = choose_time(table, options.time_column)
    if time is None and need_time:
        named = names.ranked(table.sample.columns, names.TIME[:-1])
        examples = table.sample[named[0][0]].drop_nulls().to_list() if named else []
        found = f"{named[0][0]!r} holds values such as {examples[0][:60]!r}" if examples else None
        raise NoSuchColumn(
            f"There is no time column: {found or 'it has ' + listed(table.sample.columns)}. "
            "If one holds the time, name it with --time-column."
        )
    columns = choose_columns(table, options, time.names if time else [])
    known = table.sample.columns
    extras = {extra_column(name): find_column(name, known, "the posts") for name in options.extra_columns}
    return Plan(table, time, columns, zone_of(time, options.timezone), options.day_first, extras)


def table_chunks(name: str, plan: Plan) -> Iterator[Chunk]:
    table, time = plan.table, plan.time
    log.info("%s: %s; %s.", name, table.layout, _describe(plan))
    wanted = list(dict.fromkeys(plan.columns.names + (time.names if time else []) + [*plan.extras.values()]))
    rounded = _ids_are_rounded(plan)
    if rounded:
        log.warning(
            "%s: a spreadsheet has rounded the ids in %r, so they are not used.", name, plan.columns.id
        )

    def batches() -> Iterator[Rows]:
        return (_posts_only(rows, plan) for rows in table.read(wanted))

    times = None
    if time:
        times = TimeReader(
            lambda: (time.written(rows.cells) for rows in batches()), plan.zone, plan.day_first
        )
    for rows in batches():
        yield assemble(_fields(rows, plan, rounded), times, rows.content, rows.rejects, rows.skipped)


def _describe(plan: Plan) -> str:
    columns = plan.columns
    text = f"{columns.title!r} and {columns.text!r}" if columns.title else repr(columns.text)
    roles = {"id": columns.id, "author": columns.author, "language": columns.lang}
    return ", ".join(
        [
            describe_time(plan.time, plan.table.sample, plan.zone) if plan.time else "no time",
            f"text from {text}",
            *(f"{role} from {name!r}" for role, name in roles.items() if name),
        ]
    )


def _ids_are_rounded(plan: Plan) -> bool:
    if plan.columns.id is None:
        return False
    ids = plan.table.sample[plan.columns.id].drop_nulls().str.strip_chars()
    long = ids.filter(ids.str.contains(r"(?i)^\d{18,}$|^\d[.,]\d+e\+\d+$"))
    return len(long) > 1 and bool(long.str.contains(rf"{_ROUNDED_ID}|\+").all())


def _posts_only(rows: Rows, plan: Plan) -> Rows:
    """`rows` without the header's repeats, which come of joining files end to end."""
    if not (plan.time and plan.table.has_header):
        return rows
    repeats = (rows.cells[plan.time.date] == plan.time.date).fill_null(False)
    if not repeats.any():
        return rows
    kept = (~repeats).arg_true()
    skipped = rows.skipped + len(repeats) - len(kept)
    return Rows(
        rows.cells[kept], rows.lines[kept], lambda row: rows.content(kept[row]), rows.rejects, skipped
    )


def _fields(rows: Rows, plan: Plan, rounded: bool) -> pl.DataFrame:
    cells, columns = rows.cells, plan.columns
    nothing = pl.repeat(None, len(cells), dtype=pl.String, eager=True)

    def column(name: str | None) -> pl.Series:
        return cells[name] if name else nothing

    return pl.DataFrame(
        {
            "line": rows.lines.cast(pl.Int64),
            "id": _ids(column(columns.id), plan, rounded),
            "time": plan.time.written(cells) if plan.time else nothing,
            "author": column(columns.author),
            "text": _texts(cells, columns),
            "lang": column(columns.lang),
            "repost": column(columns.repost).str.contains(r"(?i)^(?:true|yes|1)$").fill_null(False),
            "url": column(columns.url),
            **{name: cells[source] for name, source in plan.extras.items()},
        }
    ).with_columns(platform_id=is_sentiment140(plan.table))


def _ids(ids: pl.Series, plan: Plan, rounded: bool) -> pl.Series:
    if rounded:
        return ids.set(ids.str.contains(_ROUNDED_ID).fill_null(False), None)
    columns = plan.columns
    # Reddit numbers comments and submissions apart, so an id is unique only with its kind.
    kind = {"body": "t1_", "selftext": "t3_"}.get(columns.text)
    if kind and columns.id == "id" and {"subreddit", "created_utc"} <= set(plan.table.sample.columns):
        return ids.str.replace(r"^([0-9a-z]+)$", kind + "${1}")
    return ids


def _texts(cells: pl.DataFrame, columns: Columns) -> pl.Series:
    texts = cells[columns.text]
    if columns.fallback:
        return texts.zip_with(texts.fill_null("") != "", cells[columns.fallback])
    if columns.title:
        title, body = (
            part.fill_null("").replace(list(reddit.GONE), "") for part in (cells[columns.title], texts)
        )
        return title.str.strip_chars() + "\n\n" + body.str.strip_chars()
    return without_markup(texts)
