"""Every stage once, in this process."""

import os
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

import polars as pl

from pipeline.intake.batch import Batch, Order
from pipeline.quality.library import import_meanwhile
from pipeline.stages import analysis, lifecycle, loading, nightly, planning, publishing, pulling, scoring
from pipeline.stages.context import Context
from pipeline.warehouse.writer import kept_open, let_go

# Parts in memory at once. More would not be faster, since one thread reads the file.
_SCORING_THREADS = min(os.cpu_count() or 1, 4)


def pull_and_analyse(
    context: Context, files: Sequence[Path] = (), revise: Callable[[Order], Order | None] | None = None
) -> None:
    """`revise` may alter each order before it is pulled, or call it off."""
    batches = [Batch(context.staging, folder) for folder in planning.plan(context, files)]
    if revise:
        batches = [batch for batch in batches if _revised(batch, revise(batch.order()))]
    with ThreadPoolExecutor(_SCORING_THREADS) as pool:
        for group in pulling.together(context, (batch.folder for batch in batches)):
            let_go(context.home)
            _pull_and_score(context, group, pool)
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
