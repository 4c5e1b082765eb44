"""A Table's rows as posts."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import tzinfo

import polars as pl

from pipeline.sources import names
from pipeline.sources.assemble import assemble
from pipeline.sources.chunk import Chunk
from pipeline.sources.columns import (
    Columns,
    NoSuchColumn,
    TimeColumns,
    choose_columns,
    choose_time,
    is_sentiment140,
    listed,
)
from pipeline.sources.networks import reddit
from pipeline.sources.options import ReadOptions
from pipeline.sources.rows import Rows, Table
from pipeline.sources.stamps import MISSING, read_stamps
from pipeline.sources.times import TimeReader
from pipeline.sources.zones import find_zone, zone_in_header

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


def plan_table(table: Table, options: ReadOptions, need_time: bool) -> Plan:
    time = choose_time(table, options.time_column)
    if time is None and need_time:
        named = names.ranked(table.sample.columns, names.TIME[:-1])
        examples = table.sample[named[0][0]].drop_nulls() if named else []
        found = f"{named[0][0]!r} holds values such as {examples[0][:60]!r}" if len(examples) else None
        raise NoSuchColumn(
            f"There is no time column: {found or 'it has ' + listed(table.sample.columns)}. "
            "If one holds the time, name it with --time-column."
        )
    columns = choose_columns(table, options, time.names if time else [])
    return Plan(table, time, columns, zone_of(time, options.timezone), options.day_first)


def zone_of(time: TimeColumns | None, timezone: str | None) -> tzinfo:
    """The zone of times that name none: the one in their header, else the user's, else UTC."""
    stated = [zone for name in (time.names if time else []) if (zone := zone_in_header(name))]
    return stated[0] if stated else find_zone(timezone)


def describe_time(time: TimeColumns, sample: pl.DataFrame, zone: tzinfo) -> str:
    stamps = read_stamps(time.written(sample), zone)
    readable = (stamps.day_first != MISSING) | (stamps.month_first != MISSING)
    where = f"read as {zone}" if (stamps.local & readable).any() else "zone as written"
    return f"time from {' and '.join(map(repr, time.names))} ({where})"


def table_chunks(name: str, plan: Plan) -> Iterator[Chunk]:
    table, time, columns = plan.table, plan.time, plan.columns
    log.info("%s: %s; %s.", name, table.layout, _describe(plan))
    times = None
    if time:
        rescan = lambda: (time.written(_posts_only(rows, plan).cells) for rows in table.read(wanted))  # noqa: E731
        times = TimeReader(rescan, plan.zone, plan.day_first)
    wanted = list(dict.fromkeys(columns.names + (time.names if time else [])))
    rounded = _ids_are_rounded(plan)
    if rounded:
        log.warning("%s: a spreadsheet has rounded the ids in %r, so they are not used.", name, columns.id)
    for read in table.read(wanted):
        rows = _posts_only(read, plan)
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

    ids, texts = column(columns.id), cells[columns.text]
    if rounded:
        ids = ids.set(ids.str.contains(_ROUNDED_ID).fill_null(False), None)
    if columns.title:
        pieces = (
            piece.set(piece.is_in(reddit.GONE), None).fill_null("") for piece in (cells[columns.title], texts)
        )
        texts = next(pieces) + "\n\n" + next(pieces)
    if "subreddit" in plan.table.sample.columns and names.key(columns.id or "") == "id":
        ids = ids.str.replace(
            r"^([0-9a-z]+)$", ("t1_" if names.key(columns.text) == "body" else "t3_") + "${1}"
        )
    return pl.DataFrame(
        {
            "line": rows.lines.cast(pl.Int64),
            "id": ids,
            "time": plan.time.written(cells) if plan.time else nothing,
            "author": column(columns.author),
            "text": texts,
            "lang": column(columns.lang),
            "repost": column(columns.repost).str.contains(r"(?i)^(?:true|yes|1)$").fill_null(False),
        }
    ).with_columns(platform_id=is_sentiment140(plan.table))
