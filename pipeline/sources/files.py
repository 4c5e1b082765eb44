"""Posts from a file, whatever its layout. docs/files.md tells the user how each choice is made."""

import gc
import logging
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import chain
from pathlib import Path

from pipeline.errors import InputError
from pipeline.sources import limits, names
from pipeline.sources.bytes.archives import Document, blamed_on, documents
from pipeline.sources.bytes.decoding import Text
from pipeline.sources.chunk import Chunk, NoPosts
from pipeline.sources.columns.plan import Plan, plan_table
from pipeline.sources.columns.text import Claim
from pipeline.sources.columns.time import choose_time
from pipeline.sources.networks import feeds
from pipeline.sources.networks.records import as_strings, build_chunk
from pipeline.sources.options import ReadOptions
from pipeline.sources.posts.from_json import JsonPosts
from pipeline.sources.posts.from_networks import find_network, network_chunks
from pipeline.sources.posts.from_tables import table_chunks
from pipeline.sources.reading import Reading
from pipeline.sources.records.chats import chat_table
from pipeline.sources.records.delimited import delimited_table, lines_table
from pipeline.sources.records.json_places import bare_table, is_bare
from pipeline.sources.records.json_records import Nested, first_batch
from pipeline.sources.records.rows import Table, listed
from pipeline.sources.records.sniffing import Syntax, binary_tables, syntax_of
from pipeline.sources.records.spread_lists import nested_records
from pipeline.sources.times.reader import TimeReader
from pipeline.zones import find_zone

log = logging.getLogger(__name__)


def read_posts(path: Path, options: ReadOptions | None = None, *, need_time: bool = True) -> Iterator[Chunk]:
    """The posts in `path`, in the file's order, in chunks of bounded size.

    Raises InputError, perhaps after some chunks, if the file as a whole cannot be read. Unless `need_time`,
    plain lines and tables with no time column are read too, and their times are null.
    """
    reading = Reading(path.name, options or ReadOptions(), need_time)
    find_zone(reading.options.timezone)
    for chunk in _without_collection(_file_chunks(path, reading)):
        first, *rest = list(chunk.posts.iter_slices(limits.CHUNK_ROWS)) or [chunk.posts]
        if len(first) or len(chunk.rejects) or chunk.skipped:
            yield Chunk(first, chunk.rejects, chunk.skipped)
        yield from map(Chunk, rest)
    reading.tell_unread()


def _without_collection(chunks: Iterator[Chunk]) -> Iterator[Chunk]:
    """Records have no cycles, and searching a block's worth of them for any takes longer than reading it."""
    while True:
        was_on = gc.isenabled()
        gc.disable()
        try:
            chunk = next(chunks, None)
        finally:
            if was_on:
                gc.enable()
        if chunk is None:
            return
        yield chunk


def post_files(
    paths: list[Path], arguments: Iterable[str | Path], options: ReadOptions, *, need_time: bool = True
) -> list[Path]:
    """`paths` less the files of a folder in `arguments` that hold no posts, such as its list of users."""
    named = dict.fromkeys(map(Path, arguments))
    for folder in filter(Path.is_dir, named):
        inside = [path for path in paths if path.is_relative_to(folder) and path not in named]
        if len(inside) > 1:
            reading = Reading(str(folder), options, need_time, among_others=True)
            kept = _with_posts(inside, reading) or _with_posts(inside, replace(reading, among_others=False))
            others = {*inside} - {*(kept or inside)}
            _tell_passed_over(str(folder), [str(path.relative_to(folder)) for path in sorted(others)])
            paths = [path for path in paths if path not in others]
    return paths


def _with_posts(paths: list[Path], reading: Reading) -> list[Path]:
    """A file that fails for another reason is kept, so that reading it reports the failure."""
    kept = []
    silenced = logging.root.manager.disable
    logging.disable(logging.WARNING)
    try:
        for path in paths:
            try:
                next(_file_chunks(path, replace(reading, name=path.name)))
            except NoPosts:
                continue
            except InputError:
                pass
            kept.append(path)
    finally:
        logging.disable(silenced)
    return kept


def _tell_passed_over(name: str, files: list[str]) -> None:
    if files:
        count = "1 file" if len(files) == 1 else f"{len(files):,} files"
        log.warning("%s: passed over %s in which no posts were found: %s.", name, count, listed(files))


def _file_chunks(path: Path, reading: Reading) -> Iterator[Chunk]:
    """An archive's members that hold no posts are passed over. If none clearly does, they get more credit."""
    failures: dict[str, NoPosts] = {}
    for is_strict in (True, False):
        failures, has_posts = {}, False
        for document in documents(path):
            member = document.name.removeprefix(path.name)[1:]
            among_others = reading.among_others or (is_strict and bool(member))
            chunks = _counted_chunks(
                document, replace(reading, name=document.name, among_others=among_others)
            )
            try:
                first = next(chunks)
            except NoPosts as error:
                if not member:
                    raise
                failures[member] = error
                continue
            has_posts = True
            yield from (_from_member(chunk, member) for chunk in chain([first], chunks))
        if has_posts:
            _tell_passed_over(path.name, list(failures))
            return
    raise next(iter(failures.values()))


def _counted_chunks(document: Document, reading: Reading) -> Iterator[Chunk]:
    with blamed_on(document.name):
        records = 0
        for chunk in _document_chunks(document, reading):
            records += len(chunk.posts) + len(chunk.rejects) + chunk.skipped
            if records:
                yield chunk
        if not records:
            raise NoPosts("The file is empty: it has a header and no rows.")


def _from_member(chunk: Chunk, member: str) -> Chunk:
    """In an archive, a line number means nothing without the name of its file."""
    if not member or chunk.rejects.is_empty():
        return chunk
    return replace(
        chunk, rejects=chunk.rejects.with_columns(reason=chunk.rejects["reason"] + f" (in {member})")
    )


def _document_chunks(document: Document, reading: Reading) -> Iterator[Chunk]:
    with binary_tables(document) as tables:
        if tables:
            for plan in _sheet_plans(tables, reading):
                yield from table_chunks(plan, reading)
            return
    text = Text(document, reading.options.encoding)
    syntax = syntax_of(text)
    if syntax is Syntax.JSON:
        yield from _json_chunks(text, reading)
    elif syntax is Syntax.FEED:
        yield _feed_chunk(document, text, reading.options)
    else:
        yield from _table_chunks(chat_table(text) or _delimited(text, reading), reading)


def _table_chunks(table: Table, reading: Reading) -> Iterator[Chunk]:
    if not reading.options.names_columns and (nested := nested_records(table)):
        return JsonPosts(nested, reading).chunks(first_batch(nested))
    return table_chunks(_plan(table, reading), reading)


def _delimited(text: Text, reading: Reading) -> Table:
    table = delimited_table(text)
    is_plain = not reading.need_time and _is_plain_lines(text.name, table, reading.options)
    return lines_table(text) if is_plain else table


def _plan(table: Table, reading: Reading) -> Plan:
    plan = plan_table(table, reading.options, reading.need_time)
    if (
        reading.among_others
        and not plan.time
        and not (table.has_header and plan.columns.text.claim is Claim.NAME)
    ):
        raise NoPosts("It has neither a time nor a column that is named as a post's text.")
    return plan


def _sheet_plans(tables: list[Table], reading: Reading) -> list[Plan]:
    """The first sheet with posts, and any others with the same columns. Tools add sheets of totals."""
    plans, failures = [], []
    for table in tables:
        try:
            plans.append(_plan(table, reading))
        except NoPosts as error:
            failures.append(error)
    if not plans:
        raise failures[0]
    best = max(plans, key=lambda plan: (plan.time is not None, plan.columns.text.claim))
    chosen = [
        plan for plan in plans if (plan.time, plan.columns.text.main) == (best.time, best.columns.text.main)
    ]
    for table in tables:
        if all(table is not plan.table for plan in chosen):
            reading.warn(f"{table.layout} is not read: it lacks the columns of {best.table.layout}.")
    return chosen


def _json_chunks(text: Text, reading: Reading) -> Iterator[Chunk]:
    nested, options = Nested.of(text), reading.options
    first = first_batch(nested)
    if is_bare(first.values):
        return table_chunks(_plan(bare_table(nested, first.values), reading), reading)
    network = None if options.names_columns else find_network(first)
    if network is None:
        return JsonPosts(nested, reading).chunks(first)
    reading.tell(f"JSON from {network.name}; time (zone as written), text, id and author from its fields.")
    reader = partial(TimeReader, zone=find_zone(options.timezone), day_first=options.day_first)
    return network_chunks(text, network, reader, reading)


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
