"""Pulling posts from the networks. Importing the package is cheap: HTTP is loaded by the first pull."""

from collections.abc import Sequence
from pathlib import Path

from pipeline.connectors.credentials import Credential, from_environment
from pipeline.connectors.outcome import Outcome, Wish
from pipeline.connectors.timer import Timer
from pipeline.settings.sources import FeedSource, JetstreamSource, Source

__all__ = ["Credential", "Outcome", "Wish", "probe", "pull", "shared_stream"]


def shared_stream(source: Source) -> str | None:
    """Sources for which this is the same, and not None, are served by one connection."""
    return source.url if isinstance(source, JetstreamSource) else None


def pull(
    wishes: Sequence[Wish],
    *,
    sessions: Path,
    credential: Credential | None = None,
    timer: Timer | None = None,
) -> list[Outcome]:
    """Serve one wish, or several that share a stream.

    Store an outcome's cursor and coverage together with its posts, or neither; do so even when it has an
    error. A service's failure is never raised.
    """
    from pipeline.connectors import feed, jetstream, paging, registry
    from pipeline.connectors.client import Client

    source, cursor, emit, _ = wishes[0]
    with Client(source, timer or Timer(), credential or from_environment) as client:
        if isinstance(source, JetstreamSource):
            return jetstream.follow(source, client, wishes)
        if isinstance(source, FeedSource):
            return [feed.poll(source, client, cursor, emit)]
        return [paging.catch_up(registry.connect(source, client, sessions), cursor, emit)]


def probe(source: Source, *, sessions: Path, credential: Credential | None = None) -> str:
    """Ask `source` for as little as it will give, and say what came. Raises MoodshiftError if it fails."""
    from pipeline.connectors import feed, jetstream, registry
    from pipeline.connectors.client import Client

    impatient = source.model_copy(update={"max_wait": 0})
    with Client(impatient, Timer(), credential or from_environment) as client:
        if isinstance(source, JetstreamSource):
            return jetstream.probe(source, client)
        if isinstance(source, FeedSource):
            return feed.probe(source, client)
        return registry.connect(source, client, sessions).probe()
