"""Every stage once, in this process."""

import os
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import polars as pl

from pipeline.intake.batch import Batch, Order
from pipeline.quality.library import import_meanwhile
from pipeline.stages import analysis, lifecycle, loading, nightly, planning, publishing, pulling, scoring
from pipeline.stages.context import Context
from pipeline.warehouse.side_by_side import FEWEST
from pipeline.warehouse.writer import kept_open, let_go

# Parts in memory at once. More would not be faster, since one thread reads the file.
_SCORING_THREADS = min(os.cpu_count() or 1, 4)
_SMALL_FILE_BYTES = 4 << 20


def pull_and_analyse(
    context: Context, files: Sequence[Path] = (), revise: Callable[[Order], Order | None] | None = None
) -> None:
    """`revise` may alter each order before it is pulled, or call it off."""
    batches = [Batch(context.staging, folder) for folder in planning.plan(context, files)]
    if revise:
        batches = [batch for batch in batches if _revised(batch, revise(batch.order()))]
    if batches:
        let_go(context.home)
        _pull_all(context, pulling.together(context, (batch.folder for batch in batches)))
    loading.load(context)
    analysis.analyse(context)
    nightly.cross_check(context)


def run_stages(context: Context, kind: str, work: Callable[[Context], None]) -> None:
    """Open a run, do `work`, and publish. The caller ends it with `lifecycle.finish`."""
    with kept_open(context.home):
        lifecycle.begin(context, kind)
        work(context)
        publishing.publish(context)


def _revised(batch: Batch, order: Order | None) -> bool:
    if order:
        batch.file(order)
    else:
        batch.staging.remove(batch.folder)
    return order is not None


def _pull_all(context: Context, groups: list[list[Batch]]) -> None:
    """Many small files are read side by side: most of their time goes on working out what they hold."""
    small = [] if context.split else [group for group in groups if _is_small_file(group[0].order())]
    small = small if len(small) >= FEWEST else []
    with ThreadPoolExecutor(_SCORING_THREADS) as scorers:
        readers, quiet = ThreadPoolExecutor(_SCORING_THREADS), replace(context, progress=lambda *_: None)
        try:
            for done, _ in enumerate(
                readers.map(lambda group: _pull_and_score(quiet, group, scorers), small)
            ):
                context.progress("Reading and scoring", done, len(small))
        finally:
            readers.shutdown(cancel_futures=True)
        for group in groups:
            if not (small and group[0].is_pulled()):
                _pull_and_score(context, group, scorers)


def _is_small_file(order: Order) -> bool:
    with suppress(OSError):
        return (
            order.kind != "live" and order.file.is_file() and order.file.stat().st_size <= _SMALL_FILE_BYTES
        )
    return False


def _pull_and_score(context: Context, batches: list[Batch], pool: ThreadPoolExecutor) -> None:
    """Score each part as it is read, so that raw parts need not be staged."""
    scoring_by_batch: dict[str, deque[Future[None]]] = {batch.folder: deque() for batch in batches}

    def score(batch: Batch, number: int, posts: pl.DataFrame) -> None:
        scoring_now = scoring_by_batch[batch.folder]
        import_meanwhile()
        if len(scoring_now) >= _SCORING_THREADS:
            scoring_now.popleft().result()
        scoring_now.append(
            pool.submit(scoring.score_part, batch, scoring.recipe_for(context, batch), number, posts)
        )

    pulling.pull_batches(context, batches, None, score)
    for batch in batches:
        endings = [future.exception() for future in scoring_by_batch[batch.folder]]
        failures = [error for error in endings if isinstance(error, Exception)]
        if failures and not batch.receipt().error:
            scoring.record_failure(batch, failures[0])
