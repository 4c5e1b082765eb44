"""The connector of each type of source that is paged through."""

from pathlib import Path
from typing import Any

from pipeline.connectors.bluesky import Bluesky
from pipeline.connectors.client import Client
from pipeline.connectors.connector import Connector
from pipeline.connectors.hackernews import HackerNews
from pipeline.connectors.mastodon import Mastodon
from pipeline.connectors.reddit import Reddit
from pipeline.connectors.x import X
from pipeline.settings.sources import Source

CONNECTORS: dict[str, type[Connector[Any]]] = {
    "bluesky": Bluesky,
    "mastodon": Mastodon,
    "x": X,
    "reddit": Reddit,
    "hackernews": HackerNews,
}


def connect(source: Source, client: Client, sessions: Path) -> Connector[Any]:
    return CONNECTORS[source.type](source, client, sessions)
