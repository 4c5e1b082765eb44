"""`moodshift sql`, `changes` and `status`: questions to history.duckdb."""

import logging
from collections import Counter
from collections.abc import Iterator
from datetime import datetime
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pipeline.cli.options import Format, FormatOption, HomeOption, TopicOption
from pipeline.cli.output import print_rows
from pipeline.clock import parse_moment
from pipeline.errors import InputError, suggest
from pipeline.home import Home

if TYPE_CHECKING:
    from pipeline.warehouse.session import Connection

log = logging.getLogger(__name__)

TABLE_CHANGES = 50


def sql(
    query: Annotated[str, typer.Argument(help="The query, or - to read it from standard input.")],
    home: HomeOption = None,
    format: FormatOption = Format.table,
) -> None:
    """Query history.duckdb."""
    import duckdb

    from pipeline.warehouse.history import open_history

    text = typer.get_text_stream("stdin", encoding="utf-8-sig").read() if query == "-" else query
    with open_history(Home.locate(home)) as con:
        try:
            if not con.extract_statements(text):
                raise InputError("The query is empty.")
            _print_result(con.execute(text), format)
        except duckdb.Error as error:
            raise InputError(str(error)) from None


def changes(
    home: HomeOption = None,
    topic: TopicOption = None,
    since: Annotated[str | None, typer.Option(help="Only those from this time on: a date, or 7d.")] = None,
    limit: Annotated[
        int | None,
        typer.Option(min=1, help=f"Only the latest so many. Default: {TABLE_CHANGES} in a table, else all."),
    ] = None,
    format: FormatOption = Format.table,
) -> None:
    """List the changes, the latest last."""
    start = parse_moment(since) if since else None
    print_changes(Home.locate(home), format, topic=topic, since=start, limit=limit)


def status(home: HomeOption = None, topic: TopicOption = None, format: FormatOption = Format.table) -> None:
    """Show each topic's freshness and health."""
    from pipeline.warehouse.history import open_history
    from pipeline.warehouse.session import records

    with open_history(Home.locate(home)) as con:
        _require_topic(con, topic)
        rows = records(con, "commands/status", topic=topic)
    shown = ["topic", "health", "posts", "last_post_at", "changes", "last_run_at"]
    columns = shown if format is Format.table or not rows else list(rows[0])
    print_rows(columns, ([row[name] for name in columns] for row in rows), format)
    if format is Format.table:
        from pipeline.cells import printable

        notes = [printable(f"{row['topic']}: {note}") for row in rows for note in row["notes"]]
        typer.echo("".join(f"\n{note}" for note in notes), nl=bool(notes))


def print_changes(
    home: Home, format: Format, *, topic: str | None, since: datetime | None = None, limit: int | None = None
) -> None:
    from pipeline.warehouse.history import open_history
    from pipeline.warehouse.session import records, run

    values = {
        "topic": topic,
        "since": since,
        "limit": limit or (TABLE_CHANGES if format is Format.table else None),
    }
    with open_history(home) as con:
        _require_topic(con, topic)
        if format is not Format.table:
            _print_result(run(con, "commands/changes", **values), format)
            return
        rows = records(con, "commands/changes", **values)
        [(total,)] = run(con, "commands/count_changes", **values).fetchall()
    if rows:
        shown = ["topic", "started_at", "headline", "signal", "direction", "status", "summary"]
        # What 1.0 published has no headlines, and stands until the first run after the upgrade.
        columns = [name for name in shown if name in rows[0]]
        for row in rows:
            row["started_at"] = row["started_at"].replace(microsecond=0)
        print_rows(columns, ([row[name] for name in columns] for row in rows), format)
    if total > len(rows):
        log.info(
            "These are the latest %d of %d. `moodshift changes --limit %d` lists all.",
            len(rows),
            total,
            total,
        )
    elif not rows:
        log.info("No changes were found.")


def _require_topic(con: "Connection", topic: str | None) -> None:
    from pipeline.warehouse.session import run

    known = [name for (name,) in run(con, "commands/topics").fetchall()]
    if topic is not None and topic not in known:
        raise InputError(f"There is no topic {topic!r}. {suggest(topic, known)}")


def _print_result(con: "Connection", format: Format) -> None:
    def rows() -> Iterator[tuple[Any, ...]]:
        while some := con.fetchmany(2048):
            yield from some

    # JSON would keep only the last of two columns with one name.
    seen: Counter[str] = Counter()
    columns = []
    for name, *_ in con.description or ():
        columns.append(f"{name}_{seen[name]}" if seen[name] else name)
        seen[name] += 1
    print_rows(columns, rows(), format)
