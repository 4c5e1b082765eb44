"""Several topics' transactions at once. One topic's small statements leave most of a machine idle."""

import logging
import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from queue import SimpleQueue
from typing import TypeVar

from pipeline.progress import Progress
from pipeline.warehouse.session import Connection, another, transaction

log = logging.getLogger(__name__)

Item = TypeVar("Item")

# One more than the cores, since each waits for the disk at times. Python's share of the work limits the gain.
THREADS = min((os.cpu_count() or 1) + 1, 4)
# Fewer topics than this do not repay the connections, and may each be large.
FEWEST = 6


class NeedsToBeAloneError(Exception):
    """This topic's work is large or unusual, or reaches into other topics."""


def side_by_side(
    con: Connection,
    items: Sequence[Item],
    work: Callable[[Connection, Item], None],
    progress: Progress,
    doing: str,
) -> list[Item]:
    """Do each item in a transaction of its own, and return those that are left for the caller to do in turn.

    One that fails for any reason, as for want of memory, is undone and left. Then its failure is its own.
    """
    if len(items) < FEWEST:
        return list(items)
    idle: SimpleQueue[Connection] = SimpleQueue()

    def attempt(item: Item) -> bool:
        own = idle.get()
        try:
            with transaction(own):
                work(own, item)
        except Exception:
            log.debug("This is left to be done alone.", exc_info=True)
            return False
        finally:
            idle.put(own)
        return True

    with ExitStack() as stack:
        for _ in range(THREADS):
            idle.put(stack.enter_context(another(con)))
        pool = ThreadPoolExecutor(THREADS)
        stack.callback(pool.shutdown, cancel_futures=True)
        left = []
        for done, (item, succeeded) in enumerate(zip(items, pool.map(attempt, items), strict=True), 1):
            progress(doing, done, len(items))
            if not succeeded:
                left.append(item)
    return left
