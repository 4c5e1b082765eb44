"""Loading each staged batch in a transaction of its own."""

import logging
from collections import defaultdict
from contextlib import suppress
from dataclasses import replace

from pipeline import clock
from pipeline.erasure import files
from pipeline.errors import InputError, MoodshiftError
from pipeline.intake.batch import Batch, Order, Receipt
from pipeline.loading import accounting
from pipeline.loading.storing import BatchLoad
from pipeline.quality.data_docs import write_data_docs
from pipeline.quality.engine import Validator
from pipeline.stages.context import Context, describe
from pipeline.stages.scoring import recipe_for
from pipeline.warehouse.runs import Problem
from pipeline.warehouse.session import STORAGE_FAILURES, Connection, run, transaction
from pipeline.warehouse.side_by_side import NeedsToBeAloneError, side_by_side
from pipeline.warehouse.writer import open_warehouse

log = logging.getLogger(__name__)


def load(context: Context) -> None:
    validator = Validator()
    with open_warehouse(context.home) as con:
        _load_small_batches(context, con, validator)
        recorded = _recorded(context, con)
        for folder in context.staging.folders(context.run_folder):
            batch = Batch(context.staging, folder)
            with context.isolated(con, None, "load"):
                if (order := batch.order()).batch_id not in recorded:
                    _load_or_record_failure(context, con, validator, batch, order)
            context.staging.remove(folder)
        context.staging.remove(context.run_folder)
        run(con, "runs/note_staging", run_id=context.run_id, staged=False)
        for topic in context.stored(con):
            if not context.configured(topic).keeps_text:
                with context.isolated(con, topic.name, "retention"):
                    files.delete_inbox_files(con, context.home, context.configured(topic), clock.now())
        if context.settings.reports.data_docs:
            with context.isolated(con, None, "data docs"):
                write_data_docs(context.home, validator.validations)


def _recorded(context: Context, con: Connection) -> set[str]:
    return {name for (name,) in run(con, "load/recorded_batches", run_id=context.run_id).fetchall()}


def _load_small_batches(context: Context, con: Connection, validator: Validator) -> None:
    """Load many topics at once, where nothing is amiss with any of a topic's batches."""
    recorded, by_topic = _recorded(context, con), defaultdict(list)
    for folder in context.staging.folders(context.run_folder):
        with suppress(MoodshiftError):  # it is reported when its turn comes
            batch = Batch(context.staging, folder)
            if (order := batch.order()).batch_id not in recorded:
                by_topic[order.topic].append(batch)

    def load_topic(own: Connection, batches: list[Batch]) -> None:
        pulls = [(batch, batch.order(), batch.receipt()) for batch in batches]
        for _, order, receipt in pulls:
            if receipt.error or receipt.postponed or receipt.parts > 1 or accounting.is_overtaken(own, order):
                raise NeedsToBeAloneError
        for batch, order, receipt in pulls:
            load = _batch_load(context, own, batch, order, receipt)
            replace(load, progress=lambda *_: None, is_alone=False).run(validator)

    side_by_side(con, list(by_topic.values()), load_topic, context.progress, "Loading")


def _batch_load(context: Context, con: Connection, batch: Batch, order: Order, receipt: Receipt) -> BatchLoad:
    recipe = recipe_for(context, batch)
    return BatchLoad(con, context.settings, context.run_id, context.progress, batch, order, receipt, recipe)


def _load_or_record_failure(
    context: Context, con: Connection, validator: Validator, batch: Batch, order: Order
) -> None:
    try:
        if not batch.is_pulled():
            raise MoodshiftError("its pull never finished")
        receipt = batch.receipt()
        if receipt.error:
            raise (InputError if receipt.bad_input else MoodshiftError)(receipt.error)
        if receipt.postponed:
            return
        if accounting.is_overtaken(con, order):
            log.info(
                "%s: another run pulled %s meanwhile, so this pull is dropped.", order.topic, order.source
            )
        else:
            with transaction(con):
                _batch_load(context, con, batch, order, receipt).run(validator)
    except STORAGE_FAILURES:
        raise
    except Exception as error:
        message, bad_input = describe(error), isinstance(error, InputError)
        with transaction(con):
            accounting.record_batch(
                con,
                context.settings,
                context.run_id,
                order,
                accounting.Entry("failed", note=message),
                final=bad_input,
            )
            named = order.kind != "live" and order.file.name in message
            context.report(
                con,
                Problem(order.topic, "pull", message if named else f"{order.source}: {message}", bad_input),
            )
