"""Round after round, until asked to stop."""

import logging
import time
from collections.abc import Callable, Generator
from contextlib import suppress
from zoneinfo import ZoneInfo

import duckdb

from pipeline.errors import MoodshiftError
from pipeline.home import Home
from pipeline.settings import Settings
from pipeline.warehouse.publishing import publish_history
from pipeline.warehouse.writer import open_warehouse
from pipeline.watch.nightly import Nightly
from pipeline.watch.pacing import Pacing
from pipeline.watch.rounds import Rounds
from pipeline.watch.snapshot import Snapshot, read_snapshot
from pipeline.watch.view import CHARTED_TOPICS, View

log = logging.getLogger(__name__)


def keep_watch(
    home: Home, only: str | None, settings: Callable[[], Settings], every: int, view: View
) -> Generator[Snapshot, None, None]:
    """Yields the history as it was found, then as each round leaves it."""
    pacing, nightly = Pacing(every), Nightly(home)
    rounds = Rounds(home, only, pacing, view.show_progress)

    def look() -> Snapshot:
        with suppress(MoodshiftError):  # there is no history yet, and the round has said why
            try:
                view.snapshot = read_snapshot(home, only, CHARTED_TOPICS)
            except (duckdb.CatalogException, duckdb.BinderException):  # an earlier release published it
                with open_warehouse(home) as con:
                    publish_history(con, home)
                view.snapshot = read_snapshot(home, only, CHARTED_TOPICS)
        return view.snapshot

    try:
        yield look()
        while not view.stop.asked:
            started, current = time.time(), settings()
            view.zone, view.doing = ZoneInfo(current.reports.timezone), "Planning"
            rounds.run(current)
            if (last_nightly_at := look().last_nightly_at) and not view.stop.asked:
                nightly.start_if_due(current.nightly, last_nightly_at)
            log.debug("The round took %.2f s.", time.time() - started)
            view.next_at, view.doing = pacing.next_start(started), None
            yield view.snapshot
            view.stop.wait_until(view.next_at)
    finally:
        nightly.stop()
