"""Pulling posts from the networks. Importing the package is cheap: HTTP is loaded by the first pull."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from pipeline.connectors.credentials import Credential, from_environment
from pipeline.connectors.outcome import Cursor, Outcome
from pipeline.connectors.timer import Timer
from pipeline.settings.sources import FeedSource, Source

if TYPE_CHECKING:
    from pipeline.sources.chunk import Chunk

__all__ = ["Credential", "Outcome", "probe", "pull"]


def pull(
    source: Source,
    cursor: Cursor | None,
    *,
    sessions: Path,
    emit: Callable[["Chunk"], None],
    credential: Credential | None = None,
    timer: Timer | None = None,
) -> Outcome:
    """Hand `emit` what `source` has had since `cursor`.

    Store the outcome's cursor and coverage together with the posts, or neither; do so even when it has an
    error. A service's failure is never raised.
    """
    from pipeline.connectors import feed, paging, registry
    from pipeline.connectors.client import Client

    with Client(source, timer or Timer(), credential or from_environment) as client:
        if isinstance(source, FeedSource):
            return feed.poll(source, client, cursor, emit)
        return paging.catch_up(registry.connect(source, client, sessions), cursor, emit)


def probe(source: Source, *, sessions: Path, credential: Credential | None = None) -> str:
    """Ask `source` for as little as it will give, and say what came. Raises MoodshiftError if it fails."""
    from pipeline.connectors import feed, registry
    from pipeline.connectors.client import Client

    impatient = source.model_copy(update={"max_wait": 0})
    with Client(impatient, Timer(), credential or from_environment) as client:
        if isinstance(source, FeedSource):
            return feed.probe(source, client)
        return registry.connect(source, client, sessions).probe()
