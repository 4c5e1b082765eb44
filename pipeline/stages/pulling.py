"""Reading one batch from its file or network into staged parts."""

import logging
import os
from collections.abc import Callable
from dataclasses import dataclass, field

import polars as pl

from pipeline.errors import InputError, MoodshiftError
from pipeline.intake.batch import SETTINGS_MOVED, Batch, Order, Receipt
from pipeline.settings import Topic
from pipeline.sources import inbox
from pipeline.sources.chunk import Chunk
from pipeline.sources.files import read_posts
from pipeline.sources.options import ReadOptions
from pipeline.stages.context import Context, describe

log = logging.getLogger(__name__)

PART_ROWS = 100_000
PART_BYTES = 64 << 20

Credential = Callable[[str], str | None]
PartHandler = Callable[[int, pl.DataFrame], None]


def pull(context: Context, folder: str, credential: Credential | None) -> list[str]:
    """Stage a batch's raw parts, and return their names. A retry does not pull, or pay, twice."""
    batch = Batch(context.staging, folder)
    if not batch.is_pulled():
        pull_batch(context, batch, credential, lambda number, posts: batch.put("raw", number, posts))
    return [f"{folder}#{number}" for number in range(batch.receipt().parts)]


def pull_batch(context: Context, batch: Batch, credential: Credential | None, handle: PartHandler) -> None:
    order = batch.order()
    batch.clear()
    try:
        topic = order.topic_in(context.settings)
        parts = _Parts(batch, handle, keeps_text=topic.keeps_text)
        if order.kind == "live":
            _pull_live(context, order, topic, parts, credential or os.environ.get)
        else:
            _pull_file(context, order, topic, parts)
        receipt = parts.close()
    except Exception as error:
        batch.clear()
        receipt = Receipt(error=describe(error), bad_input=isinstance(error, InputError))
    # Even an error says nothing about a file that was still growing.
    if order.kind == "inbox" and inbox.signature(order.file) != order.signature:
        log.info("%s changed while it was read. A later run will read it.", order.source)
        batch.clear()
        receipt = Receipt(postponed=True)
    batch.file(receipt)


def _pull_file(context: Context, order: Order, topic: Topic, parts: "_Parts") -> None:
    options = ReadOptions.of(topic)
    context.progress(f"Reading and scoring {order.file.name}", 0, None)
    for chunk in read_posts(order.file, options):
        parts.add(chunk)
        context.progress(f"Reading and scoring {order.file.name}", parts.receipt.rows_read, None)


def _pull_live(context: Context, order: Order, topic: Topic, parts: "_Parts", credential: Credential) -> None:
    from pipeline import connectors

    source = next((source for source in topic.sources if source.name == order.source), None)
    if source is None:
        raise MoodshiftError(SETTINGS_MOVED)
    context.progress(f"Pulling {order.source}", 0, None)
    outcome = connectors.pull(
        source, order.cursor, sessions=context.home.sessions, emit=parts.add, credential=credential
    )
    receipt = parts.receipt
    receipt.cursor, receipt.source_error = outcome.cursor, outcome.error
    receipt.covered, receipt.missed = list(outcome.covered), list(outcome.missed)


@dataclass
class _Parts:
    """Gathers chunks of any size into parts that workers can share out."""

    batch: Batch
    handle: PartHandler
    keeps_text: bool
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

    def close(self) -> Receipt:
        self._flush()
        return self.receipt

    def _reject(self, rejects: pl.DataFrame) -> None:
        if not self.keeps_text:
            # A reason may quote the cell that it is about.
            reason = pl.col("reason").str.replace(r"""(?s)(^|\s)["'“].*["'”]""", "$1…")
            rejects = rejects.with_columns(reason, content=pl.lit(None, pl.String))
        self.batch.put("rejects", self.receipt.reject_parts, rejects)
        self.receipt.reject_parts += 1
        self.receipt.rejected += rejects.height

    def _flush(self) -> None:
        if self.waiting:
            posts, self.waiting = pl.concat(self.waiting), []
            pieces = -(-posts.height // self.part_rows)
            for part in posts.iter_slices(-(-posts.height // pieces)):
                self.handle(self.receipt.parts, part)
                self.receipt.parts += 1
