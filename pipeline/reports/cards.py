"""What goes on the card of a change."""

from dataclasses import dataclass
from typing import Any

from pipeline.reports.model import ChangeRow, TopicRow
from pipeline.reports.rendering import grouped
from pipeline.reports.sparks import Spark, fill
from pipeline.warehouse.session import Connection, records

Row = dict[str, Any]
_BUCKETS = 40
_POSTS_A_BUCKET = 8


@dataclass(frozen=True)
class Card:
    change: ChangeRow
    why: Row | None
    quotes: list[Row]
    votes: list[Row]
    spark: Spark | None


def cards(con: Connection, topic: TopicRow, changes: list[ChangeRow]) -> list[Card]:
    """Newest first."""
    if not changes:
        return []
    scope = {"topic": topic.name, "ids": [change.change_id for change in changes]}
    whys = {row["change_id"]: row for row in records(con, "reports/explanations", **scope)}
    quotes = grouped(records(con, "reports/quotes", **scope), "change_id")
    votes = grouped(records(con, "reports/votes", **scope), "change_id")
    made = [
        Card(
            change,
            whys.get(key),
            quotes.get(key, []),
            votes.get(key, []),
            _spark(topic, change, whys.get(key)),
        )
        for change, key in zip(changes, scope["ids"], strict=True)
    ]
    fill(con, [card.spark for card in made if card.spark])
    return made[::-1]


def _spark(topic: TopicRow, change: ChangeRow, why: Row | None) -> Spark | None:
    """The stretches that were compared, with enough on either side of the start to see its shape."""
    if why is None or topic.extent is None:
        return None
    start = change.started_at.timestamp()
    before, after = start - why["before_from"].timestamp(), why["after_until"].timestamp() - start
    reach = max(min(before, 2 * after), 6 * (topic.bin_seconds or 0))
    since, until = max(start - reach, topic.extent[0]), min(start + max(after, reach), topic.extent[1])
    most = min(max((why["posts_before"] + why["posts_after"]) // _POSTS_A_BUCKET, 12), _BUCKETS)
    return Spark.over(topic, since, until, most, through=start)
