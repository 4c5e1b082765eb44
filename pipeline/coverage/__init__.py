"""What a topic's sources could see, and the gaps between. docs/coverage.md explains the rules."""

from collections.abc import Iterable, Sequence
from datetime import datetime

from pipeline.coverage import claims
from pipeline.coverage.claims import FILES, Missed, record_file
from pipeline.coverage.gaps import Span, spans, update_gaps
from pipeline.coverage.stored_holes import update_holes
from pipeline.intervals import Interval
from pipeline.warehouse.session import Connection

__all__ = ["FILES", "Span", "record_file", "record_pull", "refresh", "retract", "spans"]


def record_pull(
    con: Connection,
    topic: str,
    batch_id: str,
    source: str,
    covered: list[Interval],
    missed: Iterable[Missed] = (),
) -> None:
    """A live source says what it saw, and why it did not see the rest."""
    claims.record_seen(con, topic, batch_id, source, covered, missed)
    update_gaps(con, topic)  # a pull that saw nothing is followed by no analysis


def retract(con: Connection, topic: str, batch_ids: Sequence[str]) -> None:
    """Forget what these batches saw. The analysis that follows leaves no trace of them."""
    claims.withdraw(con, topic, batch_ids)
    claims.update_extent(con, topic)
    update_gaps(con, topic)


def refresh(con: Connection, topic: str, since: datetime) -> datetime:
    """Take in the posts and claims from `since` on. Returns the earliest time whose coverage may differ."""
    claims.update_extent(con, topic)
    since = update_holes(con, topic, since)
    update_gaps(con, topic)
    return since
