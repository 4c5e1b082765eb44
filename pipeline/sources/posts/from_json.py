"""The posts in any JSON: the objects that have a text and a time, at any depth, in any number of lists."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace

import polars as pl

from pipeline.errors import InputError
from pipeline.sources import limits
from pipeline.sources.chunk import Chunk, NoPosts, reject_frame
from pipeline.sources.columns.places import Finding, Kind, has_named_field, is_known_field, judge, sort_places
from pipeline.sources.columns.text import Claim
from pipeline.sources.networks.records import Record
from pipeline.sources.posts.from_tables import NOTICES, RowReader
from pipeline.sources.reading import Reading
from pipeline.sources.records.json_fields import Paths, field_paths, picked_rows
from pipeline.sources.records.json_places import Gathered, Group, is_notice, place_table, spelled
from pipeline.sources.records.json_records import (
    Batch,
    Nested,
    Place,
    decode_lines,
    line_blocks,
    nesting_limit,
)
from pipeline.sources.records.json_shapes import unwrapped
from pipeline.sources.records.rows import Rows, Table

_GLANCE = 200


@dataclass
class _Source:
    """A place whose objects are posts. `records` are those that its columns were chosen from."""

    reader: RowReader
    paths: Paths
    records: list[Record]

    @property
    def wanted(self) -> Paths:
        return {name: self.paths[name] for name in self.reader.wanted}


class JsonPosts:
    """Judges each place when its first objects come, and reads those that hold posts in the file's order."""

    def __init__(self, nested: Nested, reading: Reading) -> None:
        self._nested = nested
        self._reading = reading
        self._findings: dict[Place, Finding] = {}
        self._kinds: dict[Place, Kind] = {}
        self._sources: dict[Place, _Source] = {}
        self._columns: dict[Place, list[str]] = {}
        self._samples: dict[Place, list[Record]] = {}
        self._unread: Counter[Place] = Counter()

    def chunks(self, first: Batch) -> Iterator[Chunk]:
        with nesting_limit():
            groups = Gathered(first).groups
            self._consider(groups)
            notices = any(group.notices for group in groups.values())
            # In a file of several lists, the one with the posts may come late.
            if not (self._sources or notices or any(first.places)):
                raise self._failure()
            if list(groups) == list(self._sources) == [()] and self._nested.lines:
                for block, lines in line_blocks(self._nested.lines):
                    yield self._flat_chunk(block, lines) or self._chunk(decode_lines(block, lines))
            else:
                yield from map(self._chunk, self._nested.batches())
        if not (self._sources or notices):
            raise self._failure()
        for source in self._sources.values():
            source.reader.finish()
        for place, count in self._unread.items():
            self._reading.unread[spelled(place), self._kinds[place].value] += count

    def _consider(self, groups: dict[Place, Group]) -> None:
        """Judge the places that are new, or that had nothing like posts and now have other fields."""
        waiting = {p: g.records[: limits.SAMPLE_ROWS] for p, g in groups.items() if p not in self._kinds}
        columns = {place: list(field_paths(records)[0]) for place, records in waiting.items()}
        named = [place for place in columns if has_named_field(columns[place])]
        for place in named if named or self._sources else columns:
            if columns[place] != self._columns.get(place):
                self._columns[place], self._samples[place] = columns[place], waiting[place]
                table, _ = place_table(self._nested, place, waiting[place])
                elsewhere = [*columns.values(), *self._columns.values()]
                self._findings[place] = self._judged(place, table, elsewhere)
        for place, kind in sort_places(self._findings, self._kinds, self._reading).items():
            self._kinds[place] = kind
            finding, records = self._findings[place], self._samples.pop(place)
            if kind is Kind.POSTS:
                if finding.plan is None:
                    raise finding.error or self._failure()
                reader = RowReader(finding.plan, self._reading)
                self._sources[place] = _Source(reader, field_paths(records)[0], records)

    def _judged(self, place: Place, table: Table, elsewhere: list[list[str]]) -> Finding:
        """The thousand files of an archive, with the same known fields, are all read as the first one was."""
        columns, earlier = table.sample.columns, self._reading.plans
        key = (place, frozenset(filter(is_known_field, columns)))
        if (plan := earlier.get(key)) and {*plan.names} <= {*columns}:
            return Finding(len(table.sample), plan.columns.text.claim, True, replace(plan, table=table))
        finding = judge(place, table, self._reading.options, elsewhere)
        if (
            (plan := finding.plan)
            and plan.time
            and plan.columns.text.claim is finding.claim is not Claim.CONTENT
        ):
            earlier[key] = plan
        return finding

    def _failure(self) -> InputError:
        """Why the likeliest place has no posts."""
        failed = [finding for finding in self._findings.values() if finding.error and finding.size]
        best = max(failed, key=lambda f: (f.claim is not None and 1 + f.claim, f.size), default=None)
        if best and best.error and not self._reading.among_others:
            return best.error
        return NoPosts("The JSON holds no records with a text and a time.")

    def _flat_chunk(self, block: bytes, lines: range) -> Chunk | None:
        """The fast way, for lines that hold no list of objects."""
        source = self._sources[()]
        has_lists = b"[" in block and (b"[{" in block or b"[ {" in block)
        if has_lists or not (rows := picked_rows(block, lines, source.wanted)):
            return None
        if (lacking := source.reader.lacking(rows.cells)).any():
            written = block.split(b"\n")
            odd = decode_lines(
                b"\n".join(written[row] for row in lacking.arg_true()[:_GLANCE]), range(0)
            ).values
            if _has_new_fields(source, odd) or any(is_notice(r) or unwrapped(r) is not None for r in odd):
                return None
        return source.reader.chunk(rows)

    def _chunk(self, batch: Batch) -> Chunk:
        found = Gathered(batch)
        self._consider(found.groups)
        chunks = [Chunk(rejects=reject_frame(found.rejects))]
        for place, group in found.groups.items():
            if group.notices:
                self._reading.tell(NOTICES)
            if place in self._sources:
                rows, order = self._rows(place, group)
                chunks.append(self._sources[place].reader.chunk(rows, order))
            else:
                chunks.append(Chunk(skipped=group.notices))
                if self._kinds.get(place, Kind.NOTHING) is not Kind.NOTHING:
                    self._unread[place] += len(group.records)
        posts = [chunk.posts for chunk in chunks if len(chunk.posts)]
        return Chunk(
            pl.concat(posts, how="diagonal").sort("order").drop("order") if posts else Chunk().posts,
            pl.concat(chunk.rejects for chunk in chunks).sort("line", maintain_order=True),
            sum(chunk.skipped for chunk in chunks),
        )

    def _rows(self, place: Place, group: Group) -> tuple[Rows, pl.Series]:
        source = self._sources[place]
        rows = group.rows(source.wanted)
        odd = [group.records[row] for row in source.reader.lacking(rows.cells).arg_true()]
        unlike = list({(*record, *map(type, record.values())): record for record in odd}.values())
        if _has_new_fields(source, odd := unlike[:_GLANCE] + odd[:_GLANCE]):
            source = self._widened(place, odd)
            rows = group.rows(source.wanted)
        # A page among the posts has neither a text nor a time. Its list is a place of its own.
        blank = source.reader.blank(rows.cells).arg_true()
        if pages := {row for row in blank if unwrapped(group.records[row]) is not None}:
            kept = [row for row in range(len(group.records)) if row not in pages]
            group = group.only(kept)
            rows = group.rows(source.wanted)
        return rows, pl.Series("order", group.order, pl.Int64)

    def _widened(self, place: Place, odd: list[Record]) -> _Source:
        """Choose the columns again, now that records of another kind have turned up."""
        source = self._sources[place]
        records = odd + source.records
        table, paths = place_table(self._nested, place, records)
        plan = judge(place, table, source.reader.plan.options, []).plan
        if plan and bool(plan.time) == bool(source.reader.plan.time):
            source.reader = RowReader(plan, self._reading, source.reader)
        source.paths, source.records = {**source.paths, **paths}, records[: limits.SAMPLE_ROWS]
        return source


def _has_new_fields(source: _Source, records: list[Record]) -> bool:
    return has_named_field([name for name in field_paths(records)[0] if name not in source.paths])
