"""Reading batches from their files or networks into staged parts."""

import logging
import os
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field

import polars as pl

from pipeline import connectors
from pipeline.errors import InputError, MoodshiftError
from pipeline.intake.batch import SETTINGS_MOVED, Batch, Order, Receipt
from pipeline.settings import Topic
from pipeline.settings.sources import Source
from pipeline.sources import inbox
from pipeline.sources.chunk import Chunk
from pipeline.sources.files import read_posts
from pipeline.sources.options import ReadOptions
from pipeline.stages.context import Context, describe

log = logging.getLogger(__name__)

PART_ROWS = 100_000
PART_BYTES = 64 << 20

Credential = Callable[[str], str | None]
PartHandler = Callable[[Batch, int, pl.DataFrame], None]


def together(context: Context, folders: Iterable[str]) -> list[list[Batch]]:
    """The batches, grouped so that those which follow one stream share a connection."""
    groups: dict[str, list[Batch]] = {}
    for folder in folders:
        batch, stream = Batch(context.staging, folder), None
        with suppress(MoodshiftError):  # its pull will say what is wrong
            if (order := batch.order()).kind == "live":
                stream = connectors.shared_stream(_source(order, order.topic_in(context.settings)))
        groups.setdefault(stream or folder, []).append(batch)
    return list(groups.values())


def pull(context: Context, folders: Iterable[str], credential: Credential | None) -> list[str]:
    """Stage the batches' raw parts, and return their names. A retry does not pull, or pay, twice."""
    names = []
    for batches in together(context, folders):
        if owed := [batch for batch in batches if not batch.is_pulled()]:
            pull_batches(
                context, owed, credential, lambda batch, number, posts: batch.put("raw", number, posts)
            )
        names += [f"{batch.folder}#{number}" for batch in batches for number in range(batch.receipt().parts)]
    return names


def pull_batches(
    context: Context, batches: list[Batch], credential: Credential | None, handle: PartHandler
) -> None:
    """Pull one of the groups that `together` makes, and file a receipt for each of its batches."""
    orders = [batch.order() for batch in batches]
    for batch in batches:
        batch.clear()
    try:
        pulls = [
            _Parts(batch, order, order.topic_in(context.settings), handle)
            for batch, order in zip(batches, orders, strict=True)
        ]
        if orders[0].kind == "live":
            _pull_live(context, pulls, credential or os.environ.get)
        else:
            _pull_file(context, pulls[0])
        receipts = [parts.close() for parts in pulls]
    except Exception as error:
        receipts = [_failed(error)] * len(batches)
    for batch, order, receipt in zip(batches, orders, receipts, strict=True):
        # Even an error says nothing about a file that was still growing.
        if order.kind == "inbox" and inbox.signature(order.file) != order.signature:
            log.info("%s changed while it was read. A later run will read it.", order.source)
            receipt = Receipt(postponed=True)
        if receipt.error or receipt.postponed:
            batch.clear()
        batch.file(receipt)


def _pull_file(context: Context, parts: "_Parts") -> None:
    path = parts.order.file
    context.progress(f"Reading and scoring {path.name}", 0, None)
    split, topic = context.split, parts.topic
    for chunk in split.chunks(path, topic.name) if split else read_posts(path, ReadOptions.of(topic)):
        parts.add(chunk)
        context.progress(f"Reading and scoring {path.name}", parts.receipt.rows_read, None)


def _pull_live(context: Context, pulls: list["_Parts"], credential: Credential) -> None:
    wishes = [
        connectors.Wish(
            _source(parts.order, parts.topic),
            parts.order.cursor,
            parts.add if len(pulls) == 1 else parts.add_unless_failed,
            parts.topic.keywords,
        )
        for parts in pulls
    ]
    context.progress(f"Pulling {pulls[0].order.source}", 0, None)
    outcomes = connectors.pull(wishes, sessions=context.home.sessions, credential=credential)
    for parts, outcome in zip(pulls, outcomes, strict=True):
        receipt = parts.receipt
        receipt.cursor, receipt.source_error = outcome.cursor, outcome.error
        receipt.covered, receipt.missed = list(outcome.covered), list(outcome.missed)
        if outcome.deleted_posts or outcome.deleted_authors:
            parts.batch.put_deletions(outcome.deleted_posts, outcome.deleted_authors)
            receipt.has_deletions = True


def _source(order: Order, topic: Topic) -> Source:
    for source in topic.sources:
        if source.name == order.source:
            return source
    raise MoodshiftError(SETTINGS_MOVED)


def _failed(error: Exception) -> Receipt:
    return Receipt(error=describe(error), bad_input=isinstance(error, InputError))


@dataclass
class _Parts:
    """Gathers chunks of any size into parts that workers can share out."""

    batch: Batch
    order: Order
    topic: Topic
    handle: PartHandler
    receipt: Receipt = field(default_factory=Receipt)
    waiting: list[pl.DataFrame] = field(default_factory=list)
    part_rows: int = field(
        default_factory=lambda: max(int(os.environ.get("MOODSHIFT_PART_ROWS", PART_ROWS)), 1)
    )

    def add(self, chunk: Chunk) -> None:
        receipt = self.receipt
        receipt.skipped += chunk.skipped
        if chunk.rejects.height:
            self._reject(chunk.rejects)
        if chunk.posts.height:
            positions = pl.int_range(receipt.posts, receipt.posts + chunk.posts.height)
            self.waiting.append(chunk.posts.with_columns(position=positions))
            receipt.posts += chunk.posts.height
        size = sum(frame.estimated_size() for frame in self.waiting)
        if sum(map(len, self.waiting)) >= self.part_rows // 2 or size >= PART_BYTES:
            self._flush()

    def add_unless_failed(self, chunk: Chunk) -> None:
        """One topic's failure must not end the stream for the others."""
        try:
            if not self.receipt.error:
                self.add(chunk)
        except Exception as error:
            self.receipt, self.waiting = _failed(error), []

    def close(self) -> Receipt:
        self._flush()
        return self.receipt

    def _reject(self, rejects: pl.DataFrame) -> None:
        if not self.topic.keeps_text:
            # A reason may quote the cell that it is about.
            reason = pl.col("reason").str.replace(r"""(?s)(^|\s)["'“].*["'”]""", "$1…")
            rejects = rejects.with_columns(reason, content=pl.lit(None, pl.String))
        self.batch.put("rejects", self.receipt.reject_parts, rejects)
        self.receipt.reject_parts += 1
        self.receipt.rejected += rejects.height

    def _flush(self) -> None:
        if self.waiting:
            posts, self.waiting = pl.concat(self.waiting, how="diagonal"), []
            pieces = -(-posts.height // self.part_rows)
            for part in posts.iter_slices(-(-posts.height // pieces)):
                self.handle(self.batch, self.receipt.parts, part)
                self.receipt.parts += 1
