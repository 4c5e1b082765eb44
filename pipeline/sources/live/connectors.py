"""The connector of each type of source that is paged through."""

from pathlib import Path
from typing import Any

from pipeline.settings.sources import Source
from pipeline.sources.live.bluesky import Bluesky
from pipeline.sources.live.client import Client
from pipeline.sources.live.connector import Connector
from pipeline.sources.live.mastodon import Mastodon
from pipeline.sources.live.reddit import Reddit
from pipeline.sources.live.x import X

CONNECTORS: dict[str, type[Connector[Any]]] = {
    "bluesky": Bluesky,
    "mastodon": Mastodon,
    "x": X,
    "reddit": Reddit,
}


def connect(source: Source, client: Client, sessions: Path) -> Connector[Any]:
    return CONNECTORS[source.type](source, client, sessions)
