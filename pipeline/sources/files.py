"""Posts from a file, whatever its layout. docs/files.md tells the user how each choice is made."""

import logging
import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

from pipeline.errors import InputError
from pipeline.sources import limits, names
from pipeline.sources.bytes.archives import Document, blamed_on, documents
from pipeline.sources.bytes.decoding import Text
from pipeline.sources.chunk import Chunk
from pipeline.sources.columns.time import choose_time
from pipeline.sources.networks import feeds
from pipeline.sources.networks.records import as_strings, build_chunk
from pipeline.sources.options import ReadOptions
from pipeline.sources.posts.from_tables import Plan, plan_table, table_chunks
from pipeline.sources.records.delimited import delimited_table, lines_table
from pipeline.sources.records.json_layouts import find_network, first_records, json_table, network_chunks
from pipeline.sources.records.rows import NoSuchColumn, Table
from pipeline.sources.records.sniffing import Syntax, binary_tables, syntax_of
from pipeline.sources.times.reader import TimeReader
from pipeline.sources.times.zones import find_zone

log = logging.getLogger(__name__)


def read_posts(path: Path, options: ReadOptions | None = None, *, need_time: bool = True) -> Iterator[Chunk]:
    """The posts in `path`, in the file's order, in chunks of bounded size.

    Raises InputError, perhaps after some chunks, if the file as a whole cannot be read. Unless `need_time`,
    plain lines and tables with no time column are read too, and their times are null.
    """
    options = options or ReadOptions()
    find_zone(options.timezone)
    for document in documents(path):
        with blamed_on(document.name):
            records = 0
            for chunk in _document_chunks(document, options, need_time):
                records += len(chunk.posts) + len(chunk.rejects) + chunk.skipped
                yield from _bounded(_from_member(chunk, document.name.removeprefix(path.name)[1:]))
            if not records:
                raise InputError("The file is empty: it has a header and no rows.")


def _from_member(chunk: Chunk, member: str) -> Chunk:
    """In an archive, a line number means nothing without the name of its file."""
    if not member:
        return chunk
    return replace(
        chunk, rejects=chunk.rejects.with_columns(reason=chunk.rejects["reason"] + f" (in {member})")
    )


def _bounded(chunk: Chunk) -> Iterator[Chunk]:
    first, *rest = list(chunk.posts.iter_slices(limits.CHUNK_ROWS)) or [chunk.posts]
    if len(first) or len(chunk.rejects) or chunk.skipped:
        yield Chunk(first, chunk.rejects, chunk.skipped)
    yield from map(Chunk, rest)


def _document_chunks(document: Document, options: ReadOptions, need_time: bool) -> Iterator[Chunk]:
    with binary_tables(document) as tables:
        if tables:
            for plan in _sheet_plans(document.name, tables, options, need_time):
                yield from table_chunks(document.name, plan)
            return
    text = Text(document, options.encoding)
    syntax = syntax_of(text)
    if syntax is Syntax.JSON:
        yield from _json_chunks(text, options, need_time)
    elif syntax is Syntax.FEED:
        yield _feed_chunk(document, text, options)
    else:
        table = delimited_table(text)
        if not need_time and _is_plain_lines(text.name, table, options):
            table = lines_table(text)
        yield from table_chunks(text.name, plan_table(table, options, need_time))


def _sheet_plans(name: str, tables: list[Table], options: ReadOptions, need_time: bool) -> list[Plan]:
    """The first sheet with posts, and any others with the same columns. Tools add sheets of totals."""
    plans, failures = [], []
    for table in tables:
        try:
            plans.append(plan_table(table, options, need_time))
        except NoSuchColumn as error:
            failures.append(error)
    if not plans:
        raise failures[0]
    best = max(plans, key=lambda plan: (plan.time is not None, names.is_known(plan.columns.text)))
    chosen = [plan for plan in plans if (plan.time, plan.columns.text) == (best.time, best.columns.text)]
    for table in tables:
        if all(table is not plan.table for plan in chosen):
            log.warning(
                "%s: %s is not read: it lacks the columns of %s.", name, table.layout, best.table.layout
            )
    return chosen


def _json_chunks(text: Text, options: ReadOptions, need_time: bool) -> Iterator[Chunk]:
    values = first_records(text)
    flagged = options.text_column or options.time_column or options.id_column or options.author_column
    network = None if flagged else find_network(values)
    if network is None:
        plan = plan_table(json_table(text, values), options, need_time)
        return table_chunks(text.name, plan)
    log.info(
        "%s: JSON from %s; time (zone as written), text, id and author from its fields.",
        text.name,
        network.name,
    )
    reader = partial(TimeReader, zone=find_zone(options.timezone), day_first=options.day_first)
    return network_chunks(text, network, reader, options.extra_columns)


def _feed_chunk(document: Document, text: Text, options: ReadOptions) -> Chunk:
    content = b""
    for block in document.blocks():
        content += block
        if len(content) > limits.FEED_BYTES:
            raise InputError(f"The feed is larger than the limit of {limits.FEED_BYTES // limits.MB} MB.")
    posts = feeds.posts(content)
    if not posts:
        raise InputError("The feed has no entries.")
    log.info("%s: %s; time from each entry's date, text from its title and body.", text.name, feeds.NAME)
    numbered = enumerate(content.splitlines(), 1)
    lines = [number for number, line in numbered for _ in re.finditer(rb"<(?:item|entry)[\s>]", line)]
    written = as_strings([post.time for post in posts])
    times = TimeReader(lambda: [written], find_zone(options.timezone), options.day_first)
    return build_chunk(
        posts, lines if len(lines) == len(posts) else None, times=times, extra_columns=options.extra_columns
    )


def _is_plain_lines(name: str, table: Table, options: ReadOptions) -> bool:
    """Sentences have commas too. It takes a flag, a known header, a time or a file name to make a table."""
    if options.text_column or options.time_column:
        return False
    named_as_table = bool(re.search(r"(?i)\.[ct]sv\b", name))
    # Further down, a line such as "Nice, comment" is a post and not a header under title rows.
    headed = table.has_header and (named_as_table or table.first_line == 2)
    if headed and names.ranked(table.sample.columns, names.TEXT + names.VAGUE_TEXT):
        return False
    return table.sample.width == 1 or not (named_as_table or choose_time(table, None))
