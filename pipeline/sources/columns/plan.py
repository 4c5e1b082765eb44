"""How a table is to be read: every choice of column, made from its first rows."""

from dataclasses import dataclass
from datetime import tzinfo

from pipeline.sources import names
from pipeline.sources.chunk import extra_column
from pipeline.sources.columns.former import FormerColumns, former_columns
from pipeline.sources.columns.nesting import field_of
from pipeline.sources.columns.roles import Columns, choose_columns, flagged
from pipeline.sources.columns.text import other_texts
from pipeline.sources.columns.time import TimeColumns, choose_time, describe_time, own_time, zone_of
from pipeline.sources.options import ReadOptions
from pipeline.sources.records.rows import NoSuchColumn, Table, find_column, listed


@dataclass(frozen=True)
class Plan:
    """`extras` gives the table's column for each extra column of the posts."""

    table: Table
    options: ReadOptions
    time: TimeColumns | None
    columns: Columns
    extras: dict[str, str]

    @property
    def zone(self) -> tzinfo:
        return zone_of(self.time, self.options.timezone, self.table.notes)

    @property
    def names(self) -> list[str]:
        return [*self.columns.names, *self.extras.values(), *(self.time.names if self.time else [])]

    def former(self) -> FormerColumns | None:
        return former_columns(self.table, self.options, self.time, self.columns) if self.time else None

    def __str__(self) -> str:
        columns, text, sample = self.columns, self.columns.text, self.table.sample
        bodies = [name for name in text.bodies if name == text.main or sample[name].count()]
        body = " or ".join(map(repr, dict.fromkeys(name.removesuffix("[]") for name in bodies)))
        authors = [name for name in (columns.author, *columns.other_authors) if name and sample[name].count()]
        roles = {"id": columns.id, "author": next(iter(authors), None), "language": columns.lang}
        parts = [
            describe_time(self.time, sample, self.zone) if self.time else "no time",
            f"text from {text.title!r} and {body}" if text.title else f"text from {body}",
            *(f"{role} from {name!r}" for role, name in roles.items() if name),
        ]
        others = [] if self.options.text_column else other_texts(self.table, text)
        return f"{self.table.layout}; {', '.join(parts)}" + (
            f". Not scored: {listed(others[:5])}" if others else ""
        )


def plan_table(table: Table, options: ReadOptions, need_time: bool) -> Plan:
    """Raises NoSuchColumn if the table has no posts, and InputError if a flag must say where they are."""
    given = flagged(table, "--time-column", options.time_column)
    try:
        columns = choose_columns(table, options, [given] if given else [])
    except NoSuchColumn:
        if need_time and not options.text_column and not choose_time(table, options.time_column):
            raise no_time_column(table) from None
        raise
    time = choose_time(table, options.time_column, field_of(columns.text.main))
    if time is None and need_time:
        raise no_time_column(table)
    if time and not options.time_column:
        time = own_time(table, time, columns.text.main)
    known = table.sample.columns
    extras = {extra_column(n): find_column(n, known, "the posts", table.notes) for n in options.extra_columns}
    return Plan(table, options, time, columns, extras)


def no_time_column(table: Table) -> NoSuchColumn:
    named = [name for name in table.sample.columns if not names.TIME[2].isdisjoint(names.words(name))]
    named = [
        *(name for group in names.ranked(table.sample.columns, names.TIME[:-1]) for name in group),
        *named,
    ]
    examples = table.sample[named[0]].drop_nulls().to_list() if named else []
    found = f"{named[0]!r} holds values such as {examples[0][:60]!r}" if examples else None
    return NoSuchColumn(
        f"There is no time column: {found or 'it has ' + listed(table.sample.columns)}. "
        "If one holds the time, name it with --time-column."
    )
