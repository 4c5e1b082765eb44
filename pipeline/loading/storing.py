"""Checking one staged batch and storing it, with its cursor and its coverage."""

import logging
from dataclasses import dataclass
from functools import cached_property

from pipeline import alerts, coverage, erasure, explain
from pipeline.errors import MoodshiftError
from pipeline.intake.batch import SETTINGS_MOVED, Batch, Order, Receipt
from pipeline.intake.recipe import Recipe
from pipeline.loading import accounting, rereading
from pipeline.progress import Progress
from pipeline.quality.batch import check_batch
from pipeline.quality.checks import Result, blockers, record_results
from pipeline.quality.engine import Validator
from pipeline.settings import Settings
from pipeline.warehouse import incoming, word_codes
from pipeline.warehouse.runs import Problem, record_problem
from pipeline.warehouse.session import Connection, registered, run
from pipeline.warehouse.side_by_side import NeedsToBeAloneError
from pipeline.warehouse.topics import mark_stale, stored_topic

log = logging.getLogger(__name__)


@dataclass
class BatchLoad:
    """Run it inside a transaction."""

    con: Connection
    settings: Settings
    run_id: str
    progress: Progress
    batch: Batch
    order: Order
    receipt: Receipt
    recipe: Recipe
    is_alone: bool = True  # no other topic is being loaded meanwhile

    @cached_property
    def file(self) -> accounting.FileFacts:
        return accounting.FileFacts.of(self.order, self.recipe.topic)

    def run(self, validator: Validator) -> None:
        con, order, receipt = self.con, self.order, self.receipt
        if stored_topic(con, order.topic).differences(self.recipe.topic, self.recipe.scorer.fingerprint):
            raise MoodshiftError(SETTINGS_MOVED)
        live = order.kind == "live"
        self.progress(f"Checking {order.source}", 0, None)
        keys = (self.batch.get("scored", part, incoming.KEY_COLUMNS) for part in range(receipt.parts))
        tally = incoming.sort_out(con, order.topic, order.source, keys, trust_ids=live)
        if (tally.forgotten or receipt.has_deletions) and not self.is_alone:
            raise NeedsToBeAloneError  # reposts in other topics may lose their text too
        results = check_batch(validator, self.batch, receipt, tally, self.recipe, overlaps=live)
        record_results(con, self.run_id, order.topic, "batch", results, order.batch_id)
        first_reject = self._store_rejects()
        if first_reject and order.kind != "file":
            # Alerts and the scheduler's logs are beyond the reach of `forget`, so they quote no cell.
            first_reject = erasure.without_values(first_reject)
        hint = f" (first reject: {first_reject})" if first_reject else ""
        if receipt.rejected and not receipt.posts and not live:
            self._hold(f"none of its rows could be read{hint}", bad_input=True)
        elif reason := rereading.why_doubled(con, order, self.file, receipt.rows_read, tally):
            self._hold(reason, bad_input=True)
        elif reason := blockers(results):
            self._hold(f"{reason}{hint}", bad_input=False)
        else:
            self._store(tally)
            self._tell(tally, results)
        if first_reject:
            shown = first_reject.rstrip(".")
            log.warning("%s: %s. The table `rejects` lists every rejected row.", order.source, shown)

    def _store_rejects(self) -> str | None:
        order, first = self.order, None
        for part in range(self.receipt.reject_parts):
            rejects = self.batch.get("rejects", part)
            first = first or f"line {rejects['line'][0]}: {rejects['reason'][0]}"
            with registered(self.con, "part", rejects):
                run(
                    self.con,
                    "load/add_rejects",
                    batch_id=order.batch_id,
                    topic=order.topic,
                    source=order.source,
                    keep_text=self.recipe.topic.keeps_text,
                )
        return first

    def _hold(self, reason: str, *, bad_input: bool) -> None:
        """Nothing is stored. The file stays where it is, and a live source's cursor does not move."""
        order, rows = self.order, self.receipt.rows_read
        message = f"{order.source} was held back: {reason}."
        entry = accounting.Entry("held", rows_read=rows, rejected=rows, note=reason)
        accounting.record_batch(
            self.con, self.settings, self.run_id, order, entry, final=True, file=self.file
        )
        record_problem(self.con, self.run_id, Problem(order.topic, "load", message, bad_input))
        if order.kind != "file":
            key = f"{order.source} {order.signature or accounting.cursor_digest(order)}"
            alerts.queue_notice(self.con, self.recipe.topic, "blocked", key, message)

    def _store(self, tally: incoming.Tally) -> None:
        con, order, receipt, topic = self.con, self.order, self.receipt, self.recipe.topic
        if tally.forgotten:
            erasure.note_arrivals(
                con, topic.name, (self.batch.get("scored", n) for n in range(receipt.parts))
            )
        for number in range(receipt.parts if tally.unknown else 0):
            self.progress(f"Loading {order.source}", number, receipt.parts)
            part = erasure.without_forgotten_text(con, topic.name, self.batch.get("scored", number))
            new = incoming.store(
                con, topic.name, order.batch_id, order.source, part, keep_text=topic.keeps_text
            )
            if not topic.keeps_text:
                word_codes.keep_arrived(con, topic.name, new)
                explain.count_terms(
                    con, topic, new.select("posted_at", "text", "author", "text_key", "score")
                )
        incoming.note_deliveries(con, topic.name, order.batch_id)
        if tally.new and not topic.keeps_text:
            run(con, "load/note_without_text", topic=topic.name, last_at=tally.last_new_at)
        if receipt.has_deletions:
            erasure.erase_deleted(con, topic.name, *self.batch.deletions())
        if tally.first_new_at:
            mark_stale(con, topic.name, tally.first_new_at)
        self._record_coverage(tally)
        entry = accounting.Entry(
            "loaded",
            rows_read=receipt.rows_read,
            stored=tally.new,
            duplicate=tally.duplicate,
            filtered=tally.filtered + receipt.skipped,
            rejected=receipt.rejected + tally.too_old,
            first_at=tally.first_at,
            last_at=tally.last_at,
            note=receipt.source_error,
        )
        accounting.record_batch(
            con,
            self.settings,
            self.run_id,
            order,
            entry,
            final=True,
            file=self.file,
            last_new_at=tally.last_new_at,
        )
        accounting.advance_cursor(con, order, receipt.cursor)
        log.info("%s: %s: %s.", topic.name, order.source, entry)

    def _record_coverage(self, tally: incoming.Tally) -> None:
        con, order, receipt = self.con, self.order, self.receipt
        if order.kind == "live":
            coverage.record_pull(
                con, order.topic, order.batch_id, order.source, receipt.covered, receipt.missed
            )
            if receipt.source_error:
                record_problem(
                    con, self.run_id, Problem(order.topic, "pull", f"{order.source}: {receipt.source_error}")
                )
        elif tally.first_at and tally.last_at:
            coverage.record_file(con, order.topic, order.batch_id, tally.first_at, tally.last_at)

    def _tell(self, tally: incoming.Tally, results: list[Result]) -> None:
        source = self.order.source
        if not tally.ids_trusted:
            log.info(
                "%s: its ids repeat over different posts, so identical rows count as separate posts.", source
            )
        for result in results:
            if result.status in ("failed", "error") and result.check.name not in (
                "reject_share",
                "duplicate_share",
            ):
                log.warning("%s: %s. %s", source, result, result.check.advice)
